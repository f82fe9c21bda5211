"""The solver's coordinates for the free parameters of one or more families.

Coordinates are free of the data's unit and measured at its centre, so that the same tolerances
serve metres and pascals. Only closed ends of a domain remain as bounds.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import jax.numpy as jnp
import numpy as np

from ssrjax._model.observed import Observed
from ssrjax._numerics.domain import Domain, open_ends, stretch, unstretch
from ssrjax._numerics.elementary import Real
from ssrjax.copulas import Copula

# For each family and each of its fields: the index of its coordinate, or None if it is held.
Slots: TypeAlias = tuple[tuple[int | None, ...], ...]


class Box(NamedTuple):
    """Bounds on the coordinates (infinite where there is none), and which are logarithmic."""

    low: Real
    high: Real
    logarithmic: Real


class Chart(NamedTuple):
    """`families` carry the values of held parameters; a copula's centre is None."""

    families: tuple[Any, ...]
    centres: tuple[Real, ...]

    def encode(self, slots: Slots, members: Sequence[Any]) -> Real:
        """The coordinates of `members`. Those of a shared parameter are averaged."""
        found: dict[int, list[Real]] = {}
        for k, member in enumerate(members):
            shifts = self._shifts(slots, k, member)
            for name, slot in _free(member, slots[k]):
                value = _stretch(member, name, member.field_values[name]) * self._unit(
                    slots, k, name
                )
                found.setdefault(slot, []).append(value + shifts.get(name, 0.0))
        return jnp.stack([sum(found[slot]) / len(found[slot]) for slot in sorted(found)])

    def decode(self, slots: Slots, point: Any) -> tuple[Any, ...]:
        return tuple(self._member(slots, k, point) for k in range(len(self.families)))

    def settle(self, slots: Slots, point: Real) -> tuple[Any, ...]:
        """`decode`, with a parameter on its bound set to that bound exactly."""
        box, members = self.box(slots), []
        for member, own in zip(self.decode(slots, point), slots, strict=True):
            for name, slot in _free(member, own):
                low, high = _range(member, name)
                value = jnp.where(point[slot] <= box.low[slot], low, member.field_values[name])
                member = member.with_fields(
                    **{name: jnp.where(point[slot] >= box.high[slot], high, value)}
                )
            members.append(member)
        return tuple(members)

    def box(self, slots: Slots) -> Box:
        sides = {}
        for k, family in enumerate(self.families):
            for name, slot in _free(family, slots[k]):
                low, high = (bound * self._unit(slots, k, name) for bound in _bounds(family, name))
                curved = isinstance(family, Copula) or any(open_ends(family.field_domains[name]))
                sides[slot] = low, high, curved
        return Box(*map(jnp.array, zip(*(sides[slot] for slot in sorted(sides)), strict=True)))

    def bounded_count(self, slots: Slots) -> int:
        return len(
            {
                slot
                for family, own in zip(self.families, slots, strict=True)
                for name, slot in _free(family, own)
                if np.isfinite(_bounds(family, name)).any()
            }
        )

    def _member(self, slots: Slots, k: int, point: Any) -> Any:
        family = self.families[k]

        def shifted_back(shifts: dict[str, Real]) -> Any:
            values = {}
            for name, slot in _free(family, slots[k]):
                coordinate = point[slot] - shifts[name] if name in shifts else point[slot]
                values[name] = _unstretch(
                    family, name, coordinate * (1 / self._unit(slots, k, name))
                )
            return family.with_fields(**values)

        # Shifts depend only on parameters that have none, so a first pass finds them.
        return shifted_back(self._shifts(slots, k, shifted_back({})))

    def _shifts(self, slots: Slots, k: int, member: Any) -> dict[str, Real]:
        if isinstance(member, Copula):
            return {}
        own = {name for name, slot in _free(member, slots[k]) if len(_owners(slots, slot)) == 1}
        return {
            name: by
            for name, by in member.coordinate_shifts(self.centres[k]).items()
            if name in own
        }

    def _unit(self, slots: Slots, k: int, name: str) -> Real:
        if isinstance(self.families[k], Copula):
            return 1.0
        owner = _owners(slots, dict(_free(self.families[k], slots[k]))[name])[0]
        return self.families[owner].coordinate_units(self.centres[owner]).get(name, 1.0)


def chart_for(families: Sequence[Any], samples: Sequence[Observed]) -> Chart:
    """The chart of margins, one for each sample, and of a copula after them if there is one."""
    centres = [jnp.sum(sample.x, where=sample.mask) / sample.mask.sum() for sample in samples]
    return Chart(tuple(families), (*centres, None)[: len(families)])


def slot_count(slots: Slots) -> int:
    return len({slot for own in slots for slot in own} - {None})


def _free(family: Any, own: Sequence[int | None]) -> list[tuple[str, int]]:
    return [
        (name, slot)
        for name, slot in zip(family.field_domains, own, strict=True)
        if slot is not None
    ]


def _owners(slots: Slots, slot: int) -> list[int]:
    return [k for k, own in enumerate(slots) if slot in own]


def _range(family: Any, name: str) -> tuple[float, float]:
    domain = family.field_domains[name]
    return family.estimate_limits() if isinstance(family, Copula) else (domain.low, domain.high)


def _bounds(family: Any, name: str) -> tuple[float, ...]:
    with np.errstate(divide="ignore"):
        return tuple(
            float(_stretch(family, name, np.float64(end), np)) for end in _range(family, name)
        )


def _anchor(family: Any, domain: Domain) -> float | None:
    """Where an unbounded copula parameter turns from linear to logarithmic, through asinh."""
    ends = [end for end in (domain.low, domain.high) if math.isfinite(end)]
    if not isinstance(family, Copula) or any(open_ends(domain)) or len(ends) == 2:
        return None
    return ends[0] if ends else 0.0


def _stretch(family: Any, name: str, value: Real, xp: Any = jnp) -> Real:
    domain = family.field_domains[name]
    anchor = _anchor(family, domain)
    return stretch(domain, value, xp) if anchor is None else xp.arcsinh(value - anchor)


def _unstretch(family: Any, name: str, coordinate: Real) -> Real:
    domain = family.field_domains[name]
    anchor = _anchor(family, domain)
    return unstretch(domain, coordinate) if anchor is None else anchor + jnp.sinh(coordinate)
