"""The solver's coordinates for the free parameters of a model.

Coordinates do not depend on the data's unit, and are measured at the data's centre, so that the
same tolerances serve metres and pascals. An open end of a parameter's domain is mapped to infinity,
so only closed ends remain as bounds.
"""

import math
from collections.abc import Sequence
from dataclasses import field
from types import ModuleType
from typing import TypeAlias

import jax.numpy as jnp
import numpy as np

from ssrjax._family import Family
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import STATIC, pytree
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.domain import Domain, from_real, open_ends, to_real
from ssrjax._numerics.elementary import at_least
from ssrjax._numerics.newton import Box
from ssrjax._numerics.tracing import traced_once
from ssrjax._numerics.types import Array, Numeric
from ssrjax.copulas import Copula
from ssrjax.margins._batched import BATCH_SD
from ssrjax.margins._effect import Effect
from ssrjax.margins._point import Centre

# For each member of a model and each of its fields: the index of its coordinate, or None if it is
# fixed. A shared parameter has one index in both margins.
Indices: TypeAlias = tuple[tuple[int | None, ...], ...]
Vector: TypeAlias = Array | Sequence[Array]
# A square root has no derivative at 0. This much more changes no result, and leaves enough digits.
_LEAST_SQUARE = 1e-8


def free_count(indices: Indices) -> int:
    return len({index for own in indices for index in own} - {None})


@pytree
class Coordinates:
    """The map between a model's parameters and the solver's point, of shape (coordinates,).

    `parts` carries the values of the fixed parameters. `centres` has an entry for each margin.
    """

    parts: Parts
    centres: tuple[Centre, ...]
    indices: Indices = field(metadata=STATIC)

    @classmethod
    def of(cls, parts: Parts, samples: Sequence[Observed], indices: Indices) -> "Coordinates":
        centres = (s.masked.centre._replace(mean=s.weighted(s.x).sum() / s.size) for s in samples)
        return cls(parts, tuple(centres), indices)

    def encode(self, parts: Parts) -> Array:
        """The coordinates of `parts`. Those of a shared parameter are averaged."""
        found: dict[int, list[Numeric]] = {}
        for k, member in enumerate(parts.members):
            shifts, values, units = self._shifts(k, member), member.field_values, self._units(k)
            for name, index in self.free(k).items():
                value = to_coordinate(member, name, values[name]) + shifts.get(name, 0.0)
                value = value * units[name]
                found.setdefault(index, []).append(
                    _folded(value) if _is_even(member, name) else value
                )
        return jnp.stack([sum(found[index]) / len(found[index]) for index in sorted(found)])

    @traced_once
    def decode(self, point: Vector) -> Parts:
        return Parts.of([self._member(k, point) for k in range(len(self.indices))])

    def settle(self, point: Array) -> Parts:
        """`decode`, with a parameter on its bound set to that bound exactly."""
        box, members = self.box, []
        for k, member in enumerate(self.decode(point).members):
            for name, index in self.free(k).items():
                low, high = estimate_range(member, name)
                value = jnp.where(point[index] <= box.low[index], low, member.field_values[name])
                value = jnp.where(point[index] >= box.high[index], high, value)
                member = member.with_fields(**{name: value})
            members.append(member)
        return Parts.of(members)

    @property
    def box(self) -> Box:
        sides = {}
        for k, member in enumerate(self.parts.members):
            units = self._units(k)
            for name, index in self.free(k).items():
                low, high = (bound * units[name] for bound in _bounds(member, name))
                curved = isinstance(member, Copula) or any(open_ends(member.field_domains[name]))
                sides[index] = low, high, curved or _is_even(member, name)
        return Box(*map(jnp.array, zip(*(sides[index] for index in sorted(sides)), strict=True)))

    @property
    def bounded_count(self) -> int:
        return len(
            {
                index
                for k, member in enumerate(self.parts.members)
                for name, index in self.free(k).items()
                if np.isfinite(_bounds(member, name)).any()
            }
        )

    @property
    def has_infinite_information(self) -> Array:
        """Which coordinates sit where their information is infinite, and so have no variance."""
        held = jnp.zeros(free_count(self.indices), bool)
        for k, margin in enumerate(self.parts.margins):
            for name, flag in margin.has_infinite_information().items():
                held |= flag & (np.arange(len(held)) == self.free(k).get(name, -1))
        return held

    def free(self, k: int) -> dict[str, int]:
        pairs = zip(self.parts.members[k].field_domains, self.indices[k], strict=True)
        return {name: index for name, index in pairs if index is not None}

    def owners(self, index: int) -> list[int]:
        return [k for k, own in enumerate(self.indices) if index in own]

    def _member(self, k: int, point: Vector) -> Family:
        family, units = self.parts.members[k], self._units(k)

        def shifted_back(shifts: dict[str, Numeric]) -> Family:
            values = {}
            for name, index in self.free(k).items():
                coordinate = _unfolded(point[index]) if _is_even(family, name) else point[index]
                coordinate = coordinate * (1 / units[name])
                values[name] = _from_coordinate(family, name, coordinate - shifts.get(name, 0.0))
            return family.with_fields(**values)

        # A shift can depend on another shifted parameter, but never on itself. So each pass makes
        # at least one more shift correct.
        member = shifted_back({})
        for _ in self._shifts(k, member):
            member = shifted_back(self._shifts(k, member))
        return member

    def _shifts(self, k: int, member: Family) -> dict[str, Numeric]:
        if k >= len(self.centres):
            return {}
        own = {name for name, index in self.free(k).items() if len(self.owners(index)) == 1}
        shifts = member.coordinate_shifts(self.centres[k])  # type: ignore[attr-defined]
        return {name: by for name, by in shifts.items() if name in own}

    def _units(self, k: int) -> dict[str, Numeric]:
        """The factor on each free field's coordinate. A shared one has that of its first owner."""
        owners = {name: self.owners(index)[0] for name, index in self.free(k).items()}
        units = {
            owner: self.parts.margins[owner].coordinate_units(self.centres[owner])
            for owner in set(owners.values())
            if owner < len(self.centres)
        }
        return {name: units.get(owner, {}).get(name, 1.0) for name, owner in owners.items()}


