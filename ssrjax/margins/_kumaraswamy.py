"""The Kumaraswamy margin."""

import math
from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE, UNIT
from ssrjax._numerics.elementary import exp, log1mexp, wide_log
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import HazardMargin, Point
from ssrjax.margins._point import Centre
from ssrjax.margins._starts import LOG_LARGEST_START, MaskedSample


class Kumaraswamy(HazardMargin):
    """Survival (1 − xᵃ)ᵇ, for x from 0 to 1.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Kumaraswamy(a=2, b=3).sf(0.5):.4f}")
        0.4219
    """

    parameters: ClassVar = {"a": POSITIVE, "b": POSITIVE}
    closed_under_min = True
    support = UNIT
    _remedies: ClassVar = {
        "a": "For values above 1, use Weibull or BurrXII.",
        "b": "For survival (1 + xᵃ)ᵇ with a negative b, use BurrXII.",
    }
    a: Numeric
    b: Numeric

    def _log_cumulative_hazard(self, at: Point) -> Array:
        return wide_log(self.b) + Prob.from_log(self.a * at.log_x).cloglog

    def log_hazard_at(self, at: Point) -> Array:
        log_power = self.a * at.log_x
        return jnp.log(self.a) + wide_log(self.b) + log_power - at.log_x - log1mexp(log_power)

    def quantile_at(self, prob: Prob) -> Point:
        power = Prob.from_cloglog(prob.cloglog - wide_log(self.b))
        return Point.from_log(power.log_p / self.a)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        log_x = sample.at.log_x
        # For a large b the family is close to a Weibull with shape a, so estimate a as for a
        # Weibull.
        by_moments = math.pi / math.sqrt(6) / sample.sd(log_x)
        by_moments = jnp.minimum(by_moments, -LOG_LARGEST_START / sample.largest(log_x))
        starts = []
        for a in (by_moments, by_moments / 8):
            log_b = -sample.log_mean_exp(Prob.from_log(a * log_x).cloglog)
            starts.append(self.with_fields(a=a, b=exp(log_b)))
        return starts

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        return {"b": self.a * jnp.log(centre.mean)}
