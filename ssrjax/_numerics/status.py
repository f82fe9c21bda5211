"""How a fit ended. Each lane has one of these codes.

`Estimate.status` shows them to users, so their numbers must not change.
`_inference/outcome.py` words them as the errors of a single fit.
"""

CONVERGED = 0
UNCONVERGED = 1
DIVERGED = 2  # The objective flattens out while a parameter grows without limit.
NOT_FINITE = 3  # The objective has no finite value at the start.
FLAT = 4  # The optimum is not unique: the objective has a ridge, or levels off towards a limit.
AT_END = 5  # An end of a support that moves with the parameters ran into a value.
PERFECT_DEPENDENCE = 6  # The pairs lie on one curve, so the copula's likelihood has no maximum.
# Only `estimator` gives these two. Other calls check their data before fitting, and use float64.
FAULTY_DATA = 7
IMPRECISE = 8  # The precision in force is too low for the data, the search or R's integral.
