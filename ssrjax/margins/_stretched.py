"""A margin whose scatter differs between rows, against which a constant scatter is tested."""

import math
from typing import ClassVar

import jax.numpy as jnp

from ssrjax._numerics.domain import REAL
from ssrjax._numerics.elementary import exp
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin
from ssrjax.margins._effect import Effect, acts_in_logs, moved_point, on_effect_scale
from ssrjax.margins._location_scale import LocationScale
from ssrjax.margins._point import Point

# As in `LocationScale`: 1 for a family of smallest values, and −1 for one of largest.
_EXTREMES = {"weibull": 1, "exponential": 1, "smallest_extreme": 1}
_EXTREMES |= {"gumbel": -1, "inverse_weibull": -1}


class Stretched(Effect):
    """The scatter on the effect scale, multiplied by exp(`stretch`) about the margin's location.

    That location is the mode of an extreme value family, and the median of any other.
    """

    _own: ClassVar = {"stretch": REAL}
    stretch: Array

    def __init__(self, margin: Margin, stretch: Array) -> None:
        vars(self).update(margin=margin, stretch=stretch)

    def _scaled(self, at: Point, log_factor: Array) -> Point:
        family = self.innermost
        extreme = family.extreme if isinstance(family, LocationScale) else _EXTREMES.get(self.name)
        share = 0.5 + (0.5 - 1 / math.e) * (0 if extreme is None else extreme)
        location = self.margin.quantile_at(Prob.of(jnp.asarray(share)))
        distance = on_effect_scale(self, at) - on_effect_scale(self, location)
        return moved_point(self, location, distance * exp(log_factor))

    def tails_at(self, at: Point) -> Prob:
        return self.margin.tails_at(self._scaled(at, -self.stretch))

    def log_density_at(self, at: Point) -> Array:
        inner = self._scaled(at, -self.stretch)
        slope = jnp.where(acts_in_logs(self), inner.log_x - at.log_x, 0) - self.stretch
        return self.margin.log_density_at(inner) + slope

    def quantile_at(self, prob: Prob) -> Point:
        return self._scaled(self.margin.quantile_at(prob), self.stretch)
