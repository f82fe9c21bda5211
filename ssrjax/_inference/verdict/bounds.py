"""Each plausible model's `auto` bound, the least of them, and the sample size needed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ssrjax._inference.candidates import deltas
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import auto, calibrated
from ssrjax._inference.rules.base import NORMAL, Coverage, Request
from ssrjax._inference.verdict.batches import Batches
from ssrjax._model.demand import Demand
from ssrjax._model.targets import Of, target_for
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.probability import logit

# The factors on the present sample sizes that `growth_needed` tries.
_GROWTHS = np.geomspace(1.001, 10_000, 1000)


class Bounds(NamedTuple):
    """Each array has the shape (models, runs). A model without a bound has NaN."""

    value: np.ndarray
    estimate: np.ndarray
    fallback: np.ndarray  # Each entry is an `auto.Fallback`, or None for r*.


def bounds(
    batches: Batches, demand: Demand, of: Of, level: float, doubts: list[str] | None = None
) -> Bounds:
    """Each model's bound on the quantity's safe side. Warnings are added to `doubts`."""

    def measure(fits: Fits) -> Bounds:
        if fits.failed.all():
            none = np.full(len(fits), np.nan)
            return Bounds(none, none, np.full(len(fits), None))
        target = target_for(of, fits.problem.parts).under(demand)
        request = Request(target, Coverage(level, target.safe_side), fits.problem.is_robust(None))
        with np.errstate(all="ignore"):
            ends, estimate = auto.ends(fits, request), fits.quantity(target).value
        safe_end = ends.high if target.safe_side == "upper" else ends.low
        value = np.where(ends.missing, np.nan, safe_end)
        if doubts is not None:
            doubts.extend(note.message for note in ends.notes if (note.runs & ~ends.missing).any())
        return Bounds(value, estimate, auto.fallbacks(ends))

    return batches.gather(measure)


def log_odds_bounds(batches: Batches, demand: Demand, level: float) -> np.ndarray:
    """The bounds of R as logits, which can be compared however near R is to 0 or 1."""
    holding = bounds(batches, demand, "R", level).value
    failing = bounds(batches, demand, "failure_probability", level).value
    with np.errstate(divide="ignore"):
        return np.log(holding) - np.log(failing)


def least(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The index of the model with the least value, of those in `among`. NaN is ignored."""
    finite = np.minimum(values, np.finfo(float).max)
    return np.where(among & ~np.isnan(values), finite, np.inf).argmin(axis=0)


def standing(batches: Batches, demand: Demand, require: float, level: float) -> np.ndarray:
    """For each model, about how many standard errors the requirement lies below its estimate.

    That is the normal quantile of the level at which the bound would equal the requirement. It is
    kept between 0 and the quantile of `level`, and is NaN for a model without a bound.
    """
    from scipy.special import ndtri

    goal, zs = logit(require), NORMAL.inv_cdf(level) * np.array([1, 0.5, 0])
    target = Reliability().under(demand)

    @np.errstate(all="ignore")
    def measure(fits: Fits) -> np.ndarray:
        if fits.failed.all():
            return np.full(len(fits), np.nan)
        requests = (
            Request(target, Coverage(own, "lower")) for own in (level, *map(NORMAL.cdf, zs[1:]))
        )
        ends = [auto.without_simulation(fits, request) for request in requests]
        lows = np.array([np.where(each.missing, np.nan, each.low) for each in ends])
        curves = np.clip(target.scale.working(lows), -1e3, 1e3).T
        found = np.array([np.interp(goal, curve, zs) for curve in curves])
        rest = np.isnan(curves).any(axis=1) & ~fits.failed
        if rest.any() and not fits.problem.data.is_grouped:
            request = Request(target, Coverage(level, "lower"))
            found[rest] = -ndtri(calibrated.p_values(fits.among(rest), request, goal)[0])
        return found.clip(0, zs[0])

    return batches.gather(measure)[:, 0]


def growth_needed(
    standings: np.ndarray, aic_at: Callable[[np.ndarray], np.ndarray], window: float, level: float
) -> float | None:
    """The factor by which the samples must grow to show the requirement, or None if none would do.

    It assumes new values like the present ones: w times the data multiply each model's `standing`
    by √w. `aic_at(growths)` gives the models' AICs as (models, growths).
    """
    short = ~(standings[:, None] * np.sqrt(_GROWTHS) >= NORMAL.inv_cdf(level))
    enough = ~(short & (deltas(aic_at(_GROWTHS)) <= window)).any(axis=0)
    return float(_GROWTHS[enough][0]) if enough.any() else None
