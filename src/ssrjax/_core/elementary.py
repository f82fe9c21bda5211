"""Elementary functions that keep their digits, and their derivatives, where naive forms fail.

Formulas take their logarithms from here, so that all of them share one fast implementation.
"""

import math
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp

# A JAX or NumPy array, a tracer or a Python number: formulas take them all alike.
Real: TypeAlias = Any

LOG_HALF = -math.log(2)
_SERIES_RADIUS = 0.02


def log(x: Real) -> Real:
    return jnp.log(x)


def log1p(x: Real) -> Real:
    return jnp.log1p(x)


@jax.custom_jvp
def log1mexp(x: Real) -> Real:
    """log(1 − eˣ), for x ≤ 0."""
    return jnp.where(x > LOG_HALF, log(-jnp.expm1(x)), log1p(-jnp.exp(x)))


log1mexp.defjvps(lambda dx, _, x: dx * (jnp.exp(x) / jnp.expm1(x)))


@jax.custom_jvp
def softplus(x: Real) -> Real:
    """log(1 + eˣ)."""
    return jnp.maximum(x, 0) + log1p(jnp.exp(-jnp.abs(x)))


softplus.defjvps(lambda dx, value, x: dx * jnp.exp(-softplus(-x)))


def logaddexp(x: Real, y: Real) -> Real:
    """log(eˣ + eʸ), of which at least one is finite."""
    high, low = ordered(x, y)
    return high + log1p(jnp.exp(low - high))


def ordered(x: Real, y: Real) -> tuple[Real, Real]:
    """The larger and the smaller. Unlike `maximum`, second derivatives stay right at a tie."""
    return jnp.where(x >= y, x, y), jnp.where(x >= y, y, x)


def at_least(x: Real, floor: Real) -> Real:
    """`maximum` that passes on a NaN value, but no derivative of a value that it replaces."""
    return jnp.where(x < floor, floor, x)


def at_most(x: Real, ceiling: Real) -> Real:
    return jnp.where(x > ceiling, ceiling, x)


def polynomial(coefficients: list[float], x: Real) -> Real:
    """Horner's rule, with the constant term first."""
    total: Real = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def exprel(x: Real) -> Real:
    """(eˣ − 1)/x, smooth through 0."""
    near = jnp.abs(x) < _SERIES_RADIUS
    far = jnp.where(near, 1.0, x)
    series = polynomial([1 / math.factorial(k + 1) for k in range(8)], jnp.where(near, x, 0.0))
    return jnp.where(near, series, jnp.expm1(far) / far)


def log1prel(x: Real) -> Real:
    """log(1 + x)/x, smooth through 0."""
    near = jnp.abs(x) < _SERIES_RADIUS
    far = jnp.where(near, 1.0, x)
    series = polynomial([(-1) ** k / (k + 1) for k in range(10)], jnp.where(near, x, 0.0))
    return jnp.where(near, series, log1p(far) / far)
