"""Decorators that shorten the tracing of much-used formulas. Tracing is a third of a first run."""

from collections.abc import Callable
from functools import wraps
from typing import TypeAlias, TypeVar, cast

import jax
import jax.numpy as jnp

from ssrjax._compilation import settings
from ssrjax._compilation.jax_internals import elementwise_primitive
from ssrjax._numerics.types import Array, Numeric

Formula = TypeVar("Formula", bound=Callable[..., object])
Elementwise: TypeAlias = Callable[[Numeric], Array]


def traced_once(formula: Formula) -> Formula:
    """`jit`, which keeps the trace, and its derivatives and batched forms, for the next use."""
    return cast(Formula, jax.jit(formula))


def with_tangent(
    rule: Callable[[Array, Array, Array], Array],
) -> Callable[[Callable[[Array], Array]], Elementwise]:
    """Make an elementwise function of x one operation, with the derivative `rule(dx, value, x)`.

    `vmap` and autodiff never look inside it: its formula is traced only when a program is lowered.
    """

    def decorate(formula: Callable[[Array], Array]) -> Elementwise:
        def in_own_settings(x: Array) -> Array:
            # The caller's settings may have changed since x was traced.
            with settings.for_tracing(), jax.enable_x64(x.dtype == jnp.float64):
                return formula(x)

        # The public way to the same result, which takes longer to trace.
        public = jax.custom_jvp(in_own_settings)
        public.defjvps(rule)
        operation = elementwise_primitive(f"ssrjax_{formula.__name__}", in_own_settings, rule)

        @wraps(formula)
        def apply(x: Numeric) -> Array:
            return (operation or public)(x if jnp.result_type(x).kind == "f" else 1.0 * x)

        return apply

    return decorate
