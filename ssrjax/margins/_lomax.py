"""The Lomax margin."""

from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE
from ssrjax._numerics.elementary import exp, softplus
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import HazardMargin
from ssrjax.margins._point import Centre, Point
from ssrjax.margins._starts import MaskedSample, profiled


class Lomax(HazardMargin):
    """Survival (1 + x/scale)^(−shape): a Pareto distribution that starts at 0.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Lomax(shape=2, scale=10).sf(10):.4f}")
        0.2500
    """

    parameters: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}
    closed_under_min = True
    _remedies: ClassVar = {"shape": "For a hazard that rises, use Weibull or Gompertz."}
    shape: Numeric
    scale: Numeric

    def _log_cumulative_hazard(self, at: Point) -> Array:
        return jnp.log(self.shape) + Prob.from_logit(at.log_x - jnp.log(self.scale)).cloglog

    def log_hazard_at(self, at: Point) -> Array:
        return jnp.log(self.shape / self.scale) - softplus(at.log_x - jnp.log(self.scale))

    def quantile_at(self, prob: Prob) -> Point:
        log_ratio = Prob.from_cloglog(prob.cloglog - jnp.log(self.shape)).logit
        return Point.from_log(jnp.log(self.scale) + log_ratio)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        scales = exp(sample.mean(sample.at.log_x) + jnp.linspace(-5, 5, 16))
        return profiled(self, "shape", "scale", scales, sample)

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        # As shape grows the family nears the exponential, along a ridge of the likelihood on which
        # scale is proportional to shape. This shift makes the scale's coordinate constant there.
        return {"scale": -jnp.log1p(self.shape)}

    def nearby_limit(self) -> str | None:
        return "exponential" if self.shape > 100 else None
