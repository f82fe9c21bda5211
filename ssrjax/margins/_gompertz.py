"""The Gompertz margin."""

import math
from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE
from ssrjax._numerics.elementary import (
    at_most,
    exp,
    wide_log,
)
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import HazardMargin
from ssrjax.margins._point import Centre, Point
from ssrjax.margins._starts import MaskedSample, profiled


class GrowingHazard(HazardMargin):
    """A family whose cumulative hazard is a factor times eᶻ − 1, where z is a power of x."""

    closed_under_min = True

    def _terms(self) -> tuple[Numeric, Numeric, Numeric]:
        """(factor, power, scale) in the cumulative hazard factor·(exp((x/scale)^power) − 1)."""
        raise NotImplementedError

    def _log_z(self, at: Point) -> Array:
        _, power, scale = self._terms()
        log_z = power * (at.log_x - jnp.log(scale))
        return at_most(log_z, math.log(jnp.finfo(log_z.dtype).max) - 1)

    def _log_cumulative_hazard(self, at: Point) -> Array:
        return wide_log(self._terms()[0]) + Prob.from_cloglog(self._log_z(at)).logit

    def log_hazard_at(self, at: Point) -> Array:
        (factor, power, _), log_z = self._terms(), self._log_z(at)
        return wide_log(factor) + jnp.log(power) + (log_z - at.log_x) + exp(log_z)

    def quantile_at(self, prob: Prob) -> Point:
        factor, power, scale = self._terms()
        log_z = Prob.from_logit(prob.cloglog - wide_log(factor)).cloglog
        return Point.from_log(jnp.log(scale) + log_z / power)

    def _log_growth(self, centre: Centre) -> Array:
        """log(eᶻ − 1) at the sample's mean. In a fit, log(factor) is close to minus this value."""
        return Prob.from_cloglog(self._log_z(Point.of(centre.mean))).logit


class Gompertz(GrowingHazard):
    """Survival exp(−shape·(exp(x/scale) − 1)), as in SciPy: a hazard that grows exponentially.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Gompertz(shape=0.5, scale=10).sf(10):.4f}")
        0.4235
    """

    parameters: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}
    _remedies: ClassVar = {"shape": "For a hazard that falls, use Lomax or Weibull."}
    shape: Numeric
    scale: Numeric

    def _terms(self) -> tuple[Numeric, Numeric, Numeric]:
        return self.shape, 1.0, self.scale

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        scales = sample.largest(sample.at.x) * jnp.geomspace(1 / 500, 50, 32)
        return profiled(self, "shape", "scale", scales, sample)

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        return {"shape": self._log_growth(centre)}

    def nearby_limit(self) -> str | None:
        if self.shape < 1e-100:
            return "smallest_extreme"
        return "exponential" if self.shape > 100 else None
