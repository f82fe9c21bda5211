"""Coordinates in which the likelihood of a margin with a threshold is bounded and smooth.

The margin's location is replaced by the log odds of falling below its *anchor*, the value nearest
to the end of its support. No step can then move that end past a value. The shape is kept where the
density at the end is finite.
"""

from collections.abc import Iterator, Sequence

import jax.numpy as jnp
import numpy as np

from ssrjax._methods.coordinates import Coordinates, Indices, Vector, free_count, to_coordinate
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import pytree
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.newton import Box
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin, Point

# Log odds this far out put the end of the support on the anchor, but for rounding.
_FARTHEST = 20.0
# A search can stick at that end. So a start beyond the first of these is moved to the second.
_TOO_FAR, _USUAL = 16.0, 4.0
# Other coordinates may depend on the location. They see the one that has this plain coordinate.
_PLAIN_LOCATION = -2.0


@pytree
class Anchored:
    """`plain`, with an anchor for each margin. Margins without a free location ignore theirs."""

    plain: Coordinates
    anchors: tuple[Array, ...]

    @classmethod
    def of(cls, parts: Parts, samples: Sequence[Observed], indices: Indices) -> "Anchored":
        anchors = tuple(map(_anchor, parts.margins, samples))
        return cls(Coordinates.of(parts, samples, indices), anchors)

    def encode(self, parts: Parts) -> Array:
        plain = self.plain.decode(np.full(free_count(self.plain.indices), _PLAIN_LOCATION))
        members, odds = list(parts.members), {}
        for k, name, index in self._locations():
            own = parts.margins[k].tails_at(Point.of(self.anchors[k])).finite().logit
            odds[index] = jnp.where(jnp.abs(own) > _TOO_FAR, jnp.sign(own) * _USUAL, own)
            members[k] = members[k].with_fields(**{name: plain.members[k].field_values[name]})
        point = self.plain.encode(Parts.of(members))
        return jnp.stack([odds.get(index, own) for index, own in enumerate(point)])

    def decode(self, point: Vector) -> Parts:
        return self._located(self.plain.decode(self._plain(point)), point)

    def settle(self, point: Array) -> Parts:
        """As `Coordinates.settle`."""
        return self._located(self.plain.settle(jnp.stack(self._plain(point))), point)

    def _plain(self, point: Vector) -> list[Array]:
        held = {index for *_, index in self._locations()}
        return [0 * own + _PLAIN_LOCATION if i in held else own for i, own in enumerate(point)]

    def _located(self, parts: Parts, point: Vector) -> Parts:
        margins = list(parts.margins)
        for k, name, index in self._locations():
            at = margins[k].with_fields(**{name: 0.0}).quantile_at(Prob.from_logit(point[index]))
            margins[k] = margins[k].with_fields(**{name: self.anchors[k] - at.x})
        return Parts(tuple(margins), parts.copula)

    @property
    def box(self) -> Box:
        low, high, logarithmic = map(list, self.plain.box)
        for *_, index in self._locations():
            low[index], high[index], logarithmic[index] = -_FARTHEST, _FARTHEST, True
        for k, margin in enumerate(self.plain.parts.margins):
            free = self.plain.free(k)
            for name, least in margin.regular_floors.items():
                if name in free and margin.location in free:
                    low[free[name]] = to_coordinate(margin, name, np.float64(least), np)
        return Box(*map(jnp.array, (low, high, logarithmic)))

    def _locations(self) -> Iterator[tuple[int, str, int]]:
        """For each location that is free and not shared: its margin's index, name, and index."""
        for k, margin in enumerate(self.plain.parts.margins):
            index = self.plain.free(k).get(margin.location or "")
            if index is not None and len(self.plain.owners(index)) == 1:
                yield k, str(margin.location), index


def _anchor(margin: Margin, sample: Observed) -> Array:
    if margin.location is None:
        return jnp.zeros(())
    low, high = sample.scheme.limits(sample.x)
    least = jnp.where(sample.mask, jnp.minimum(high, sample.x.max()), jnp.inf).min()
    greatest = jnp.where(sample.mask, jnp.maximum(low, sample.x.min()), -jnp.inf).max()
    ends_above = jnp.isinf(margin.support.low) & jnp.isfinite(margin.support.high)
    return jnp.where(ends_above, greatest, least)
