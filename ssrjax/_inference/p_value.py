"""The test that an `auto` bound inverts: its p-value, and whether it rejects."""

import numpy as np

from ssrjax._errors import FitError
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import asymptotic, auto, calibrated, rstar
from ssrjax._inference.rules.base import NORMAL, Coverage, Request, warnings_of
from ssrjax._numerics.crossing import Crossings

# Beyond these normal quantiles, a tail's probability and a level are 0 and 1 as floats.
_FARTHEST, _FARTHEST_LEVEL = 37.0, 8.0
# If r* cannot be followed to this quantile, the calibrated test takes over, as it does in a bound.
_CLEAR = 4.0


def p_value(fits: Fits, request: Request, value: float) -> tuple[float, list[str]]:
    """For one run: 1 minus the level at which the bound equals `value`, and any warnings."""
    from scipy.special import ndtr

    target, coverage, _ = request
    working = float(target.scale.working(np.float64(value)))
    sign = 1 if coverage.side == "lower" else -1
    if np.isinf(working):
        return float(sign * working > 0), []
    usual = auto.without_simulation(fits, request)
    (kind, _), cautions = auto.kind_and_reason(auto.fallbacks(usual)[0]), warnings_of(usual.notes)

    def bound_at(z: float) -> float:
        own = request._replace(coverage=Coverage(0.5, coverage.side, extra=z))
        if kind == "widened":
            found = auto.ends(
                fits, request._replace(coverage=Coverage(NORMAL.cdf(z), coverage.side))
            )
        else:
            found = (
                rstar.ends(fits, own)
                if kind == "rstar"
                else asymptotic.ends(fits.by_likelihood, own)
            )
        end = np.where(found.missing, np.nan, found.low if sign > 0 else found.high)
        return float(np.clip(target.scale.working(end)[0], -1e300, 1e300))

    if kind != "calibrated":
        reach = abs(bound_at(coverage.z) - bound_at(0))
        if not reach > 0:  # The quantity is fixed, or its bound is the end of its range.
            reach = 1e-12
        farthest = _FARTHEST_LEVEL if kind == "widened" else _FARTHEST
        search = Crossings(np.ones(1), np.array([[-farthest], [farthest]]))
        (z,) = search.find(
            lambda _, z: np.array([sign * (working - bound_at(z[0])) * coverage.z / reach]),
            np.full(1, coverage.z), 1e-6, 1e-6,
        )  # fmt: skip
        if (z := min(z, search.limits[1, 0])) >= _CLEAR or not search.is_wall.any():
            return float(ndtr(-z)), cautions
        if kind != "rstar":
            raise FitError(f"{target.name} has no p-value at this fit.", "Use a bound.")
    found, notes = calibrated.p_values(fits, request, working)
    return float(found[0]), warnings_of(notes)


def rejections(fits: Fits, request: Request, value: float, pooled: bool) -> np.ndarray:
    """For each run, 1 if its lower bound would be at least `value`, 0 if not, and NaN without one.

    A calibrated run is tested at `value` alone, which is far less work than finding its bound.
    """
    found = auto.without_simulation(fits, request)
    rejected = np.where(found.missing, np.nan, found.low >= value)
    if (runs := auto.is_kind("calibrated", auto.fallbacks(found)) & ~fits.failed).any():
        working = float(request.target.scale.working(np.float64(value)))
        p, notes = calibrated.p_values(fits.among(runs), request, working, pooled)
        is_refused = sum(note.runs for note in notes if note.fatal) > 0
        rejected[runs] = np.where(is_refused, np.nan, p <= request.coverage.tails[0] + 1e-12)
    return rejected
