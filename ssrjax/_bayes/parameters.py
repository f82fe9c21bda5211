"""The free parameters of a model, each of which has one prior and one coordinate."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ssrjax._estimators.chart import Slots
from ssrjax._model.model import PARTS
from ssrjax._numerics.domain import Domain


class Parameter(NamedTuple):
    """`field` is the leaf that holds it, and `owners` are the parts that have it: two if shared."""

    name: str
    field: str
    domain: Domain
    owners: tuple[int, ...]

    @property
    def is_held_as_log(self) -> bool:
        return self.field != self.name

    @property
    def full_names(self) -> list[str]:
        return [f"{PARTS[owner]}.{self.name}" for owner in self.owners]

    @property
    def label(self) -> str:
        return self.name if len(self.owners) > 1 else self.full_names[0]

    def value_in(self, parts: Sequence[Any]) -> Any:
        """The value of its field."""
        return parts[self.owners[0]].field_values[self.field]

    def overlap(self, support: Domain) -> tuple[float, float]:
        """The ends of what a prior's support has in common with the domain."""
        return max(self.domain.low, support.low), min(self.domain.high, support.high)

    def field_range(self, support: Domain) -> Domain:
        """Where the field may lie under a prior with this support."""
        ends: Any = self.overlap(support)
        if self.is_held_as_log:
            ends = (math.log(end) if end > 0 else -math.inf for end in ends)
        return Domain(*ends)


def free_parameters(parts: Sequence[Any], slots: Slots) -> list[Parameter]:
    """In the order of their slots."""
    found = {}
    for part, own in zip(parts, slots, strict=True):
        for (name, domain), slot in zip(part.parameters.items(), own, strict=True):
            if slot is not None:
                owners = tuple(k for k, others in enumerate(slots) if slot in others)
                found[slot] = Parameter(name, part.field_name(name), domain, owners)
    return [found[slot] for slot in sorted(found)]
