"""How a fit ended. Traced code returns one of these; `_inference/outcome.py` words it."""

CONVERGED = 0
UNCONVERGED = 1
DIVERGED = 2  # The objective flattens out while a parameter runs on without end.
NOT_FINITE = 3  # The objective has no finite value at the start.
FLAT = 4  # Other parameters do as well: a ridge, or the last rise towards a limit.
AT_END = 5  # An end of a moving support ran into a value.
