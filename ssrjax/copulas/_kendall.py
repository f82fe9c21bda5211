"""Kendall's τ and its inverse, for a family that has no formula for them."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ssrjax._numerics.nodes import gauss_legendre
from ssrjax._numerics.roots import implicit_root, with_slope
from ssrjax._numerics.types import Array, Numeric

_NODES = 24
# The size is even so that a table over a symmetric range omits 0, where many formulas divide by 0.
_TABLE_SIZE = 40
_SECANT_STEPS = 8


def tau_from_cdf(cdf: Callable[[Array, Array], Array]) -> Array:
    """τ = 1 − 4∬ ∂C/∂u·∂C/∂v, or NaN where the formula for C has broken down."""
    u, v, weights = map(jnp.asarray, _rule())
    slopes = with_slope(lambda u: cdf(u, v), u)[1], with_slope(lambda v: cdf(u, v), v)[1]
    # Each slope is a probability, so drop values outside [0, 1]. They come from overflow, which is
    # harmless in the far corners. Each slope must also average ½, which detects worse failures.
    by_u, by_v = (jnp.where(jnp.abs(slope - 0.5) < 0.51, slope, 0.0) for slope in slopes)
    sound = jnp.abs(weights @ by_u - 0.5) + jnp.abs(weights @ by_v - 0.5) < 1e-3
    return jnp.where(sound, 1 - 4 * weights @ (by_u * by_v), jnp.nan)


def _rule() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Quadrature nodes and weights on the unit square, densest near its edges and diagonals."""
    s, weights = gauss_legendre(_NODES)
    nodes, weights = s**3 * (10 - 15 * s + 6 * s**2), weights * 30 * (s * (1 - s)) ** 2
    # The diagonals cut the square into four triangles. This is the left one.
    depth = np.repeat(nodes / 2, _NODES)
    along = depth + (1 - 2 * depth) * np.tile(nodes, _NODES)
    weights = np.outer(weights / 2, weights).ravel() * (1 - 2 * depth)
    u = np.concatenate([depth, 1 - depth, along, along])
    v = np.concatenate([along, along, depth, 1 - depth])
    return u, v, np.tile(weights, 4)


def parameter_at(tau: Array, tau_of: Callable[[Array], Numeric], low: float, high: float) -> Array:
    """The parameter in [low, high] whose τ is nearest to a scalar `tau`. τ may rise or fall.

    A table of τ values, shared by all lanes of a batch, brackets the parameter. Secant steps then
    refine the parameter.
    """
    inner = np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), _TABLE_SIZE))[1:-1]
    # A formula may fail at the very end of its domain, so also try points just inside.
    beside = [low + 1e-6 * (inner[0] - low), high - 1e-6 * (high - inner[-1])]
    values = jnp.asarray([low, high, *beside, *inner])
    misses = jax.vmap(tau_of)(values) - lax.stop_gradient(tau)
    under, over = jnp.where(misses <= 0, misses, -jnp.inf), jnp.where(misses > 0, misses, jnp.inf)
    below, above = jnp.argmax(under), jnp.argmin(over)
    nearest = values[jnp.where(-under[below] < over[above], below, above)]
    bracketed = jnp.isfinite(under[below]) & jnp.isfinite(over[above])

    def refine(excess: Callable[[Array], Array], _: Array) -> Array:
        def step(_: int, state: tuple[Array, ...]) -> tuple[Array, ...]:
            old, old_miss, new, new_miss = state
            at = new - new_miss * (new - old) / (new_miss - old_miss)
            miss = excess(at)
            # Anderson and Björck's rule keeps the root bracketed without stalling.
            crossed, shrink = miss * new_miss < 0, 1 - miss / new_miss
            kept = old_miss * jnp.where(shrink > 0, shrink, 0.5)
            moved = jnp.where(crossed, new, old), jnp.where(crossed, new_miss, kept), at, miss
            return tuple(
                jnp.where(jnp.isfinite(miss), a, b) for a, b in zip(moved, state, strict=True)
            )

        ends = values[above], misses[above], values[below], misses[below]
        root = lax.fori_loop(0, _SECANT_STEPS, step, ends)[2]
        # If the root is not bracketed the result is discarded, so any valid parameter will do.
        return jnp.where(bracketed, root, inner[len(inner) // 2])

    root = implicit_root(lambda value: jnp.subtract(tau_of(value), tau), nearest, refine)
    nearest = jnp.where(jnp.isnan(misses).all(), jnp.nan, nearest)
    return jnp.where(bracketed, root, nearest)
