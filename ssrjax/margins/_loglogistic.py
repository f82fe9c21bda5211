"""The loglogistic margin."""

import math
from typing import ClassVar, Self

import jax
import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE, Domain
from ssrjax._numerics.elementary import Real, softplus
from ssrjax._numerics.probability import Prob
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._starts import Summary


class Loglogistic(Margin):
    """Survival 1/(1 + (x/scale)^shape). SciPy calls it `fisk`.

    >>> import ssrjax as ssr
    >>> print(f"{ssr.margins.Loglogistic(shape=2, scale=10).sf(20):.4f}")
    0.2000
    """

    parameters: ClassVar[dict[str, Domain]] = {"shape": POSITIVE, "scale": POSITIVE}
    _alternatives: ClassVar[dict[str, str]] = {
        "shape": "For tails of unequal weight, use BurrXII.",
        "scale": "For values below zero, use Normal or Gumbel.",
    }
    shape: Real
    scale: Real

    def _logit(self, at: Point) -> Real:
        return self.shape * (at.log_x - jnp.log(self.scale))

    def tails_at(self, at: Point) -> Prob:
        return Prob.from_logit(self._logit(at))

    def cdf_at(self, at: Point) -> Real:
        return jax.nn.sigmoid(self._logit(at))

    def log_hazard_at(self, at: Point) -> Real:
        return jnp.log(self.shape) - at.log_x - softplus(-self._logit(at))

    def quantile_at(self, prob: Prob) -> Point:
        return Point.from_log(jnp.log(self.scale) + prob.logit / self.shape)

    def log_density_at(self, at: Point) -> Real:
        return self.log_hazard_at(at) - softplus(self._logit(at))

    def starting_values(self, sample: Summary) -> list[Self]:
        log_x = sample.at.log_x
        shape = math.pi / math.sqrt(3) / sample.sd(log_x)
        return [self.with_fields(shape=shape, scale=jnp.exp(sample.mean(log_x)))]
