"""The range of a parameter or of a margin's values."""

import math
from dataclasses import dataclass
from types import ModuleType
from typing import Literal, cast

import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import is_traced
from ssrjax._errors import InputError, choose
from ssrjax._numerics.types import Array, Numeric


@dataclass(frozen=True)
class Domain:
    """An interval of the real line. `closed` names the ends that belong to it.

    An estimate may land on a closed end, and never reaches an open one.

    Attributes:
        low: The lower end.
        high: The upper end.
        closed: The finite ends that belong to the interval.

    Raises:
        InputError: If `low` is not below `high`, or `closed` is none of its four values.

    Examples:
        >>> import ssrjax as ssr
        >>> print(ssr.Domain(0), ssr.Domain(-1, 1, closed="both"))
        (0, inf) [-1, 1]
    """

    low: float = -math.inf
    high: float = math.inf
    closed: Literal["neither", "low", "high", "both"] = "neither"

    def __post_init__(self) -> None:
        choose("value of closed", self.closed, ("neither", "low", "high", "both"))
        ends = (self.low, self.high)
        if not is_traced(ends) and not np.all(np.less(*ends)):
            raise InputError(
                f"A domain needs low < high, not {self.low} and {self.high}.",
                "Give the lower end first.",
            )

    @property
    def has_low(self) -> bool:
        """Whether the lower end belongs to the interval."""
        return self.closed in ("low", "both") and math.isfinite(self.low)

    @property
    def has_high(self) -> bool:
        """Whether the upper end belongs to the interval."""
        return self.closed in ("high", "both") and math.isfinite(self.high)

    def contains(self, value: Numeric) -> Array:
        """Whether a value lies in the interval.

        Args:
            value: A number or an array.

        Returns:
            True or False for each value. NaN lies in no interval.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Domain(0).contains(0), ssr.Domain(0, closed="low").contains(0)
            (False, True)
        """
        above = value >= self.low if self.has_low else value > self.low
        return cast(Array, above & (value <= self.high if self.has_high else value < self.high))

    def __str__(self) -> str:
        return f"{'(['[self.has_low]}{self.low:g}, {self.high:g}{')]'[self.has_high]}"


REAL = Domain()
POSITIVE = Domain(0)
NONNEGATIVE = Domain(0, closed="low")
UNIT = Domain(0, 1)


def between(low: Numeric, high: Numeric = math.inf) -> Domain:
    """A support whose ends depend on parameters, and so may be arrays or traced."""
    return Domain(cast(float, low), cast(float, high))


def open_ends(domain: Domain) -> tuple[bool, bool]:
    """Whether each end, (low, high), is finite and open. `to_real` maps these ends to infinity."""
    low = math.isfinite(domain.low) and not domain.has_low
    return low, math.isfinite(domain.high) and not domain.has_high


def to_real(domain: Domain, value: Numeric, xp: ModuleType = jnp) -> Array:
    """Transform `value` by a log or a logit, so that the domain's open ends map to infinity.

    `xp` is jax.numpy or numpy.
    """
    low, high = open_ends(domain)
    if not (low or high):
        return cast(Array, value)
    above = xp.log(value - domain.low) if low else 0.0
    return cast(Array, above - xp.log(domain.high - value) if high else above)


def from_real(domain: Domain, stretched: Numeric, xp: ModuleType = jnp) -> Array:
    """The inverse of `to_real`."""
    low, high = open_ends(domain)
    if low and high:
        share = xp.exp(-xp.logaddexp(0.0, -stretched))
        return domain.low + (domain.high - domain.low) * share
    if low:
        return domain.low + xp.exp(stretched)
    return domain.high - xp.exp(-stretched) if high else cast(Array, stretched)


def interior(domain: Domain) -> Domain:
    return Domain(domain.low, domain.high)
