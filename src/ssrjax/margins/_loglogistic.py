"""The loglogistic margin."""

import math
from typing import ClassVar, Self

import jax
import jax.numpy as jnp

from ssrjax._core.domain import POSITIVE, Domain
from ssrjax._core.elementary import Real, softplus
from ssrjax._core.probability import Prob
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

    def _tails(self, at: Point) -> Prob:
        return Prob.from_logit(self._logit(at))

    def _cdf(self, at: Point) -> Real:
        return jax.nn.sigmoid(self._logit(at))

    def _log_hazard_rate(self, at: Point) -> Real:
        return jnp.log(self.shape) - at.log_x - softplus(-self._logit(at))

    def _invert(self, prob: Prob) -> Point:
        return Point.from_log(jnp.log(self.scale) + prob.logit / self.shape)

    def _log_density(self, at: Point) -> Real:
        return self._log_hazard_rate(at) - softplus(self._logit(at))

    def _starts(self, sample: Summary) -> list[Self]:
        log_x = sample.at.log_x
        shape = math.pi / math.sqrt(3) / sample.sd(log_x)
        return [self._with(shape=shape, scale=jnp.exp(sample.mean(log_x)))]
