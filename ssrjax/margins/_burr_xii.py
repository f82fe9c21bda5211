"""The Burr type XII margin."""

from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE
from ssrjax._numerics.elementary import exp, softplus
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import HazardMargin, Point
from ssrjax.margins._point import Centre
from ssrjax.margins._starts import MaskedSample


class BurrXII(HazardMargin):
    """Survival (1 + (x/scale)^c)^(−k). k = 1 is the loglogistic; a large k nears the Weibull.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.BurrXII(c=2, k=3, scale=10).sf(10):.4f}")
        0.1250
    """

    parameters: ClassVar = {"c": POSITIVE, "k": POSITIVE, "scale": POSITIVE}
    closed_under_min = True
    _remedies: ClassVar = {
        "c": "For a lighter lower tail than any power, use Lognormal.",
        "k": "The limit of a large k is Weibull; for values from 0 to 1, use Kumaraswamy.",
    }
    c: Numeric
    k: Numeric
    scale: Numeric

    def _log_power(self, at: Point) -> Array:
        return self.c * (at.log_x - jnp.log(self.scale))

    def tails_at(self, at: Point) -> Prob:
        loglogistic = Prob.from_logit(self._log_power(at))
        log_p = Prob.from_cloglog(jnp.log(self.k) + loglogistic.cloglog).log_p
        return Prob(log_p, self.k * loglogistic.log_q)

    def log_hazard_at(self, at: Point) -> Array:
        return jnp.log(self.c * self.k) - at.log_x - softplus(-self._log_power(at))

    def quantile_at(self, prob: Prob) -> Point:
        log_power = Prob.from_cloglog(prob.cloglog - jnp.log(self.k)).logit
        return Point.from_log(jnp.log(self.scale) + log_power / self.c)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        log_x = sample.at.log_x
        starts = []
        # Each triple is a trial k, and the mean and standard deviation of c·log(x/scale) at that k.
        for k, mean, sd in ((1.0, 0.0, 1.814), (5.0, -2.083, 1.366), (0.25, 3.650, 4.341)):
            c = sd / sample.sd(log_x)
            scale = exp(sample.mean(log_x) - mean / c)
            starts.append(self.with_fields(c=c, k=jnp.full_like(c, k), scale=scale))
        return starts

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        # As k grows the family nears the Weibull, along a curved ridge of the likelihood on which
        # scale grows as k^(1/c). This shift straightens the ridge.
        return {"scale": -jnp.log1p(self.k) / self.c}

    def nearby_limit(self) -> str | None:
        return "weibull" if self.k > 100 else "Pareto" if self.k < 0.01 else None
