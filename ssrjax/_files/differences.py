"""Test whether values depend on another column, by the F test of a linear model."""

from collections.abc import Sequence

import numpy as np

# Compare logarithms if the largest value is more than this many times the smallest, as is common
# with lifetimes.
_WIDE = 4
_SWEEPS = 10


def p_of_levels(values: np.ndarray, counts: np.ndarray, levels: np.ndarray) -> float:
    """The p-value of a one-way analysis of variance of `values` by `levels`.

    Each array has shape (rows,). `levels` are integers from 0; `counts` are positive frequencies.
    """
    y, (_, levels) = _comparable(values), np.unique(levels, return_inverse=True)
    return _p_of_fit(y, counts, _means(y, counts, levels), levels.max())


def p_of_trend(values: np.ndarray, counts: np.ndarray, x: np.ndarray) -> float:
    """The p-value for a linear trend in `x`, a test condition that was measured and not set."""
    y = _comparable(values)
    return _p_of_fit(y, counts, _line(y, counts, x), 1) if np.ptp(x) else 1.0


def residuals(values: np.ndarray, counts: np.ndarray, columns: Sequence[np.ndarray]) -> np.ndarray:
    """What the columns leave unexplained, each by its levels if they repeat, or else by a line."""
    y = _comparable(values)
    for column in list(columns) * (_SWEEPS if columns[1:] else 1):
        distinct, levels = np.unique(column, return_inverse=True)
        if column.dtype.kind == "f" and len(distinct) > len(column) / 3:
            y = y - _line(y, counts, column)
        else:
            y = y - _means(y, counts, levels)
    # Rounding must not pass for a difference.
    return np.where(np.abs(y) > 1e-12, y, 0)


def _means(y: np.ndarray, counts: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return (np.bincount(levels, counts * y) / np.bincount(levels, counts))[levels]


def _line(y: np.ndarray, counts: np.ndarray, x: np.ndarray) -> np.ndarray:
    x = x - np.average(x, weights=counts)
    return np.average(y, weights=counts) + x * (counts @ (x * y)) / (counts @ x**2 or 1)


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
