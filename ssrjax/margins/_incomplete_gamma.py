"""The incomplete gamma function in logs, with derivatives of any order in its shape.

For shape a, a value x is passed as r = log(x/a), which stays precise when a is large. A series and
a quadrature rule, both of fixed length, cover all shapes, so only the quantile needs iteration.
"""

import math

import jax
import jax.numpy as jnp
from jax import lax

from ssrjax._numerics.arithmetic import polynomial
from ssrjax._numerics.elementary import at_least, at_most, exp, expm1, log, log1p
from ssrjax._numerics.nodes import gauss_legendre
from ssrjax._numerics.normal import LOG_ROOT_TWO_PI, normal_quantile
from ssrjax._numerics.probability import Prob, select
from ssrjax._numerics.types import Array, Numeric

# Stored as lists, because JAX would keep a NumPy array in the precision of its first use.
_NODES, _WEIGHTS = (array.tolist() for array in gauss_legendre(32))
_SERIES_REACH = 2.0
_ORDERS = list(range(1, 25))
_SERIES = [(-1) ** n / math.factorial(n) for n in _ORDERS]
_STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188]
# The integral stops where its integrand has fallen by this much, in logs.
_DEPTH = 37.0
_MOST_STEPS = 30


def log_density_of_log(a: Numeric, r: Array) -> Array:
    """log(xᵃe⁻ˣ/Γ(a)), the log density of log X."""
    small, large = at_most(a, 15.0), at_least(a, 15.0)
    direct = small * (jnp.log(small) - 1) - lax.lgamma(small)
    stirling = 0.5 * jnp.log(large) - LOG_ROOT_TWO_PI - polynomial(_STIRLING, large**-2) / large
    return jnp.where(a < 15, direct, stirling) + a * (r - expm1(r))


@jax.jit
def gamma_tails(a: Array, r: Array) -> tuple[Prob, Array]:
    """Both tails, and the log of the hazard rate of log x."""
    log_x = r + jnp.log(a)
    x, log_density = a * exp(r), log_density_of_log(a, r)
    near = x < _SERIES_REACH
    # Switch to the upper tail a little below the mean. For a small shape the lower integral has a
    # long tail, which the quadrature rule would handle badly.
    upper = ~near & (x > a - 2)
    log_ratio = _log_tail_over_density(a, jnp.where(near | jnp.isinf(x), 2 + a, x), upper | near)
    by_series = _log_lower_by_series(a, at_most(log_x, math.log(_SERIES_REACH)))
    tail = Prob.from_log(jnp.where(near, by_series, log_density + log_ratio))
    tails = select(upper, tail.complement, tail)
    return tails, jnp.where(upper, -log_ratio, log_density - tails.log_q)


def _log_lower_by_series(a: Array, log_x: Array) -> Array:
    """log P, the log of the lower tail, by a series that is also precise near P = 1.

    P = xᵃ/Γ(a + 1)·(1 + a·Σ (−x)ⁿ/(n!(a + n))).
    """
    n, coefficients = jnp.array(_ORDERS, log_x.dtype), jnp.array(_SERIES, log_x.dtype)
    terms = exp(log_x[..., None] * n) * (coefficients / (a[..., None] + n))
    return a * log_x - lax.lgamma(a + 1) + log1p(a * terms.sum(-1))


def _log_tail_over_density(a: Array, x: Array, upper: Array) -> Array:
    """log ∫ exp(a·s − x(eˢ − 1)) ds, over s > 0 if `upper` and else over s < 0."""
    end = _end_of_integral(lax.stop_gradient(a), lax.stop_gradient(x), upper)
    s = end[..., None] * jnp.array(_NODES, end.dtype)
    heights = exp(a[..., None] * s - x[..., None] * expm1(s))
    return log((heights * jnp.array(_WEIGHTS, end.dtype)).sum(-1)) + log(jnp.abs(end))


def _end_of_integral(a: Array, x: Array, upper: Array) -> Array:
    """The s at which to cut off the integral: where its exponent has fallen by `_DEPTH`.

    A quadratic approximation of the exponent gives a first value, which a bound and one Newton step
    then improve.
    """
    sign = jnp.where(upper, 1.0, -1.0)
    slope = sign * (x - a) / 2
    s = _DEPTH / (slope + jnp.hypot(slope, math.sqrt(_DEPTH / 2) * jnp.sqrt(x)))
    s = jnp.where(upper, jnp.minimum(s, log1p((_DEPTH + a * s) / x)), -s)
    growth = x * expm1(s)
    return s - (growth - a * s - _DEPTH) / (growth + x - a)


def gamma_quantile(a: Numeric, prob: Prob) -> Array:
    """The r at which the lower tail is `prob`."""
    return _solve(jnp.asarray(a, float), prob.cloglog)


@jax.custom_jvp
def _solve(a: Array, cloglog: Array) -> Array:
    """The r with this log cumulative hazard, by Halley's method.

    The log cumulative hazard is nearly linear in r in both far tails, so few steps are needed.
    """
    prob = Prob.from_cloglog(cloglog)
    by_power_law = (prob.log_p + lax.lgamma(a + 1)) / a - jnp.log(a)
    wilson_hilferty = 1 - 1 / (9 * a) + normal_quantile(prob) / (3 * jnp.sqrt(a))
    start = jnp.maximum(by_power_law, 3 * log(at_least(wilson_hilferty, 0.0)))
    start = jnp.minimum(start, jnp.log(2.0) + log1p(-prob.log_q / a))  # Chernoff's bound.
    tolerance = jnp.finfo(start.dtype).eps ** (1 / 3) / 4 * (1 + 1e-3 * jnp.abs(cloglog))

    def unfinished(state: tuple[jax.Array, jax.Array, int]) -> Array:
        _, excess, steps = state
        return jnp.any(jnp.abs(excess) > tolerance) & (steps < _MOST_STEPS)

    def improve(state: tuple[jax.Array, jax.Array, int]) -> tuple[jax.Array, jax.Array, int]:
        r, _, steps = state
        tails, log_rate = gamma_tails(a, r)
        excess, slope = tails.cloglog - cloglog, exp(log_rate - tails.cloglog)
        # Far in the upper tail the curvature is 0, and its formula gives only rounding error.
        bend = jnp.where(tails.log_q < -1e6, 0.0, exp(log_rate) - a * expm1(r) - slope)
        newton = excess / slope
        step = newton / jnp.clip(1 - 0.5 * newton * bend, 0.5, 2.0)
        return r - jnp.where(by_power_law + jnp.log(a) < -40, 0.0, step), excess, steps + 1

    return lax.while_loop(unfinished, improve, (start, jnp.full_like(start, jnp.inf), 0))[0]


@_solve.defjvp
def _solve_jvp(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    (a, cloglog), (da, dcloglog) = primals, tangents
    r = _solve(a, cloglog)

    def at_shape(a: Array) -> tuple[Array, Array]:
        tails, log_rate = gamma_tails(a, r)
        return tails.cloglog, log_rate

    _, by_shape, log_rate = jax.jvp(at_shape, (a,), (jnp.ones_like(a),), has_aux=True)
    return r, exp(cloglog - log_rate) * (dcloglog - by_shape * da)
