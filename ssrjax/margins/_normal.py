"""The normal margin."""

import math
from typing import ClassVar, Self

import jax
import jax.numpy as jnp

from ssrjax._numerics import normal
from ssrjax._numerics.domain import POSITIVE, REAL
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._point import Centre
from ssrjax.margins._starts import MaskedSample


class NormalOrLognormal(Margin):
    """A family under which x, or log x, is normal."""

    parameters: ClassVar = {"mu": REAL, "sigma": POSITIVE}
    _in_logs: ClassVar[bool] = True
    mu: Numeric
    sigma: Numeric

    def _x_or_log_x(self, at: Point) -> Array:
        return at.log_x if self._in_logs else at.x

    def _log_spread(self, at: Point) -> Array:
        return jnp.log(self.sigma) + (at.log_x if self._in_logs else 0.0)

    def _standardised(self, at: Point) -> Array:
        return (self._x_or_log_x(at) - self.mu) * (1 / self.sigma)

    def tails_at(self, at: Point) -> Prob:
        return normal.normal_tails(self._standardised(at))

    def cdf_at(self, at: Point) -> Array:
        return 0.5 + 0.5 * jax.lax.erf(self._standardised(at) * math.sqrt(0.5))

    def log_hazard_at(self, at: Point) -> Array:
        return normal.normal_log_hazard(self._standardised(at)) - self._log_spread(at)

    def log_density_at(self, at: Point) -> Array:
        return normal.normal_log_density(self._standardised(at)) - self._log_spread(at)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        values = self._x_or_log_x(sample.at)
        return [self.with_fields(mu=sample.mean(values), sigma=sample.sd(values))]


class Normal(NormalOrLognormal):
    """The normal distribution with mean `mu` and standard deviation `sigma`.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Normal(mu=10, sigma=2).ppf(0.975):.4f}")
        13.9199
    """

    support, _in_logs = REAL, False

    def quantile_at(self, prob: Prob) -> Point:
        return Point.of(self.mu + self.sigma * normal.normal_quantile(prob))

    def coordinate_units(self, centre: Centre) -> dict[str, Array]:
        # Standardised data have a mean of 0, which cannot serve as a unit, so add 1.
        return {"mu": 1 / (1 + jnp.abs(centre.mean))}
