"""The errors and warnings that go with bootstrap intervals."""

import numpy as np

from ssrjax._errors import Message, option, term
from ssrjax._inference.bootstrap import Replicates
from ssrjax._inference.rules.asymptotic import no_overlap
from ssrjax._inference.rules.base import NORMAL, Note, Request, too_few
from ssrjax._model.targets.reliability import Reliability

USE_PERCENTILE = "Use " + option("kind", "percentile") + "."
# An end that is off by this many standard errors turns a miss rate of 5% into nearly 7%.
_TOLERABLE_SHIFT = 0.15


def spread_notes(replicates: Replicates) -> list[Note]:
    fitted, count = np.sum(~replicates.failed, axis=1), replicates.count
    one = Message("One replicate has no spread.", "Use more replicates, such as 1000.")
    lost = Message(
        f"Only {fitted.min()} of {count} replicates could be fitted.",
        "Use more replicates, or a family with fewer parameters.",
    )
    return [Note(count < 2, one, fatal=True), Note(fitted < 2, lost, fatal=True)]


def count_notes(replicates: Replicates, request: Request) -> list[Note]:
    fitted = np.sum(~replicates.failed, axis=1)
    apart = no_overlap(replicates.fits, request.target)
    lacking = np.sum(
        np.isnan(replicates.quantity(request.target).value) & ~replicates.failed, axis=1
    )
    return [
        apart,
        *spread_notes(replicates),
        *missing_notes(lacking, fitted, f"replicates have no value of {request.target.name}"),
        too_few(fitted, request.coverage, "replicates"),
    ]


def missing_notes(missing: np.ndarray, count: np.ndarray | int, what: str) -> list[Note]:
    words = f"{missing.sum()} of {np.sum(count)} {what}"
    return [
        Note(count - missing < 2, Message(f"{words}.", USE_PERCENTILE), fatal=True),
        Note(missing > 0, Message(f"{words}; the interval uses the rest.")),
    ]


def no_width(
    replicates: Replicates, request: Request, low: np.ndarray, high: np.ndarray, kind: str
) -> Note:
    estimate, own = (each.quantity(request.target) for each in (replicates.fits, replicates))
    on_bound = np.isin(estimate.working, (estimate.scale.domain.low, estimate.scale.domain.high))
    varies = (np.abs(own.working - estimate.working[:, None]) > 0).any(axis=1)
    cause = f"{request.target.name} lies on its bound, where a {kind} interval has no width."
    return Note(on_bound & (low == high) & varies, Message(cause, USE_PERCENTILE))


def median_bias(replicates: Replicates, request: Request) -> np.ndarray:
    """Efron's z₀ for each run; infinite if every replicate lies on one side of the estimate."""
    estimate, own = (each.quantity(request.target) for each in (replicates.fits, replicates))
    sides = np.sign(estimate.working[:, None] - own.working)
    below = 0.5 + np.nansum(sides, axis=1) / np.maximum(2 * (~np.isnan(sides)).sum(axis=1), 1)
    return np.array([NORMAL.inv_cdf(p) if 0 < p < 1 else np.inf * (p - 0.5) for p in below])


def distortion(replicates: Replicates, request: Request, kind: str) -> list[Note]:
    """A warning for the runs in which bias and skew distort R's interval.

    To second order, an end is off by 2·z₀ + z²·skewness/6 standard errors. The warning is given if
    that exceeds `_TOLERABLE_SHIFT` by more than the replicates' noise can explain.
    """
    if not isinstance(request.target, Reliability):
        return []
    working, z = replicates.quantity(request.target).working, request.coverage.z
    count = np.maximum((~np.isnan(working)).sum(axis=1), 1)
    deviations = working - (np.nansum(working, axis=1) / count)[:, None]
    second, third = (np.nansum(deviations**power, axis=1) / count for power in (2, 3))
    skewness = np.abs(third) / np.maximum(second, 1e-100) ** 1.5
    shift = 2 * np.abs(median_bias(replicates, request)) + z**2 * skewness / 6
    noise = np.sqrt((2 * np.pi + z**4 / 6) / count)
    message = Message(
        f"The bootstrap replicates of R are biased or skewed, so its {kind} interval will miss "
        "more often than its level says.",
        term("Use fit.bound(), or fit.interval(kind='auto').", "Use the report's first interval."),
    )
    return [Note(shift > _TOLERABLE_SHIFT + 2.5 * noise, message)]