def _is_even(family: Family, name: str) -> bool:
    """Whether the likelihood depends on this field only through its square.

    Its slope at 0 is then always 0, and a search would stay there. So the square is searched.
    """
    return name == BATCH_SD and isinstance(family, Effect)


def _folded(value: Numeric) -> Array:
    """A coordinate that is the square near 0, and a logarithm far from it."""
    return jnp.log1p(at_least(value**2 - _LEAST_SQUARE, 0.0))


def _unfolded(coordinate: Array) -> Array:
    return jnp.sqrt(jnp.expm1(coordinate) + _LEAST_SQUARE)


def estimate_range(family: Family, name: str) -> tuple[float, float]:
    domain = family.field_domains[name]
    return family.estimate_limits(name) if isinstance(family, Copula) else (domain.low, domain.high)


def _bounds(family: Family, name: str) -> tuple[float, ...]:
    with np.errstate(divide="ignore"):
        return tuple(
            float(to_coordinate(family, name, np.float64(end), np))
            for end in estimate_range(family, name)
        )


def _asinh_origin(family: Family, domain: Domain) -> float | None:
    """The origin of the coordinate asinh(value − origin), or None if that coordinate is not used.

    It is used for an unbounded copula parameter: linear near the origin, logarithmic far from it.
    """
    ends = [end for end in (domain.low, domain.high) if math.isfinite(end)]
    if not isinstance(family, Copula) or any(open_ends(domain)) or len(ends) == 2:
        return None
    return ends[0] if ends else 0.0


def to_coordinate(family: Family, name: str, value: Numeric, xp: ModuleType = jnp) -> Numeric:
    domain = family.field_domains[name]
    origin = _asinh_origin(family, domain)
    return to_real(domain, value, xp) if origin is None else xp.arcsinh(value - origin)


def _from_coordinate(family: Family, name: str, coordinate: Array) -> Numeric:
    domain = family.field_domains[name]
    origin = _asinh_origin(family, domain)
    return from_real(domain, coordinate) if origin is None else origin + jnp.sinh(coordinate)
