"""The Weibull margin."""

import math
from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE
from ssrjax._numerics.elementary import exp
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import HazardMargin, Point
from ssrjax.margins._starts import MaskedSample


class Weibull(HazardMargin):
    """Survival exp(−(x/scale)^shape).

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Weibull(shape=2, scale=10).sf(10):.4f}")
        0.3679
    """

    parameters: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}
    closed_under_min = True
    _remedies: ClassVar = {
        "shape": "For the heavy upper tail of a negative shape, use Loglogistic or BurrXII."
    }
    shape: Numeric
    scale: Numeric

    def _log_cumulative_hazard(self, at: Point) -> Array:
        return self.shape * (at.log_x - jnp.log(self.scale))

    def log_hazard_at(self, at: Point) -> Array:
        return jnp.log(self.shape) + self._log_cumulative_hazard(at) - at.log_x

    def quantile_at(self, prob: Prob) -> Point:
        return Point.from_log(jnp.log(self.scale) + prob.cloglog / self.shape)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        log_x = sample.at.log_x
        by_moments = math.pi / math.sqrt(6) / sample.sd(log_x)
        return [
            self.with_fields(shape=shape, scale=exp(sample.log_mean_exp(shape * log_x) / shape))
            for shape in (by_moments, by_moments / 4)
        ]
