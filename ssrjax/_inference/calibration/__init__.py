"""The calibrated root: the law of the likelihood root is simulated. docs/methods.md has more."""
