"""One of a model's parameters."""

from dataclasses import field

import jax.numpy as jnp
import numpy as np

from ssrjax._model.parts import Parts
from ssrjax._model.pytree import STATIC, pytree
from ssrjax._model.targets.base import LogScale, Scale, Target
from ssrjax._numerics.domain import POSITIVE, Domain
from ssrjax._numerics.types import Array
from ssrjax.margins import Margin


@pytree
class Parameter(Target):
    """One parameter. It, or its log, is stored in the field `leaf` of `parts.members[member]`."""

    label: str = field(metadata=STATIC)
    member: int = field(metadata=STATIC)
    leaf: str = field(metadata=STATIC)
    domain: Domain = field(metadata=STATIC)

    @property
    def name(self) -> str:
        return self.label

    @property
    def scale(self) -> Scale:
        return LogScale() if self.domain == POSITIVE else Scale(self.domain)

    @property
    def _takes_log(self) -> bool:
        return self.domain == POSITIVE and self.label.rpartition(".")[2] == self.leaf

    def _leaf_in(self, parts: Parts) -> Array:
        return parts.members[self.member].field_values[self.leaf]

    def working_at(self, parts: Parts, prepared: object) -> Array:
        return jnp.log(self._leaf_in(parts)) if self._takes_log else self._leaf_in(parts)

    def error_among(self, parts: Parts, errors: Parts) -> np.ndarray:
        return np.asarray(self._leaf_in(errors) / (self._leaf_in(parts) if self._takes_log else 1))

    def has_zero_variance(self, parts: Parts) -> np.ndarray:
        owner = parts.members[self.member]
        held = owner.has_infinite_information() if isinstance(owner, Margin) else {}
        return super().has_zero_variance(parts) | held.get(self.leaf, False)

    def working(self, parts: Parts) -> Array:
        return np.log(self._leaf_in(parts)) if self._takes_log else self._leaf_in(parts)

    def value(self, parts: Parts, working: np.ndarray) -> np.ndarray:
        # exp(log x) can differ from x in its last digit.
        return np.asarray(self._leaf_in(parts)) if self._takes_log else self.scale.value(working)


def parameters_of(parts: Parts) -> list[Parameter]:
    """A target for each parameter. A parameter `a` stored as its log gets both `a` and `log_a`."""
    return [
        Parameter(prefix + label, k, member.field_name(name), domain)
        for k, (prefix, member) in enumerate(zip(parts.prefixes, parts.members, strict=True))
        for name in member.parameters
        for label, domain in (member.parameters | member.field_domains).items()
        if label in (name, member.field_name(name))
    ]
