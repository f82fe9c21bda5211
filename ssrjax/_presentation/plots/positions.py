"""Plotting positions: the probability at which each measured value stands, with its scatter."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ssrjax._errors import InputError
from ssrjax._model.sample import Sample
from ssrjax._presentation.plots import axes

_MOST_POINTS = 1000


class Positions(NamedTuple):
    """Sorted measured values, the median of the cdf at each, and its pointwise limits."""

    values: np.ndarray
    median: np.ndarray
    low: np.ndarray
    high: np.ndarray


def positions(role: str, sample: Sample, level: float) -> Positions:
    right, left, upper = axes.Censoring.of(sample)
    if upper is not None or (left is not None and right is not None):
        raise InputError(
            f"The {role} is censored in intervals or on both sides, so its values have no order "
            "to plot.",
            "See them in the interference plot, and rank families with ssr.compare.",
        )
    if sample.censored.all():
        raise InputError(f"Every value of the {role} is censored, so there is none to plot.")
    # Left censoring is right censoring of the negated values.
    mirrored = left is not None
    order = np.lexsort((sample.censored, -sample.values if mirrored else sample.values))
    measured = ~sample.censored[order]
    values = sample.values[order][measured]
    failed, survived = _beta_shapes(np.arange(len(sample), 0, -1.0)[measured])
    if mirrored:
        values, failed, survived = values[::-1], survived[::-1], failed[::-1]
    shown = _thinned(len(values))
    shares = special.betaincinv(
        failed[shown], survived[shown], np.array([[0.5], [(1 - level) / 2], [(1 + level) / 2]])
    )
    return Positions(values[shown], *(shares if sample.rank is None else _unranked(shares, sample)))


def _beta_shapes(at_risk: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A beta law for the cdf at each failure: exact without censoring, else by two moments.

    Each failure multiplies the survival probability by an independent Beta(at_risk, 1).
    """
    log_mean = -np.cumsum(np.log1p(1 / at_risk))
    squared_variation = np.expm1(np.cumsum(np.log1p(1 / (at_risk * (at_risk + 2)))))
    size = np.expm1(-log_mean) / squared_variation - 1
    return -np.expm1(log_mean) * size, np.exp(log_mean) * size


def _unranked(shares: np.ndarray, sample: Sample) -> np.ndarray:
    """From shares of the pooled ranks to shares of the population. Balanced ranks change none."""
    ranks, counts = np.unique(np.asarray(sample.rank), return_counts=True)
    grid = special.expit(np.linspace(-18, 18, 3601))
    pooled = special.betainc(ranks, sample.set_size + 1 - ranks, grid[:, None]) @ counts
    return np.interp(shares, pooled / len(sample), grid)


def _thinned(count: int) -> np.ndarray:
    """All of a small sample; of a large one, both tails in full and the middle sparsely."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    half = np.geomspace(1, count / 2, _MOST_POINTS // 2).astype(int)
    return np.unique(np.concatenate([half - 1, count - half]))
