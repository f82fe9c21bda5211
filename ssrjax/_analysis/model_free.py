"""What the data say without a model: the share that held, and tests of dependence.

Written on scipy.special, because importing scipy.stats takes longer than the whole analysis.
"""

import math
from typing import Any

import numpy as np

from ssrjax._analysis.data import Data
from ssrjax._analysis.intervals import Coverage
from ssrjax._model.model import probability
from ssrjax._numerics.domain import UNIT


def distribution_free(data: Data, coverage: Coverage) -> dict[str, Any]:
    """R as the share of pairs that held, or by Mann–Whitney. A tie counts half."""
    strength, stress = (sample.values for sample in data.samples)
    if data.paired:
        held = (1 + np.sign(strength - stress)) / 2
        share, units, variance = float(held.mean()), len(held), 0.0
        if data.groups is not None:
            totals = np.bincount(data.groups, held - share)
            units, variance = (
                len(totals),
                (totals**2).sum() / (1 - 1 / len(totals)) / len(held) ** 2,
            )
    else:
        placements = _placements(strength, stress), _placements(stress, strength)
        share, units = float(placements[0].mean()), min(len(strength), len(stress))
        # DeLong's variance.
        variance = sum(each.var(ddof=1) / len(each) for each in placements) if units > 1 else 0.0
    if variance > 1e-30:
        reach = coverage.z * math.sqrt(variance) / (share * (1 - share))
        ends = probability(math.log(share / (1 - share)) + np.array([-reach, reach]))
    else:
        ends = _clopper_pearson(share * units, units, coverage)
    method = "share of pairs" if data.paired else "Mann-Whitney"
    return {"method": method, "R": share, "interval": coverage.interval(ends, UNIT)}


def dependence(data: Data) -> dict[str, float | None]:
    """Pearson's and Kendall's coefficients, with two-sided tests of independence."""
    from scipy import special

    columns = [sample.values for sample in data.samples]
    n = len(columns[0])
    r = float(np.corrcoef([values / np.abs(values).max() for values in columns])[0, 1])
    t = r * math.sqrt((n - 2) / max(1 - r**2, 1e-300))
    return {
        "pearson": r,
        "pearson_t": t,
        "pearson_p": float(2 * special.stdtr(n - 2, -abs(t))) if n > 2 else 1.0,
        "kendall": data.tau,
        "kendall_p": _kendall_p(data.tau, columns) if n > 2 else 1.0,
    }


def _placements(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each value, the share of the others below it."""
    others = np.sort(others)
    return (others.searchsorted(values, "left") + others.searchsorted(values, "right")) / (
        2 * len(others)
    )


def _clopper_pearson(held: float, count: int, coverage: Coverage) -> tuple[float, float]:
    from scipy.special import betaincinv

    low, high = coverage.tails
    return (
        betaincinv(held, count - held + 1, low) if held > 0 else 0.0,
        betaincinv(held + 1, count - held, high) if held < count else 1.0,
    )


def _kendall_p(tau: float, columns: list[np.ndarray]) -> float:
    """By the normal approximation, with Kendall's variance under ties."""

    def moments(runs: np.ndarray) -> np.ndarray:
        pairs = runs * (runs - 1.0)
        return np.array([pairs.sum(), (pairs * (runs - 2)).sum(), (pairs * (2 * runs + 5)).sum()])

    whole = moments(np.array([len(columns[0])]))
    x, y = (moments(np.unique(values, return_counts=True)[1]) for values in columns)
    variance = (
        (whole[2] - x[2] - y[2]) / 18 + x[0] * y[0] / (2 * whole[0]) + x[1] * y[1] / (9 * whole[1])
    )
    score = tau * math.sqrt((whole[0] - x[0]) * (whole[0] - y[0])) / 2
    return math.erfc(abs(score) / math.sqrt(2 * variance))
