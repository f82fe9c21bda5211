"""The normal, lognormal, Weibull and Gumbel as one internal family, so that they share kernels."""

import math
from typing import ClassVar, Self

import jax.numpy as jnp
import numpy as np

from ssrjax._numerics import normal
from ssrjax._numerics.domain import POSITIVE, REAL
from ssrjax._numerics.elementary import exp, within_floats
from ssrjax._numerics.probability import IMPOSSIBLE, Prob, select
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin
from ssrjax.margins._gumbel import Gumbel
from ssrjax.margins._lognormal import Lognormal
from ssrjax.margins._normal import Normal
from ssrjax.margins._point import Centre, Point
from ssrjax.margins._starts import MaskedSample
from ssrjax.margins._weibull import Weibull

# The fields that say which family a member stands for. A fit must hold them fixed.
KIND = ("in_logs", "extreme")
_KINDS: dict[type[Margin], tuple[int, int]] = {
    Normal: (0, 0),
    Lognormal: (1, 0),
    Weibull: (1, 1),
    Gumbel: (0, -1),
}


class LocationScale(Margin):
    """x, or log x if `in_logs` is 1, equals loc + scale·z.

    `extreme` selects the standard distribution of z: normal (0), smallest extreme value (1) or
    largest extreme value (−1).
    """

    parameters: ClassVar = {"loc": REAL, "scale": POSITIVE} | dict.fromkeys(KIND, REAL)
    support = REAL
    loc: Numeric
    scale: Numeric
    in_logs: Numeric
    extreme: Numeric

    @classmethod
    def standing_for(cls, family: Margin) -> Margin:
        """The `LocationScale` template for `family`, or `family` itself if there is none."""
        return cls(0, 1, *_KINDS[type(family)]) if type(family) in _KINDS else family

    @property
    def name(self) -> str:
        return self._family.family_name()

    @property
    def real(self) -> Margin:
        """The same distribution, as a member of the family that this one stands for."""
        if self._family is Weibull:
            return Weibull(1 / self.scale, np.exp(self.loc))
        return self._family.family_template().with_params(self.loc, self.scale)

    @property
    def _family(self) -> type[Margin]:
        own = np.array([self.in_logs, self.extreme])
        return next((f for f, kind in _KINDS.items() if np.array_equal(kind, own)), LocationScale)

    def _standardised(self, at: Point) -> Array:
        value = jnp.where(self.in_logs, at.log_x, at.x)
        return within_floats((value - self.loc) * (1 / self.scale))

    def tails_at(self, at: Point) -> Prob:
        z = self._standardised(at)
        least = Prob.from_cloglog(self.extreme * z)
        tails = select(self.extreme > 0, least, least.complement)
        tails = select(self.extreme == 0, normal.normal_tails(z), tails)
        return select((self.in_logs > 0) & ~(at.x > 0), IMPOSSIBLE, tails)

    def log_density_at(self, at: Point) -> Array:
        z = self._standardised(at)
        extreme = self.extreme * z - exp(self.extreme * z)
        standard = jnp.where(self.extreme == 0, normal.normal_log_density(z), extreme)
        return standard - jnp.log(self.scale) - jnp.where(self.in_logs, at.log_x, 0.0)

    def log_hazard_at(self, at: Point) -> Array:
        return self.log_density_at(at) - self.tails_at(at).log_q

    def quantile_at(self, prob: Prob) -> Point:
        extreme = self.extreme * select(self.extreme > 0, prob, prob.complement).cloglog
        z = jnp.where(self.extreme == 0, normal.normal_quantile(prob), extreme)
        value = self.loc + self.scale * z
        return Point.of(jnp.where(self.in_logs, exp(value), value))

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        values = jnp.where(self.in_logs, sample.at.log_x, sample.at.x)
        mean, sd = sample.mean(values), sample.sd(values)
        guess = jnp.where(self.extreme == 0, sd, sd * math.sqrt(6) / math.pi)
        starts = []
        for scale in (guess, 4 * guess):
            tilted = sample.log_mean_exp(self.extreme * (values - mean) / scale)
            starts.append(self.with_fields(loc=mean + self.extreme * scale * tilted, scale=scale))
        return starts

    def coordinate_units(self, centre: Centre) -> dict[str, Array]:
        return {"loc": jnp.where(self.in_logs, 1.0, 1 / (1 + jnp.abs(centre.mean)))}
