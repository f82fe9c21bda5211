"""Roots of elementwise functions, with implicit derivatives."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar

import jax
import jax.numpy as jnp
from jax import lax

from ssrjax._numerics.types import Array

Elementwise: TypeAlias = Callable[[Array], Array]
Tree = TypeVar("Tree")
_BISECTIONS, _MAX_STEPS = 64, 60


def solve_increasing(excess: Elementwise, like: Array, reach: float = 1e300) -> Array:
    """The root of the increasing function `excess` within ±`reach`, elementwise, shaped as `like`.

    Bisection on asinh y needs no starting value and no scale. Derivatives are implicit.
    """
    like = jnp.asarray(like, float)
    edge = jnp.arcsinh(jnp.full_like(like, min(reach, float(jnp.finfo(like.dtype).max) / 4)))

    def bisect(function: Elementwise, _: Array) -> Array:
        def halve(_: int, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
            low, high = bracket
            middle = (low + high) / 2
            value = function(jnp.sinh(middle))
            # A formula overflows only far out, so the root then lies towards the centre.
            beyond = jnp.where(jnp.isnan(value), middle > 0, value > 0)
            return jnp.where(beyond, low, middle), jnp.where(beyond, middle, high)

        return jnp.sinh(sum(lax.fori_loop(0, _BISECTIONS, halve, (-edge, edge))) / 2)

    return implicit_root(excess, jnp.zeros_like(like), bisect)


def implicit_root(excess: Elementwise, start: Array, solve: Callable[..., Array]) -> Array:
    """The root `solve(excess, start)`, differentiated implicitly, not through the iterations."""
    return lax.custom_root(excess, start, solve, lambda slope, y: y / slope(jnp.ones_like(y)))


def newton(excess: Elementwise, start: Array, steps: int) -> Array:
    """A fixed number of Newton steps towards the root."""

    def step(_: int, x: Array) -> Array:
        value, slope = with_slope(excess, x)
        return x - value / slope

    return lax.fori_loop(0, steps, step, jnp.asarray(start, float))


def newton_from_above(log_ratio: Elementwise, start: Array) -> Array:
    """Solve f(x) = target by Newton's method, for a convex, increasing f.

    `log_ratio(x)` is log(f(x)/target). `start` must lie above the root, so that the steps descend
    to the root without overshooting.
    """
    eps = jnp.finfo(start.dtype).eps

    def unfinished(state: tuple[int, jax.Array, jax.Array]) -> Array:
        count, at, step = state
        return (count < _MAX_STEPS) & jnp.any(step > eps**0.5 + 4 * eps * jnp.abs(at))

    def advance(state: tuple[int, jax.Array, jax.Array]) -> tuple[int, jax.Array, jax.Array]:
        count, at, _ = state
        value, slope = with_slope(log_ratio, at)
        step = -jnp.expm1(-value) / slope
        return count + 1, at - step, step

    return lax.while_loop(
        unfinished, advance, (0, jnp.asarray(start), jnp.full_like(start, jnp.inf))
    )[1]


def with_slope(function: Callable[[Array], Tree], at: Array) -> tuple[Tree, Tree]:
    """An elementwise function's value and derivative."""
    return jax.jvp(function, (at,), (jnp.ones_like(at),))
