"""Pieces that several copulas' formulas share."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax

from ssrjax._numerics.elementary import Real, at_least, at_most, log, log1p, softplus
from ssrjax._numerics.probability import Prob, select

# Times e⁸⁰, the least weight that θ − 1 can be still swamps 1.
LOG_SWAMPING = 80.0
# Below this, log log(1 + eˣ) equals x to the last digit.
_LOG_NEGLIGIBLE = -37.0


def log_softplus(x: Real) -> Real:
    """log log(1 + eˣ), which outlives the underflow of eˣ."""
    return jnp.where(x < _LOG_NEGLIGIBLE, x, log(softplus(at_least(x, _LOG_NEGLIGIBLE))))


def log_weighted_sum(x: Real, weight: Real, y: Real) -> Real:
    """log(eˣ + weight·eʸ), for a weight that is 0 or at least a rounding error of 1.

    At weight 0 the slope in the weight, exp(y − x), is capped so that it stays finite.
    """
    swamped = (weight > 0) & (y - x > LOG_SWAMPING)
    rise = log1p(weight * jnp.exp(at_most(y - x, LOG_SWAMPING)))
    return jnp.where(swamped, y - LOG_SWAMPING, x) + rise


def folded(theta: Real, u: Prob) -> tuple[Real, Prob]:
    """|θ|, and u mirrored if θ < 0: for a family whose −θ is its θ turned by 90 degrees."""
    negative = theta < 0
    return jnp.where(negative, -theta, theta), select(negative, u.complement, u)


def with_slope(function: Callable[[Real], Real], at: Real) -> tuple[Real, Real]:
    """An elementwise function's value and derivative."""
    return jax.jvp(function, (at,), (jnp.ones_like(at),))


def newton(excess: Callable[[Real], Real], start: Real, steps: int) -> Real:
    """A fixed number of Newton steps towards the root of an elementwise function."""

    def step(_: int, x: Real) -> Real:
        value, slope = with_slope(excess, x)
        return x - value / slope

    return lax.fori_loop(0, steps, step, jnp.asarray(start, float))


def implicit_root(excess: Callable[[Real], Real], start: Real, solve: Callable[..., Real]) -> Real:
    """`solve(excess, start)`, differentiated as a root and not through the solver's steps."""
    return lax.custom_root(excess, start, solve, lambda slope, y: y / slope(jnp.ones_like(y)))
