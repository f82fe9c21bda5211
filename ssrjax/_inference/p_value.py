"""The test that an `auto` bound inverts: its p-value, and whether it rejects."""

import contextlib

import numpy as np

from ssrjax._errors import FitError
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import asymptotic, auto, calibrated, rstar, widened
from ssrjax._inference.rules.base import NORMAL, Coverage, Request, warnings_of
from ssrjax._inference.rules.pooled import limits_bound, pooled
from ssrjax._model.integral import LOG_UNDERFLOW
from ssrjax._numerics.crossing import Crossings

# Beyond these normal quantiles, a tail's probability and a level are 0 and 1 as floats.
_FARTHEST, _FARTHEST_LEVEL = 37.0, 8.0
# A simulated bound resolves no quantile beyond the first, and none more finely than the second.
_FARTHEST_SIMULATED, _SIMULATED_STEP = 3.0, 0.02
# If r* cannot be followed to this quantile, the calibrated test takes over, as it does in a bound.
_CLEAR = 4.0
# How many runs share their replicates: at first, and again for those whose p-value was not far
# from the level's. Far is beyond this factor, which chance alone reaches in 1 test of 400.
_POOLED_RUNS, _FAR = (200, 25), (0.35, 2.0)


def p_value(fits: Fits, request: Request, value: float) -> tuple[float, list[str]]:
    """For one run: 1 minus the level at which the bound equals `value`, and any warnings."""
    found, cautions = _of_own_model(fits, request, value)
    if limits_bound(fits, request):
        with contextlib.suppress(FitError):
            found = max(found, p_value(pooled(fits), request, value)[0])
    return found, cautions


def _of_own_model(fits: Fits, request: Request, value: float) -> tuple[float, list[str]]:
    from scipy.special import ndtr

    working = float(request.target.scale.working(np.array(value)))
    is_trivial = (working > 0) == (request.coverage.side == "lower")
    if np.isinf(working):
        # Only a threshold lets R be exactly 0 or 1.
        if is_trivial or not rstar.has_threshold(fits):
            return float(is_trivial), []
        working = float(np.copysign(LOG_UNDERFLOW, working))
    usual = auto.without_simulation(fits, request)
    (kind, _), cautions = auto.kind_and_reason(auto.fallbacks(usual)[0]), warnings_of(usual.notes)
    if kind != "calibrated":
        z = _quantile_at(fits, request, working, kind)
        if kind == "widened" and z == 0:
            # Groups widen only the bounds whose level is above one half.
            plain = p_value(widened.ungrouped(fits), request._replace(robust=False), value)
            return max(plain[0], 0.5), cautions
        if z is not None:
            return float(ndtr(-z)), cautions
        if kind != "rstar":
            raise FitError(f"{request.target.name} has no p-value at this fit.", "Use a bound.")
    found, notes = calibrated.p_values(fits, request, working)
    return float(found[0]), warnings_of(notes)


def _quantile_at(fits: Fits, request: Request, working: float, kind: str) -> float | None:
    """The normal quantile at which the bound of this kind is `working`, if it can be found."""
    target, coverage, _ = request
    sign, farthest, step = 1 if coverage.side == "lower" else -1, _FARTHEST, 1e-6
    rule, own = (rstar.ends, fits) if kind == "rstar" else (asymptotic.ends, fits.by_likelihood)
    if kind == "widened":
        rule, own, farthest = auto.ends, fits, _FARTHEST_LEVEL
        plain = auto.without_simulation(widened.ungrouped(fits), Request(target, coverage))
        if auto.is_kind("calibrated", auto.fallbacks(plain))[0]:
            farthest, step = _FARTHEST_SIMULATED, _SIMULATED_STEP

    def bound_at(z: float) -> float:
        level, extra = (NORMAL.cdf(z), 0.0) if kind == "widened" else (0.5, z)
        found = rule(own, request._replace(coverage=Coverage(level, coverage.side, extra)))
        end = np.where(found.missing, np.nan, found.low if sign > 0 else found.high)
        return float(np.clip(target.scale.working(end)[0], -1e200, 1e200))

    # About one standard error; or next to nothing, for a quantity that is fixed.
    unit = np.fmin(np.fmax(abs(bound_at(1) - bound_at(0)), 1e-12), 1 + abs(working))
    search = Crossings(np.ones(1), np.array([[0 if kind == "widened" else -farthest], [farthest]]))
    (z,) = search.find(
        lambda _, z: np.array([sign * (working - bound_at(z[0])) / unit]), np.ones(1), 1e-6, step
    )
    z = min(z, search.limits[1, 0])
    return float(z) if z >= _CLEAR or not search.is_wall.any() else None


def rejections(fits: Fits, request: Request, value: float) -> np.ndarray:
    """For each run, 1 if its lower bound would be at least `value`, 0 if not, and NaN without one.

    The runs come from one model. A calibrated run is tested at `value` alone, and shares replicates
    with others, which is far less work than finding its bound.
    """
    found = auto.without_simulation(fits, request)
    rejected = np.where(found.missing, np.nan, found.low >= value)
    runs = auto.is_kind("calibrated", auto.fallbacks(found)) & ~fits.failed
    working, tail = float(request.target.scale.working(np.array(value))), request.coverage.tails[0]
    for pool in _POOLED_RUNS:
        if runs.any():
            p, notes = calibrated.p_values(fits.among(runs), request, working, pool)
            is_refused = sum(note.runs for note in notes if note.fatal) > 0
            rejected[runs] = np.where(is_refused, np.nan, p <= tail + 1e-12)
            runs[runs] = (_FAR[0] * tail < p) & (p <= _FAR[1] * tail)
    if limits_bound(fits, request) and (runs := rejected == 1).any():
        rejected[runs] = rejections(pooled(fits.among(runs)), request, value) != 0
    return rejected
