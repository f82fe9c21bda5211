"""How a fit ended. Traced code returns one of these; the analysis layer words it."""

CONVERGED = 0
UNCONVERGED = 1
DIVERGED = 2  # The objective flattens out while a parameter runs on without end.
NOT_FINITE = 3  # The objective has no finite value at the start.
UNRESOLVED = 4  # The fit stands, but its reliability integral does not.
