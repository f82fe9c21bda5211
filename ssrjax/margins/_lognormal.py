"""The lognormal margin."""

import math
from typing import ClassVar, Self

import jax
import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE, REAL, Domain
from ssrjax._numerics.elementary import Real
from ssrjax._numerics.normal import (
    normal_log_density,
    normal_log_hazard,
    normal_quantile,
    normal_tails,
)
from ssrjax._numerics.probability import Prob
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._starts import Summary


class Lognormal(Margin):
    """log X is normal with mean `mu` and standard deviation `sigma`.

    >>> import ssrjax as ssr
    >>> print(f"{ssr.margins.Lognormal(mu=1, sigma=2).ppf(0.5):.4f}")
    2.7183
    """

    parameters: ClassVar[dict[str, Domain]] = {"mu": REAL, "sigma": POSITIVE}
    _alternatives: ClassVar[dict[str, str]] = {
        "sigma": "For a nearly constant value, use Lognormal with a small sigma."
    }
    mu: Real
    sigma: Real

    def _score(self, at: Point) -> Real:
        return (at.log_x - self.mu) * (1 / self.sigma)

    def tails_at(self, at: Point) -> Prob:
        return normal_tails(self._score(at))

    def cdf_at(self, at: Point) -> Real:
        return 0.5 + 0.5 * jax.lax.erf(self._score(at) * math.sqrt(0.5))

    def log_hazard_at(self, at: Point) -> Real:
        return normal_log_hazard(self._score(at)) - jnp.log(self.sigma) - at.log_x

    def log_density_at(self, at: Point) -> Real:
        return normal_log_density(self._score(at)) - jnp.log(self.sigma) - at.log_x

    def quantile_at(self, prob: Prob) -> Point:
        return Point.from_log(self.mu + self.sigma * normal_quantile(prob))

    def starting_values(self, sample: Summary) -> list[Self]:
        return [self.with_fields(mu=sample.mean(sample.at.log_x), sigma=sample.sd(sample.at.log_x))]
