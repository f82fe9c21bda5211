"""Elementary functions that keep their digits, and their derivatives, where naive forms fail.

Formulas take their logarithms from here, so that all of them share one fast implementation.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import lax

from ssrjax._numerics.tracing import traced_once, with_tangent
from ssrjax._numerics.types import Array, Numeric

Operand = TypeVar("Operand", float, Array)

LOG_HALF = -math.log(2)
_SERIES_RADIUS = 0.02
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_ATANH = [2 / (2 * k + 1) for k in range(10)]


@with_tangent(lambda dx, value, _: -(dx * value) * value)
def _reciprocal(x: Numeric) -> Array:
    return 1 / jnp.asarray(x)


@with_tangent(lambda dx, _, x: dx * _reciprocal(x))
def log(x: Numeric) -> Array:
    """The natural logarithm, within a few units in the last place.

    For float64 XLA calls the C library once per element, which keeps a whole fused loop from
    being vectorised. This is plain arithmetic: x = 2ᵏ·m, and log m = 2·atanh((m − 1)/(m + 1)).
    """
    x = jnp.asarray(x, jnp.result_type(x, 1.0))
    return _log_plus(x, None) if x.dtype == jnp.float64 else jnp.log(x)


@with_tangent(lambda dx, _, x: dx * _reciprocal(1 + x))
def log1p(x: Numeric) -> Array:
    """log(1 + x)."""
    x = jnp.asarray(x, jnp.result_type(x, 1.0))
    return _log_plus(1 + x, x) if x.dtype == jnp.float64 else jnp.log1p(x)


@traced_once
def _log_plus(x: Numeric, excess: Numeric | None) -> Array:
    """log x. `excess`, if given, is x − 1 to more digits than x has."""
    bits = lax.bitcast_convert_type(x, jnp.int64)
    k = (bits - _SQRT_HALF_BITS) >> 52
    f = lax.bitcast_convert_type(bits - (k << 52), jnp.float64) - 1
    if excess is not None:
        f = jnp.where(k == 0, excess, f)
    value = k.astype(jnp.int32) * -LOG_HALF * (2 + f) + f * polynomial(_ATANH, (f / (2 + f)) ** 2)
    edge = jnp.where(x == 0, -jnp.inf, jnp.where(x > 0, x, jnp.nan))
    # Ending in a division makes XLA keep the result, not work it out again for each use.
    return jnp.where((x > 0) & (x < jnp.inf), value, edge) / (2 + f)


@with_tangent(lambda dx, slope, _: (dx * slope) * (1 - slope))
def _log1mexp_slope(x: Numeric) -> Array:
    return jnp.exp(x) / jnp.expm1(x)


@with_tangent(lambda dx, _, x: dx * _log1mexp_slope(x))
def log1mexp(x: Numeric) -> Array:
    """log(1 − eˣ), for x ≤ 0."""
    rest, power = -jnp.expm1(x), jnp.exp(x)
    if rest.dtype == jnp.float64:
        return _log_plus(rest, -power)
    return jnp.where(x > LOG_HALF, jnp.log(rest), jnp.log1p(-power))


def _logistic(x: Array) -> Array:
    return jnp.exp(-softplus(-x))


@with_tangent(lambda dx, _, x: dx * _logistic(x))
def softplus(x: Numeric) -> Array:
    """log(1 + eˣ)."""
    return jnp.maximum(x, 0) + log1p(jnp.exp(-jnp.abs(x)))


def wide_log(x: Numeric) -> Array:
    """log x, for x > 0. Its second derivative along a relative change never forms 1/x²."""
    size = lax.stop_gradient(x)
    return log(size) + log(1 + (x - size) / size)


def logaddexp(x: Numeric, y: Numeric) -> Array:
    """log(eˣ + eʸ), of which at least one is finite."""
    high, low = ordered(x, y)
    return high + log1p(jnp.exp(low - high))


def ordered(x: Numeric, y: Numeric) -> tuple[Array, Array]:
    """The larger and the smaller. Unlike `maximum`, second derivatives stay right at a tie."""
    return jnp.where(x >= y, x, y), jnp.where(x >= y, y, x)


def at_least(x: Numeric, floor: Numeric) -> Array:
    """`maximum` that passes on a NaN value, but no derivative of a value that it replaces."""
    return jnp.where(x < floor, floor, x)


def at_most(x: Numeric, ceiling: Numeric) -> Array:
    return jnp.where(x > ceiling, ceiling, x)


def within_floats(x: Array) -> Array:
    """x, with the largest float for an overflow, so that x − eˣ has a value."""
    largest = float(jnp.finfo(x.dtype).max)
    return at_least(at_most(x, largest), -largest)


def polynomial(coefficients: Sequence[float | Operand], x: Operand) -> Operand:
    """Horner's rule, with the constant term first."""
    total = coefficients[-1] * x + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        total = total * x + coefficient
    return total


def exprel(x: Numeric) -> Array:
    """(eˣ − 1)/x, smooth through 0."""
    return _over_x(_EXPM1, 0, x)


def log1prel(x: Numeric) -> Array:
    """log(1 + x)/x, smooth through 0."""
    return _over_x(_LOG1P, 0, x)


class _Vanishing(NamedTuple):
    """A function F with F(0) = 0."""

    derivative: Callable[[int, Numeric], Array]
    taylor: tuple[float, ...]  # Those of F(x)/x.


_EXPM1 = _Vanishing(
    lambda order, x: jnp.exp(x) if order else jnp.expm1(x),
    tuple(1 / math.factorial(k + 1) for k in range(8)),
)
_LOG1P = _Vanishing(
    lambda order, x: (
        -math.factorial(order - 1) * (-_reciprocal(1 + x)) ** order if order else log1p(x)
    ),
    tuple((-1) ** k / (k + 1) for k in range(10)),
)


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
@partial(jax.jit, static_argnums=(0, 1))
def _over_x(function: _Vanishing, order: int, x: Array) -> Array:
    """A derivative of F(x)/x. Autodiff through the series would multiply the work."""
    near = jnp.abs(x) < _SERIES_RADIUS
    series = [term * math.perm(k, order) for k, term in enumerate(function.taylor)][order:]
    far = function.derivative(order, x)
    if order:
        far -= order * _over_x(function, order - 1, x)
    return jnp.where(near, polynomial(series, x), far) / jnp.where(near, 1.0, x)


_over_x.defjvp(lambda f, order, x, dx: (_over_x(f, order, *x), dx[0] * _over_x(f, order + 1, *x)))
