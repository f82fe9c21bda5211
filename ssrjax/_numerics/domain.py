"""The range of a parameter or of a margin's values."""

import math
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp

from ssrjax._errors import InputError, choose
from ssrjax._numerics.elementary import Real


@dataclass(frozen=True)
class Domain:
    """An interval of the real line. `closed` names the ends that belong to it.

    An estimate may land on a closed end, and never reaches an open one.

    >>> import ssrjax as ssr
    >>> print(ssr.Domain(0), ssr.Domain(-1, 1, closed="both"))
    (0, inf) [-1, 1]
    """

    low: float = -math.inf
    high: float = math.inf
    closed: str = "neither"

    def __post_init__(self) -> None:
        choose("value of closed", self.closed, ("neither", "low", "high", "both"))
        if not self.low < self.high:
            raise InputError(f"A domain needs low < high, not {self.low} and {self.high}.")

    @property
    def has_low(self) -> bool:
        return self.closed in ("low", "both") and math.isfinite(self.low)

    @property
    def has_high(self) -> bool:
        return self.closed in ("high", "both") and math.isfinite(self.high)

    def contains(self, value: Real) -> Real:
        above = value >= self.low if self.has_low else value > self.low
        return above & (value <= self.high if self.has_high else value < self.high)

    def __str__(self) -> str:
        return f"{'(['[self.has_low]}{self.low:g}, {self.high:g}{')]'[self.has_high]}"


REAL = Domain()
POSITIVE = Domain(0)
NONNEGATIVE = Domain(0, closed="low")
UNIT = Domain(0, 1)


def open_ends(domain: Domain) -> tuple[bool, bool]:
    """Which ends are finite and excluded, so that a change of scale must send them to infinity."""
    return (
        math.isfinite(domain.low) and not domain.has_low,
        math.isfinite(domain.high) and not domain.has_high,
    )


def stretch(domain: Domain, value: Real, xp: Any = jnp) -> Real:
    """Send the domain's open ends to infinity, by a log or a logit. `xp` is jax.numpy or numpy."""
    low, high = open_ends(domain)
    if not (low or high):
        return value
    above = xp.log(value - domain.low) if low else 0.0
    return above - xp.log(domain.high - value) if high else above


def unstretch(domain: Domain, stretched: Real, xp: Any = jnp) -> Real:
    """The inverse of `stretch`."""
    low, high = open_ends(domain)
    if low and high:
        share = xp.exp(-xp.logaddexp(0.0, -stretched))
        return domain.low + (domain.high - domain.low) * share
    if low:
        return domain.low + xp.exp(stretched)
    return domain.high - xp.exp(-stretched) if high else stretched


def interior(domain: Domain) -> Domain:
    return Domain(domain.low, domain.high)
