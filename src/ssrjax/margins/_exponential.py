"""The exponential margin."""

from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._core.domain import POSITIVE, Domain
from ssrjax._core.elementary import Real
from ssrjax._core.probability import Prob
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._starts import Summary


class Exponential(Margin):
    """Survival exp(−x/scale).

    >>> import ssrjax as ssr
    >>> print(f"{ssr.margins.Exponential(scale=10).sf(10):.4f}")
    0.3679
    """

    parameters: ClassVar[dict[str, Domain]] = {"scale": POSITIVE}
    _alternatives: ClassVar[dict[str, str]] = {
        "scale": "For values below zero, use Normal or Gumbel."
    }
    scale: Real

    def _tails(self, at: Point) -> Prob:
        return Prob(Prob.from_log_hazard(at.log_x - jnp.log(self.scale)).log_p, -at.x / self.scale)

    def _log_hazard_rate(self, at: Point) -> Real:
        return jnp.zeros_like(at.x) - jnp.log(self.scale)

    def _log_density(self, at: Point) -> Real:
        return -at.x / self.scale - jnp.log(self.scale)

    def _invert(self, prob: Prob) -> Point:
        return Point(-self.scale * prob.log_q, jnp.log(self.scale) + prob.log_hazard)

    def _starts(self, sample: Summary) -> list[Self]:
        return [self._with(scale=sample.mean(sample.at.x))]
