"""Elementary functions whose values and derivatives stay precise where naive formulas fail.

Formulas take exp and log of arrays from here, so that all of them share one fast implementation.
"""

import math
from collections.abc import Callable
from functools import cache

import jax.numpy as jnp
from jax import lax

from ssrjax._compilation.hardware import writes_out_elementary
from ssrjax._numerics import arithmetic
from ssrjax._numerics.arithmetic import polynomial
from ssrjax._numerics.tracing import Elementwise, with_tangent
from ssrjax._numerics.types import Array, Numeric

LOG_HALF = -math.log(2)
_SERIES_RADIUS = 0.02
_EXPREL_TAYLOR = tuple(1 / math.factorial(k + 1) for k in range(8))
_LOG1PREL_TAYLOR = tuple((-1) ** k / (k + 1) for k in range(10))


def _by_arithmetic(x: Array) -> bool:
    return x.dtype == jnp.float64 and writes_out_elementary()


@with_tangent(lambda dx, value, _: dx * value)
def exp(x: Array) -> Array:
    """eˣ."""
    return arithmetic.exp(x) if _by_arithmetic(x) else jnp.exp(x)


@with_tangent(lambda dx, _, x: dx * exp(x))
def expm1(x: Array) -> Array:
    """eˣ − 1."""
    return arithmetic.expm1(x) if _by_arithmetic(x) else jnp.expm1(x)


@with_tangent(lambda dx, value, _: -(dx * value) * value)
def _reciprocal(x: Array) -> Array:
    return 1 / x


@with_tangent(lambda dx, _, x: dx * _reciprocal(x))
def log(x: Array) -> Array:
    """The natural logarithm."""
    return arithmetic.log(x) if _by_arithmetic(x) else jnp.log(x)


@with_tangent(lambda dx, _, x: dx * _reciprocal(1 + x))
def log1p(x: Array) -> Array:
    """log(1 + x)."""
    return arithmetic.log(1 + x, x) if _by_arithmetic(x) else jnp.log1p(x)


@with_tangent(lambda dx, slope, _: (dx * slope) * (1 - slope))
def _log1mexp_slope(x: Array) -> Array:
    return exp(x) / expm1(x)


@with_tangent(lambda dx, _, x: dx * _log1mexp_slope(x))
def log1mexp(x: Array) -> Array:
    """log(1 − eˣ), for x ≤ 0."""
    rest, power = -expm1(x), exp(x)
    if _by_arithmetic(x):
        return arithmetic.log(rest, -power)
    return jnp.where(x > LOG_HALF, jnp.log(rest), jnp.log1p(-power))


@with_tangent(lambda dx, *_: dx)
def computed_once(x: Array) -> Array:
    """x unchanged, but computed only once.

    XLA recomputes a formula for each use unless the formula ends in a division, so divide by 1.
    """
    return x / jnp.where(jnp.isnan(x), x, 1)


def _logistic(x: Array) -> Array:
    return exp(-softplus(-x))


@with_tangent(lambda dx, _, x: dx * _logistic(x))
def softplus(x: Array) -> Array:
    """log(1 + eˣ)."""
    return jnp.maximum(x, 0) + log1p(exp(-jnp.abs(x)))


def wide_log(x: Numeric) -> Array:
    """log x, for x > 0 of any magnitude.

    The usual second derivative forms 1/x², which can overflow. Here a change in x is divided by x
    first, so derivatives along a relative change stay finite.
    """
    size = lax.stop_gradient(x)
    return log(size) + log(1 + (x - size) / size)


def logaddexp(x: Numeric, y: Numeric) -> Array:
    """log(eˣ + eʸ). At least one of x and y must be finite."""
    high, low = ordered(x, y)
    return high + log1p(exp(low - high))


def ordered(x: Numeric, y: Numeric) -> tuple[Array, Array]:
    """(max(x, y), min(x, y)). Unlike with `jnp.maximum`, second derivatives are right at a tie."""
    return jnp.where(x >= y, x, y), jnp.where(x >= y, y, x)


def at_least(x: Numeric, floor: Numeric) -> Array:
    """max(x, floor). A NaN x stays NaN, and the derivative of x is dropped where x < floor."""
    return jnp.where(x < floor, floor, x)


def at_most(x: Numeric, ceiling: Numeric) -> Array:
    return jnp.where(x > ceiling, ceiling, x)


def within_floats(x: Array) -> Array:
    """x, with ±∞ replaced by ± the largest float, so that x − eˣ is not ∞ − ∞."""
    largest = float(jnp.finfo(x.dtype).max)
    return at_least(at_most(x, largest), -largest)


def exprel(x: Numeric) -> Array:
    """(eˣ − 1)/x, smooth through 0."""
    return _over_x(_expm1_derivative, _EXPREL_TAYLOR, 0)(x)


def log1prel(x: Numeric) -> Array:
    """log(1 + x)/x, smooth through 0."""
    return _over_x(_log1p_derivative, _LOG1PREL_TAYLOR, 0)(x)


def _expm1_derivative(order: int, x: Array) -> Array:
    return exp(x) if order else expm1(x)


def _log1p_derivative(order: int, x: Array) -> Array:
    return -math.factorial(order - 1) * (-_reciprocal(1 + x)) ** order if order else log1p(x)


@cache
def _over_x(
    derivative: Callable[[int, Array], Array], taylor: tuple[float, ...], order: int
) -> Elementwise:
    """The function that gives the `order`-th derivative of F(x)/x, where F(0) = 0.

    `derivative(k, x)` is the k-th derivative of F, and `taylor` is the series of F(x)/x at 0. The
    derivatives are written out because autodiff through the series would cost several times more.
    """

    @with_tangent(lambda dx, _, x: dx * _over_x(derivative, taylor, order + 1)(x))
    def over_x(x: Array) -> Array:
        if not order:
            tiny = jnp.abs(x) < 1e-20
            return jnp.where(tiny, 1.0, derivative(0, x)) / jnp.where(tiny, 1.0, x)
        near = jnp.abs(x) < _SERIES_RADIUS
        series = [term * math.perm(k, order) for k, term in enumerate(taylor)][order:]
        far = derivative(order, x) - order * _over_x(derivative, taylor, order - 1)(x)
        return jnp.where(near, polynomial(series, x), far) / jnp.where(near, 1.0, x)

    return over_x
