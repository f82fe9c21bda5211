"""The Gumbel margin."""

import math
from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._core.domain import POSITIVE, REAL, Domain
from ssrjax._core.elementary import Real
from ssrjax._core.probability import Prob
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._starts import Summary


class Gumbel(Margin):
    """The largest-value distribution, with cdf exp(−exp(−(x − loc)/scale)).

    >>> import ssrjax as ssr
    >>> print(f"{ssr.margins.Gumbel(loc=10, scale=2).cdf(10):.4f}")
    0.3679
    """

    parameters: ClassVar[dict[str, Domain]] = {"loc": REAL, "scale": POSITIVE}
    support = REAL
    _alternatives: ClassVar[dict[str, str]] = {"scale": "For smallest values, use Weibull."}
    loc: Real
    scale: Real

    def _shortfall(self, at: Point) -> Real:
        return (self.loc - at.x) * (1 / self.scale)

    def _tails(self, at: Point) -> Prob:
        return Prob.from_log_hazard(self._shortfall(at)).complement

    def _cdf(self, at: Point) -> Real:
        return self._tails(at).p

    def _log_hazard_rate(self, at: Point) -> Real:
        tails = self._tails(at)
        return (self._shortfall(at) - tails.log_q) + tails.log_p - jnp.log(self.scale)

    def _log_density(self, at: Point) -> Real:
        shortfall = self._shortfall(at)
        return shortfall - jnp.exp(shortfall) - jnp.log(self.scale)

    def _invert(self, prob: Prob) -> Point:
        return Point.of(self.loc - self.scale * prob.complement.log_hazard)

    def _starts(self, sample: Summary) -> list[Self]:
        x = sample.at.x
        by_moments = math.sqrt(6) / math.pi * sample.sd(x)
        return [
            self._with(loc=-scale * sample.log_mean_exp(-x / scale), scale=scale)
            for scale in (by_moments, by_moments * 4)
        ]

    def _units(self, centre: Real) -> dict[str, Real]:
        return {"loc": 1 / self.scale}

    def _shifts(self, centre: Real) -> dict[str, Real]:
        return {"loc": -centre / self.scale}
