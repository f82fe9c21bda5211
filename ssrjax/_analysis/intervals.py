"""Intervals from a standard error or from replicates. All work along the last axis of arrays."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ssrjax._analysis.quantities import Quantity
from ssrjax._errors import FitError, choose, warn
from ssrjax._numerics.checks import confidence_level
from ssrjax._numerics.domain import Domain
from ssrjax._numerics.elementary import Real

SIDES = ("both", "lower", "upper")
KINDS = ("percentile", "basic", "bca", "t")
_NORMAL = NormalDist()


class Interval(NamedTuple):
    """A confidence or credible interval. A one-sided one runs to the end of the domain."""

    low: float
    high: float


class Coverage(NamedTuple):
    """A checked level and side."""

    level: float
    side: str

    @classmethod
    def of(cls, level: float, side: str) -> "Coverage":
        return cls(confidence_level(level), choose("side", side, SIDES))

    @property
    def tails(self) -> np.ndarray:
        """The probabilities at which the two ends are cut."""
        outside = (1 - self.level) / (2 if self.side == "both" else 1)
        return np.array([outside, 1 - outside])

    @property
    def z(self) -> float:
        return -_NORMAL.inv_cdf(self.tails[0])

    def check_count(self, count: int, what: str) -> None:
        """Warn where even the outermost of `count` replicates or draws lies short of the tail."""
        needed = math.ceil(round(1 / self.tails[0], 6)) - 1
        if count < needed:
            warn(
                f"{count} {what} are too few for a level of {100 * self.level:.10g}%, so the "
                "result claims too much.",
                f"Use at least {needed:,}, and preferably many more.",
            )

    def interval(self, ends: Real, domain: Domain) -> Interval:
        low = domain.low if self.side == "upper" else ends[0]
        return Interval(float(low), float(domain.high if self.side == "lower" else ends[1]))

    def __str__(self) -> str:
        what = {"both": "interval", "lower": "lower bound", "upper": "upper bound"}[self.side]
        return f"{100 * self.level:.10g}% {what}"


def asymptotic(estimate: Quantity, coverage: Coverage) -> tuple[Real, Real]:
    reach = coverage.z * estimate.working_error
    return estimate.restore(estimate.working - reach), estimate.restore(estimate.working + reach)


def percentile(replicates: Quantity, coverage: Coverage) -> Real:
    return quantile(replicates.value, coverage.tails)


def basic(estimate: Quantity, replicates: Quantity, coverage: Coverage) -> Real:
    return estimate.restore(
        2 * estimate.working - quantile(replicates.working, coverage.tails[::-1])
    )


def studentised(estimate: Quantity, replicates: Quantity, coverage: Coverage) -> Real:
    pivots = pivots_of(estimate, replicates)
    reach = estimate.working_error * quantile(pivots, coverage.tails[::-1])
    return estimate.restore(estimate.working - reach)


def pivots_of(estimate: Quantity, replicates: Quantity) -> np.ndarray:
    """Each replicate's distance from the estimate in its own standard errors, which may be 0."""
    distance = replicates.working - np.asarray(estimate.working)[..., None]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(
            distance == 0, 0, np.clip(distance / replicates.working_error, -1e100, 1e100)
        )


def bca(
    estimate: Quantity,
    replicates: Quantity,
    jackknife: np.ndarray,
    strata: np.ndarray,
    coverage: Coverage,
) -> Real:
    """Efron's bias-corrected and accelerated interval, for one estimate."""
    working = replicates.working[~np.isnan(replicates.working)]
    below = ((working < estimate.working).mean() + (working <= estimate.working).mean()) / 2
    if not 0 < below < 1:
        raise FitError(
            "Every replicate lies on one side of the estimate, so BCa cannot correct its bias.",
            "Use more replicates, or kind='percentile'.",
        )
    bias, acceleration = _NORMAL.inv_cdf(below), _acceleration(jackknife, strata)
    tails = []
    for z in (bias - coverage.z, bias + coverage.z):
        damping = 1 - acceleration * z
        tails.append(_NORMAL.cdf(bias + z / damping) if damping > 0 else float(z > 0))
    return quantile(replicates.value, np.array(tails))


def _acceleration(jackknife: np.ndarray, strata: np.ndarray) -> float:
    jackknife, strata = jackknife[~np.isnan(jackknife)], strata[~np.isnan(jackknife)]
    size = np.bincount(strata)[strata]
    influence = (size - 1) / size * (np.bincount(strata, jackknife)[strata] / size - jackknife)
    if not influence.any():
        return 0.0
    influence /= np.abs(influence).max()
    return float((influence**3).sum() / (6 * (influence**2).sum() ** 1.5))


def quantile(values: np.ndarray, tails: np.ndarray) -> np.ndarray:
    """NumPy's default quantiles of the replicates that did not fail."""
    # An `a` that overflowed would make the interpolation NaN.
    ordered = np.sort(np.minimum(values, np.finfo(float).max), axis=-1)
    # Written out because np.nanquantile loops over rows in Python, and warns of an empty one.
    last = np.maximum((~np.isnan(ordered)).sum(axis=-1, keepdims=True) - 1, 0)
    place = last * tails
    below, above = (
        np.take_along_axis(ordered, end(place).astype(int), -1) for end in (np.floor, np.ceil)
    )
    return np.moveaxis(below + (above - below) * (place % 1), -1, 0)
