"""What batches and conditions share: each has an *effect*, which moves a specimen's value.

An effect is added to x for a family on the whole line, and to log x for a positive one. That is the
family's *effect scale*.
"""

from typing import ClassVar, Self, cast

import jax.numpy as jnp

from ssrjax._numerics.domain import REAL, Domain
from ssrjax._numerics.elementary import exp
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin
from ssrjax.margins._location_scale import LocationScale
from ssrjax.margins._point import Centre, Point
from ssrjax.margins._starts import MaskedSample
from ssrjax.margins._wrapper import Wrapper


def acts_in_logs(margin: Margin) -> Array | bool:
    if isinstance(family := margin.innermost, LocationScale):
        return cast(Array, family.in_logs > 0)
    return margin.value_range.low == 0


def on_effect_scale(margin: Margin, at: Point) -> Array:
    return jnp.where(acts_in_logs(margin), at.log_x, at.x)


def moved_point(margin: Margin, at: Point, effect: Numeric) -> Point:
    """The value `at`, with this effect added on the margin's effect scale."""
    x = jnp.where(acts_in_logs(margin), at.x * exp(effect), at.x + effect)
    return Point(x, at.log_x + effect)


class Effect(Wrapper):
    """A margin together with the parameters of an effect. It keeps its family's name."""

    @property
    def name(self) -> str:
        """The name of the family inside."""
        return self.margin.name

    @property
    def support(self) -> Domain:  # type: ignore[override]
        return self.margin.support

    @property
    def has_moving_support(self) -> bool:  # type: ignore[override]
        return self.margin.has_moving_support

    def atom_mass(self) -> Prob | None:
        return self.margin.atom_mass()

    def nearby_limit(self) -> str | None:
        return self.margin.nearby_limit()

    def around(self, margin: Margin) -> Self:
        """The same effect, on another margin."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), margin=margin)
        return other

    def moved(self, effect: Array) -> Margin:
        """As the function `moved`. Effects add, so their order does not matter."""
        return self.around(moved(self.margin, effect))

    def first_guess(self, sample: MaskedSample) -> tuple[dict[str, Array], MaskedSample]:
        """Starting values for its own fields, and the sample from which to guess the others."""
        raise NotImplementedError

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        return self.margin.coordinate_shifts(centre)

    def _spread_of(self, centre: Centre) -> Array:
        """Roughly, the data's standard deviation on the effect scale."""
        return centre.sd / jnp.where(acts_in_logs(self), centre.mean, 1)


class Moved(Effect):
    """A margin with a given `effect`, which may have an entry for each row of a sample."""

    _own: ClassVar = {"effect": REAL}
    effect: Array

    def __init__(self, margin: Margin, effect: Array) -> None:
        vars(self).update(margin=margin, effect=effect)

    def moved(self, effect: Array) -> Margin:
        return Moved(self.margin, self.effect + effect)

    def tails_at(self, at: Point) -> Prob:
        return self.margin.tails_at(moved_point(self, at, -self.effect))

    def log_density_at(self, at: Point) -> Array:
        density = self.margin.log_density_at(moved_point(self, at, -self.effect))
        return density - self.effect if acts_in_logs(self) else density

    def quantile_at(self, prob: Prob) -> Point:
        return moved_point(self, self.margin.quantile_at(prob), self.effect)

    def draw_at(self, prob: Prob) -> Array:
        x = moved_point(self, Point.of(self.margin.draw_at(prob)), self.effect).x
        return x if self.has_moving_support else self.kept_inside(x)


def moved(margin: Margin, effect: Array) -> Margin:
    """The distribution of values from `margin`, once each has this effect."""
    if isinstance(margin, LocationScale):
        return margin.with_fields(loc=margin.loc + effect)
    return margin.moved(effect) if isinstance(margin, Effect) else Moved(margin, effect)


def family_in(margin: Margin) -> Margin:
    """The margin without its effects."""
    return family_in(margin.margin) if isinstance(margin, Effect) else margin


def with_family(margin: Margin, family: Margin) -> Margin:
    """The effects of `margin`, on another family."""
    if isinstance(margin, Effect):
        return margin.around(with_family(margin.margin, family))
    return family
