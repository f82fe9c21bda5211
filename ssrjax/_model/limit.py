"""A known side of the model: a given distribution, or a fixed limit (a single value)."""

import numbers
from typing import ClassVar, TypeAlias, cast

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import is_traced
from ssrjax._errors import InputError, option
from ssrjax._model.parts import Parts, is_dependent
from ssrjax._numerics.domain import REAL
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.copulas import Copula
from ssrjax.margins._base import Margin, Point

KnownSide: TypeAlias = float | Margin


class FixedLimit(Margin):
    """A strength or a stress that always has this `value`."""

    parameters: ClassVar = {"value": REAL}
    support = REAL
    value: Numeric

    def tails_at(self, at: Point) -> Prob:
        below = at.x < self.value
        return Prob(jnp.where(below, -jnp.inf, 0.0), jnp.where(below, 0.0, -jnp.inf))

    def log_density_at(self, at: Point) -> Array:
        return jnp.where(at.x == self.value, jnp.inf, -jnp.inf)

    def quantile_at(self, prob: Prob) -> Point:
        return Point.of(self.value + jnp.zeros_like(prob.log_p))


def known_margin(name: str, given: object) -> Margin | None:
    """The margin that a number or a distribution stands for, or None for anything else."""
    if isinstance(given, Margin):
        return given
    if isinstance(given, np.ndarray | jax.Array):
        is_number = given.ndim == 0 and given.dtype.kind in "fiu"
    else:
        is_number = isinstance(given, numbers.Real) and not isinstance(given, bool)
    if not is_number:
        return None
    value = cast(float, given)
    if not (is_traced(value) or abs(value) < 1e308):
        raise InputError(f"The {name} is {value}.", "A fixed limit must be a finite number.")
    return FixedLimit(value)


def limit_side(parts: Parts) -> int | None:
    """The index of the margin that is a fixed limit, or None."""
    return next((k for k, m in enumerate(parts.margins) if isinstance(m, FixedLimit)), None)


def check_independent(role: str, copula: Copula) -> None:
    if is_dependent(copula):
        raise InputError(
            f"The {role} is known, so it is independent of the other side, and cannot take the "
            f"{copula.name} copula.",
            "Leave " + option("copula") + " out.",
        )


def in_words(margin: Margin) -> str:
    """The words that describe a known side, to follow "strength" or "stress"."""
    if isinstance(margin, FixedLimit):
        return f"fixed at {margin.value:.10g}"
    return f"known to be {margin!r}"
