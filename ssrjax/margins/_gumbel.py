"""The Gumbel margin."""

import math
from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE, REAL
from ssrjax._numerics.elementary import exp, within_floats
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._point import Centre
from ssrjax.margins._starts import MaskedSample


class Gumbel(Margin):
    """The largest-value distribution, with cdf exp(−exp(−(x − loc)/scale)).

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Gumbel(loc=10, scale=2).cdf(10):.4f}")
        0.3679
    """

    parameters: ClassVar = {"loc": REAL, "scale": POSITIVE}
    support = REAL
    closed_under_max = True
    _remedies: ClassVar = {"scale": "For smallest values, use SmallestExtreme or Weibull."}
    loc: Numeric
    scale: Numeric

    def _shortfall(self, at: Point) -> Array:
        return within_floats((self.loc - at.x) * (1 / self.scale))

    def tails_at(self, at: Point) -> Prob:
        return Prob.from_cloglog(self._shortfall(at)).complement

    def cdf_at(self, at: Point) -> Array:
        return self.tails_at(at).p

    def log_hazard_at(self, at: Point) -> Array:
        tails = self.tails_at(at)
        return (self._shortfall(at) - tails.log_q) + tails.log_p - jnp.log(self.scale)

    def log_density_at(self, at: Point) -> Array:
        shortfall = self._shortfall(at)
        return shortfall - exp(shortfall) - jnp.log(self.scale)

    def quantile_at(self, prob: Prob) -> Point:
        return Point.of(self.loc - self.scale * prob.complement.cloglog)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        mean = sample.mean(sample.at.x)
        x = sample.at.x - mean
        by_moments = math.sqrt(6) / math.pi * sample.sd(x)
        # Move the moment estimate halfway, in logs, to the next iterate of the likelihood equation.
        # The likelihood is sensitive to low values, which the moments hardly reflect.
        weights = exp(-x / by_moments - sample.log_mean_exp(-x / by_moments))
        guess = by_moments * jnp.sqrt(jnp.maximum(-sample.mean(weights * x) / by_moments, 0.01))
        return [
            self.with_fields(loc=mean - scale * sample.log_mean_exp(-x / scale), scale=scale)
            for scale in (guess, guess * 4)
        ]

    def coordinate_units(self, centre: Centre) -> dict[str, Array]:
        # Standardised data have a mean of 0, which cannot serve as a unit, so add 1.
        return {"loc": 1 / (1 + jnp.abs(centre.mean))}
