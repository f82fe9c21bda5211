"""The free parameters of a model. Each has one coordinate in a search, and one prior."""

import math
from typing import NamedTuple

from ssrjax._methods.coordinates import Indices, estimate_range
from ssrjax._model.parts import ROLES, Parts
from ssrjax._numerics.domain import Domain
from ssrjax._numerics.types import Array


class FreeParameter(NamedTuple):
    """A parameter that is estimated.

    `field` is the name of the leaf that stores it. `owners` holds the indices of the members that
    have it, of which there are two if it is shared.
    """

    name: str
    field: str
    domain: Domain
    owners: tuple[int, ...]
    of_copula: bool

    @property
    def is_held_as_log(self) -> bool:
        return self.field != self.name

    @property
    def full_names(self) -> list[str]:
        return [f"{ROLES[owner]}.{self.name}" for owner in self.owners]

    @property
    def label(self) -> str:
        return self.name if len(self.owners) > 1 else self.full_names[0]

    def value_in(self, parts: Parts) -> Array:
        """The value of its field."""
        return parts.members[self.owners[0]].field_values[self.field]

    def limits_in(self, parts: Parts) -> tuple[float, float]:
        """The least and the greatest value that an estimate of its field can take."""
        return estimate_range(parts.members[self.owners[0]], self.field)

    def overlap(self, support: Domain) -> tuple[float, float]:
        """The ends of the intersection of a prior's support with the parameter's domain."""
        return max(self.domain.low, support.low), min(self.domain.high, support.high)

    def field_range(self, support: Domain) -> Domain:
        """Where the field may lie under a prior with this support."""
        ends = self.overlap(support)
        if self.is_held_as_log:
            return Domain(math.log(ends[0]) if ends[0] > 0 else -math.inf, math.log(ends[1]))
        return Domain(*ends)


def free_parameters(parts: Parts, indices: Indices) -> list[FreeParameter]:
    """The model's free parameters, in the order of their coordinates."""
    found = {}
    for part, own in zip(parts.members, indices, strict=True):
        for (name, domain), index in zip(part.parameters.items(), own, strict=True):
            if index is not None:
                owners = tuple(k for k, others in enumerate(indices) if index in others)
                field, of_copula = part.field_name(name), part is parts.copula
                found[index] = FreeParameter(name, field, domain, owners, of_copula)
    return [found[index] for index in sorted(found)]


def own_free_count(indices: Indices, k: int) -> int:
    """How many free parameters member k has that it shares with no other."""
    others = {index for j, own in enumerate(indices) if j != k for index in own}
    return len(set(indices[k]) - others - {None})
