"""Each plausible model's `auto` bound, and what follows from them together."""

import math
from typing import NamedTuple

import numpy as np

from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import auto
from ssrjax._inference.rules.base import NORMAL, Coverage, Request
from ssrjax._inference.verdict.candidates import Candidates, plausible
from ssrjax._model.targets import Of, target_for
from ssrjax._model.targets.quantile import MarginQuantile
from ssrjax._model.targets.reliability import FAILURE, RELIABILITY

# The multiples of the present samples among which one that would do is sought.
_GROWTHS = np.geomspace(1.001, 10_000, 1000)


class Bounds(NamedTuple):
    """Models × runs, with NaN where there is none. `fallback` counts from 1; 0 stands for r*."""

    value: np.ndarray
    estimate: np.ndarray
    fallback: np.ndarray


def bounds(candidates: Candidates, of: Of, level: float, doubts: list[str] | None = None) -> Bounds:
    """On the quantity's safe side. Warnings about them are added to `doubts`."""

    def measure(fits: Fits) -> Bounds:
        if fits.estimates.parts.are_missing.all():
            return Bounds(*np.full((3, len(fits)), np.nan))
        target, robust = target_for(of, fits.problem.parts), fits.problem.is_robust(None)
        with np.errstate(all="ignore"):
            ends = auto.ends(fits, Request(target, Coverage(level, target.safe_side), robust))
            value = ends.high if target.safe_side == "upper" else ends.low
            value = np.where(ends.missing, np.nan, value)
            estimate = fits.quantity(target).value
            fallback = np.arange(1, len(ends.counts) + 1) @ np.array(list(ends.counts.values()))
            if isinstance(target, MarginQuantile):
                # The fallback works in logs for the positive family that a stand-in is for.
                in_logs = getattr(fits.estimates.parts.margins[target.member], "in_logs", 0)
                value = np.where(fallback * in_logs, estimate * np.exp(value / estimate - 1), value)
        if doubts is not None:
            doubts.extend(note.message for note in ends.notes if (note.runs & ~ends.missing).any())
        return Bounds(value, estimate, fallback)

    return candidates.gather(measure)


def log_odds_bounds(candidates: Candidates, level: float) -> np.ndarray:
    """Those of R, as logits, which can be compared however near R is to 0 or 1."""
    holding, failing = (bounds(candidates, of, level).value for of in (RELIABILITY, FAILURE))
    with np.errstate(divide="ignore"):
        return np.log(holding) - np.log(failing)


def growth_needed(
    candidates: Candidates,
    scores: tuple[np.ndarray, np.ndarray],
    window: float,
    require: float,
    level: float,
) -> float | None:
    """By what factor the only run must grow, with values like its own. None if none would do.

    With w times the data, the deviance is w times as large, and the requirement lies √w times as
    many standard errors below the estimate.
    """
    if level <= 0.5:
        return None
    goal, zs = math.log(require / (1 - require)), NORMAL.inv_cdf(level) * np.array([1, 0.5, 0])
    levels = [level, *map(NORMAL.cdf, zs[1:])]
    curves = np.hstack([log_odds_bounds(candidates, each) for each in levels])
    reached = np.array([np.interp(goal, curve, zs) for curve in curves])
    short = (curves[:, :1] < goal) & ~(reached[:, None] * np.sqrt(_GROWTHS) >= zs[0])
    enough = ~(short & plausible(scores[0] * _GROWTHS + scores[1], window)).any(axis=0)
    return float(_GROWTHS[enough][0]) if enough.any() else None
