"""Plotting positions: an estimate of the cdf at each measured value, with limits around it."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ssrjax._errors import InputError
from ssrjax._model.sample import Sample, rows_of, scheme_of
from ssrjax._presentation.plots.turnbull import turnbull
from ssrjax.margins import Margin

_MOST_POINTS = 1000
# A mass below this share of one value's mass is ignored: Turnbull's iteration is taking it to 0.
_TRACE = 0.01


class Positions(NamedTuple):
    """The sorted measured values, the median estimate of the cdf at each, and pointwise limits.

    Each array has the shape (points,). Turnbull's estimate has no limits, so there `low` and `high`
    equal `median`.
    """

    values: np.ndarray
    median: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @property
    def has_band(self) -> bool:
        return bool((self.low < self.high).any())


def positions(role: str, sample: Sample, level: float, margin: Margin | None = None) -> Positions:
    """Return the plotting positions of a sample that has one row for each value.

    For a truncated sample, `margin` supplies the probability outside the range that could be seen.
    """
    scheme_of(sample).require_values("This plot")
    units = rows_of(sample).units
    counts = np.ones(len(units.x)) if units.counts is None else units.counts
    lows, highs = units.scheme.truncation()
    columns = np.broadcast_arrays(
        *units.scheme.limits(units.x),
        -np.inf if lows is None else lows,
        np.inf if highs is None else highs,
        counts,
    )
    low, high, entry, exit, counts = np.array(columns)[:, units.mask]
    exact, levels = low == high, np.array([[0.5], [(1 - level) / 2], [(1 + level) / 2]])
    if (exact | (high >= exit)).all() and (exit == exit[0]).all():
        values, shares = _product_limit(low, exact, entry, counts, levels)
    elif (exact | (low <= entry)).all() and (entry == entry[0]).all():
        # Negating the values turns left censoring into right censoring, and swaps entry and exit.
        values, shares = _product_limit(-high, exact, -exit, counts, 1 - levels)
        values, shares = -values[::-1], 1 - shares[:, ::-1]
    else:
        values, shares = _steps(low, high, entry, exit)
    if not len(values):
        raise InputError(
            f"Every value of the {role} is censored, so there is none to plot.",
            "See them in the interference plot.",
        )
    if sample.rank is not None:
        shares = _unranked(shares, sample)
    if margin is not None and not lows is highs is None:
        bottom, top = margin.cdf([entry.min(), exit.max()])
        shares = bottom + (top - bottom) * shares
    return Positions(values, *shares)


def _product_limit(
    x: np.ndarray, exact: np.ndarray, entry: np.ndarray, counts: np.ndarray, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the exact values, and three quantiles of the cdf at each, as (3, points).

    `levels`, of the shape (3, 1), holds the quantiles' probabilities. The quantiles follow from the
    number of units at risk at each value.
    """
    order = np.lexsort((~exact, x))
    values, at_risk = (
        each[exact[order]] for each in (x[order], counts[order][::-1].cumsum()[::-1])
    )
    shown = _thinned(len(values))
    if (entry == entry[0]).all():
        failed, survived = _beta_shapes(at_risk)
        return values[shown], special.betaincinv(failed[shown], survived[shown], levels)
    # A unit is at risk of its own failure, even at the moment of its entry.
    entries = np.sort(np.minimum(entry, np.nextafter(x, -np.inf)))
    at_risk -= len(entries) - np.searchsorted(entries, values)
    # Approximate the cumulative hazard by a gamma with its mean and variance: exact for records.
    mean, variance = (np.cumsum(at_risk**-power)[shown] for power in (1, 2))
    hazard = special.gammaincinv(mean**2 / variance, levels) * variance / mean
    return values[shown], -np.expm1(-hazard)


def _steps(
    low: np.ndarray, high: np.ndarray, entry: np.ndarray, exit: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return Turnbull's cdf at the upper end of each interval that holds probability.

    At an exact value, the cdf is taken halfway up its jump.
    """
    ends, is_point, mass = turnbull(low, high, entry, exit)
    cdf, least = np.cumsum(mass) - is_point * mass / 2, _TRACE / len(low)
    rows = np.flatnonzero((mass > least) & (cdf < 1 - least / 2))
    rows = rows[_thinned(len(rows))]
    return ends[rows], np.tile(cdf[rows], (3, 1))


def _beta_shapes(at_risk: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the two shapes of a beta distribution for the cdf at each failure.

    Each failure multiplies the survival probability by an independent Beta(at_risk, 1). Without
    censoring the product is exactly beta. Otherwise the shapes match its mean and variance.
    """
    log_mean = -np.cumsum(np.log1p(1 / at_risk))
    squared_variation = np.expm1(np.cumsum(np.log1p(1 / (at_risk * (at_risk + 2)))))
    size = np.expm1(-log_mean) / squared_variation - 1
    return -np.expm1(log_mean) * size, np.exp(log_mean) * size


def _unranked(shares: np.ndarray, sample: Sample) -> np.ndarray:
    """Convert cdf values of a pooled ranked set sample to cdf values of the population.

    They are unchanged if every rank occurs equally often.
    """
    ranks, counts = np.unique(np.asarray(sample.rank), return_counts=True)
    grid = special.expit(np.linspace(-18, 18, 3601))
    pooled = special.betainc(ranks, sample.set_size + 1 - ranks, grid[:, None]) @ counts
    return np.interp(shares, pooled / len(sample), grid)


def _thinned(count: int) -> np.ndarray:
    """Return the indices to plot: all of a small sample, or a large one's tails and some others."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    half = np.geomspace(1, count / 2, _MOST_POINTS // 2).astype(int)
    return np.unique(np.concatenate([half - 1, count - half]))
