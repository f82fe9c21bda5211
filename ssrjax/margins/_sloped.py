"""A margin in service, with the slopes that carry it to the conditions of a test."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Self, cast

import jax.numpy as jnp
import numpy as np

from ssrjax._errors import InputError
from ssrjax._numerics.domain import POSITIVE, REAL, Domain, interior
from ssrjax._numerics.inverse import invert_as_definite
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin
from ssrjax.margins._chen import Chen
from ssrjax.margins._effect import (
    Effect,
    family_in,
    moved,
    moved_point,
    on_effect_scale,
    with_family,
)
from ssrjax.margins._point import Centre, Point
from ssrjax.margins._power_lindley import PowerLindley
from ssrjax.margins._starts import MaskedSample
from ssrjax.margins._stretched import Stretched

SLOPE = "slope."
# A slope of the log of the scatter. Only the check that the scatter is constant has any.
STRETCH = "stretch."


class Sloped(Effect):
    """The distribution `margin` in service, and a slope for each of a sample's terms.

    As a distribution it is `margin` itself, so every target applies to it as it stands.
    """

    slopes: tuple[str, ...]  # The names of its own fields, in the order of the terms.

    def __init__(self, margin: Margin, slopes: Sequence[str]) -> None:
        """The template with these fields."""
        vars(self).update(dict.fromkeys(slopes, 0.0), margin=margin, slopes=tuple(slopes))
        ends = interior(self.value_range)
        is_closed = ends == REAL or not isinstance(self.innermost, PowerLindley | Chen)
        if not is_closed or ends not in (REAL, POSITIVE):
            raise InputError(
                f"The {self.name} margin cannot take conditions: a multiple of such a variable is "
                f"not {self.name}, so the fit would depend on the condition in service.",
                "Use a family with a scale, such as weibull or lognormal.",
            )

    @property
    def _own(self) -> dict[str, Domain]:  # type: ignore[override]
        return dict.fromkeys(self.slopes, REAL)

    def _flatten(self) -> tuple[list[object], Hashable]:
        return super()._flatten()[0], self.slopes

    @classmethod
    def _unflatten(cls, slopes: Hashable, leaves: Iterable[object]) -> Self:
        member, names = object.__new__(cls), cast(tuple[str, ...], slopes)
        vars(member).update(zip(("margin", *names), leaves, strict=True), slopes=names)
        return member

    def tails_at(self, at: Point) -> Prob:
        return self.margin.tails_at(at)

    def log_density_at(self, at: Point) -> Array:
        return self.margin.log_density_at(at)

    def quantile_at(self, prob: Prob) -> Point:
        return self.margin.quantile_at(prob)

    def effect_of(self, terms: Sequence[Array], kind: str = SLOPE) -> Array:
        """Each row's effect, from its terms as measured from their values in service."""
        pairs = zip(self.slopes, terms, strict=True)
        return cast(Array, sum(vars(self)[name] * z for name, z in pairs if name.startswith(kind)))

    def under(self, terms: Sequence[Array]) -> Margin:
        """The distribution of each row."""
        margin = self.margin
        if any(name.startswith(STRETCH) for name in self.slopes):
            scatter = Stretched(family_in(margin), self.effect_of(terms, STRETCH))
            margin = with_family(margin, scatter)
        return moved(margin, self.effect_of(terms))

    def residuals(self, sample: MaskedSample) -> MaskedSample:
        """The values that the rows would have had in service."""
        return sample.with_values(moved_point(self, sample.at, -self.effect_of(sample.terms)).x)

    def first_guess(self, sample: MaskedSample) -> tuple[dict[str, Array], MaskedSample]:
        """The slopes by least squares."""
        values, terms = on_effect_scale(self, sample.at), sample.standardised_terms
        inverse = invert_as_definite(terms @ terms.T + 1e-12 * jnp.eye(len(terms))).matrix
        spreads = cast(Array, sample.term_spreads)
        found = inverse @ (terms @ (values - sample.mean(values))) / spreads
        pairs = zip(self.slopes, found, strict=True)
        slopes = {name: slope * name.startswith(SLOPE) for name, slope in pairs}
        return slopes, self.with_fields(**slopes).residuals(sample)

    def coordinate_units(self, centre: Centre) -> dict[str, Array]:
        per_effect = 1 / self._spread_of(centre)
        is_slope = np.array([name.startswith(SLOPE) for name in self.slopes])
        units = cast(Array, centre.term_spreads) * jnp.where(is_slope, per_effect, 1)
        return self.margin.coordinate_units(centre) | dict(zip(self.slopes, units, strict=True))


def without_slopes(margin: Margin) -> Margin:
    """The margin without any slopes."""
    return margin.margin if isinstance(margin, Sloped) else margin
