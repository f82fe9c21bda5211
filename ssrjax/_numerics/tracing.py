"""Decorators for formulas that a kernel uses many times. A first run is a third tracing."""

from collections.abc import Callable
from typing import TypeVar, cast

import jax

from ssrjax._numerics.types import Array

Formula = TypeVar("Formula", bound=Callable[..., object])


def traced_once(formula: Formula) -> Formula:
    """`jit`, which keeps the trace, and its derivatives and batched forms, for the next use."""
    return cast(Formula, jax.jit(formula))


def with_tangent(rule: Callable[[Array, Array, Array], Array]) -> Callable[[Formula], Formula]:
    """Give a function of x its derivative, as `rule(dx, value, x)`."""

    def decorate(formula: Formula) -> Formula:
        custom = jax.custom_jvp(formula)
        custom.defjvps(rule)
        return traced_once(cast(Formula, custom))

    return decorate
