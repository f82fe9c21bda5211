"""The loglogistic margin."""

import math
from typing import ClassVar, Self

import jax
import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE
from ssrjax._numerics.elementary import exp, softplus
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import HazardMargin, Point
from ssrjax.margins._starts import MaskedSample


class Loglogistic(HazardMargin):
    """Survival 1/(1 + (x/scale)^shape). SciPy calls it `fisk`.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Loglogistic(shape=2, scale=10).sf(20):.4f}")
        0.2000
    """

    parameters: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}
    _remedies: ClassVar = {"shape": "For tails of unequal weight, use BurrXII."}
    shape: Numeric
    scale: Numeric

    def _logit(self, at: Point) -> Array:
        return self.shape * (at.log_x - jnp.log(self.scale))

    def tails_at(self, at: Point) -> Prob:
        return Prob.from_logit(self._logit(at))

    def cdf_at(self, at: Point) -> Array:
        return jax.nn.sigmoid(self._logit(at))

    def log_hazard_at(self, at: Point) -> Array:
        return jnp.log(self.shape) - at.log_x - softplus(-self._logit(at))

    def quantile_at(self, prob: Prob) -> Point:
        return Point.from_log(jnp.log(self.scale) + prob.logit / self.shape)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        log_x = sample.at.log_x
        shape = math.pi / math.sqrt(3) / sample.sd(log_x)
        return [self.with_fields(shape=shape, scale=exp(sample.mean(log_x)))]
