"""Test whether values depend on another column, by the F test of a linear model."""

import numpy as np

# Compare logarithms if the largest value is more than this many times the smallest, as is common
# with lifetimes.
_WIDE = 4


def p_of_levels(values: np.ndarray, counts: np.ndarray, levels: np.ndarray) -> float:
    """The p-value of a one-way analysis of variance of `values` by `levels`.

    Each array has shape (rows,). `levels` are integers from 0; `counts` are positive frequencies.
    """
    y, (_, levels) = _comparable(values), np.unique(levels, return_inverse=True)
    means = np.bincount(levels, counts * y) / np.bincount(levels, counts)
    return _p_of_fit(y, counts, means[levels], len(means) - 1)


def p_of_trend(values: np.ndarray, counts: np.ndarray, x: np.ndarray) -> float:
    """The p-value for a linear trend in `x`, a test condition that was measured and not set."""
    y, x = _comparable(values), x - np.average(x, weights=counts)
    if not (spread := counts @ x**2):
        return 1.0
    return _p_of_fit(y, counts, np.average(y, weights=counts) + x * (counts @ (x * y)) / spread, 1)


def _comparable(values: np.ndarray) -> np.ndarray:
    is_wide = 0 < _WIDE * values.min() < values.max()
    return np.log(values) if is_wide else values / (np.abs(values).max() or 1)


def _p_of_fit(y: np.ndarray, counts: np.ndarray, fitted: np.ndarray, terms: int) -> float:
    from scipy.special import betainc

    freedom = counts.sum() - terms - 1
    if terms < 1 or freedom < 1 or not np.ptp(y):
        return 1.0
    unexplained = counts @ (y - fitted) ** 2 / (counts @ (y - np.average(y, weights=counts)) ** 2)
    return float(betainc(freedom / 2, terms / 2, min(unexplained, 1.0)))
