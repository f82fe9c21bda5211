"""Basis values and safety factors, as the greatest load at which the bound on R is high enough.

A bound that inverts a test gives these values directly. The asymptotic and the widened bound depend
on the scale of their quantity, so their own values could contradict the verdict.
"""

import numpy as np

from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import auto
from ssrjax._inference.rules.base import Coverage, Request
from ssrjax._model.targets.base import LogScale, Target
from ssrjax._model.targets.quantile import MarginQuantile
from ssrjax._model.targets.safety_factor import Factor
from ssrjax._model.targets.under_load import UnderLoad
from ssrjax._numerics.crossing import Crossings
from ssrjax._numerics.probability import logit

# How closely logit R is matched, and how many first steps away the search gives up.
_TOLERANCE, _FARTHEST = 1e-4, 1e4


def by_inversion(
    fits: Fits, target: Target, level: float, estimate: float, direct: float
) -> tuple[float, auto.Fallback | None] | None:
    """One run's lower bound and its fallback, or None if its `direct` bound stands."""
    assert isinstance(target, Factor | MarginQuantile)
    goal = logit(target.reliability) if isinstance(target, Factor) else -logit(target.p)
    causes = {}

    def request(working: float) -> Request:
        if isinstance(target, Factor):
            loaded = UnderLoad(target.system, log_factor=working)
        else:
            loaded = UnderLoad(limit=float(target.scale.value(np.array(working))))
        return Request(loaded, Coverage(level, "lower"))

    def surplus(_: np.ndarray, lightness: np.ndarray) -> np.ndarray:
        ends = auto.ends(fits, request(-float(lightness[0])))
        causes[lightness[0]] = auto.fallbacks(ends)[0]
        log_odds = np.clip(UnderLoad.scale.working(ends.low), -40, 40)
        return np.where(ends.missing, np.nan, np.arcsinh(log_odds) - np.arcsinh(goal))

    with np.errstate(all="ignore"):
        centre, start = target.scale.working(np.array([estimate, direct]))
        start = start if np.isfinite(start) else centre
        if not np.isfinite(centre) or auto.inverts_a_test(fits, request(float(start)))[0]:
            return None
        is_relative = isinstance(target.scale, LogScale) or not centre
        step = abs(centre - start) or 0.01 * (1 if is_relative else abs(centre))
        reach = min(_FARTHEST * step, 200) if is_relative else _FARTHEST * step
        search = Crossings(np.full(1, 0.5 / step), np.array([[-reach], [reach]]) - centre)
        (found,) = search.find(surplus, np.full(1, -start), _TOLERANCE, _TOLERANCE * step)
    return float(target.scale.value(-found)), causes.get(found, next(iter(causes.values())))
