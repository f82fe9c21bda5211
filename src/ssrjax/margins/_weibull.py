"""The Weibull margin."""

import math
from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._core.domain import POSITIVE, Domain
from ssrjax._core.elementary import Real
from ssrjax._core.probability import Prob
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._starts import Summary


class Weibull(Margin):
    """Survival exp(−(x/scale)^shape).

    >>> import ssrjax as ssr
    >>> print(f"{ssr.margins.Weibull(shape=2, scale=10).sf(10):.4f}")
    0.3679
    """

    parameters: ClassVar[dict[str, Domain]] = {"shape": POSITIVE, "scale": POSITIVE}
    _alternatives: ClassVar[dict[str, str]] = {
        "shape": "For the heavy upper tail of a negative shape, use Loglogistic or BurrXII.",
        "scale": "For values below zero, use Normal or Gumbel.",
    }
    shape: Real
    scale: Real

    def _log_cumulative_hazard(self, at: Point) -> Real:
        return self.shape * (at.log_x - jnp.log(self.scale))

    def _tails(self, at: Point) -> Prob:
        return Prob.from_log_hazard(self._log_cumulative_hazard(at))

    def _log_hazard_rate(self, at: Point) -> Real:
        return jnp.log(self.shape) + self._log_cumulative_hazard(at) - at.log_x

    def _log_density(self, at: Point) -> Real:
        return self._log_hazard_rate(at) - jnp.exp(self._log_cumulative_hazard(at))

    def _invert(self, prob: Prob) -> Point:
        return Point.from_log(jnp.log(self.scale) + prob.log_hazard / self.shape)

    def _starts(self, sample: Summary) -> list[Self]:
        log_x = sample.at.log_x
        by_moments = math.pi / math.sqrt(6) / sample.sd(log_x)
        return [
            self._with(shape=shape, scale=jnp.exp(sample.log_mean_exp(shape * log_x) / shape))
            for shape in (by_moments, by_moments / 4)
        ]
