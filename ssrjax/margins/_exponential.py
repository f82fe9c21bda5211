"""The exponential margin."""

from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import HazardMargin, Point
from ssrjax.margins._starts import MaskedSample


class Exponential(HazardMargin):
    """Survival exp(−x/scale).

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Exponential(scale=10).sf(10):.4f}")
        0.3679
    """

    parameters: ClassVar = {"scale": POSITIVE}
    closed_under_min = True
    scale: Numeric

    def tails_at(self, at: Point) -> Prob:
        return Prob(Prob.from_cloglog(at.log_x - jnp.log(self.scale)).log_p, -at.x / self.scale)

    def log_hazard_at(self, at: Point) -> Array:
        return jnp.zeros_like(at.x) - jnp.log(self.scale)

    def quantile_at(self, prob: Prob) -> Point:
        return Point(-self.scale * prob.log_q, jnp.log(self.scale) + prob.cloglog)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        return [self.with_fields(scale=sample.mean(sample.at.x))]
