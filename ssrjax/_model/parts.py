"""A model as kernels see it."""

import functools
import operator
from collections.abc import Sequence
from typing import NamedTuple, cast

import jax

from ssrjax._family import Family
from ssrjax._numerics.types import Array
from ssrjax.copulas import Copula, Independence
from ssrjax.margins import Margin
from ssrjax.margins._sloped import without_slopes

SIDES = ("strength", "stress")
ROLES = (*SIDES, "copula")


class Parts(NamedTuple):
    """Two margins and their copula, together called the *members*.

    A fit of one margin, or of a copula alone, has fewer margins.
    """

    margins: tuple[Margin, ...]
    copula: Copula = Independence()

    @classmethod
    def of(cls, members: Sequence[Family]) -> "Parts":
        return cls(cast(tuple[Margin, ...], tuple(members[:-1])), cast(Copula, members[-1]))

    @property
    def members(self) -> tuple[Family, ...]:
        return (*self.margins, self.copula)

    @property
    def by_role(self) -> dict[str, Family]:
        return dict(zip(SIDES, self.margins, strict=False)) | {"copula": self.copula}

    @property
    def prefixes(self) -> tuple[str, ...]:
        """The prefix of each member's parameter names, such as "stress.". A lone margin has ""."""
        return ("", "") if len(self.margins) == 1 else tuple(f"{role}." for role in self.by_role)

    @property
    def in_service(self) -> "Parts":
        """The same model without any slopes, on which R does not depend."""
        return Parts(tuple(map(without_slopes, self.margins)), self.copula)

    @property
    def is_paired(self) -> bool:
        return is_dependent(self.copula)

    @property
    def names(self) -> dict[str, str]:
        """Each member's family, by its role."""
        return {role: member.name for role, member in self.by_role.items()}

    @property
    def are_missing(self) -> Array:
        """For each lane, whether it failed or is padding."""
        total: Array = functools.reduce(operator.add, jax.tree.leaves(self))
        return total != total


def is_dependent(copula: Copula) -> bool:
    """Whether the copula's family ties the samples into pairs."""
    return not isinstance(copula, Independence)
