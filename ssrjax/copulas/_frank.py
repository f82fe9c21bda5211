"""The Frank copula."""

import math
from fractions import Fraction
from functools import cache
from typing import ClassVar, Self

import jax.numpy as jnp
import numpy as np

from ssrjax._numerics.arithmetic import polynomial
from ssrjax._numerics.domain import REAL
from ssrjax._numerics.elementary import (
    at_least,
    at_most,
    exp,
    exprel,
    log,
    log1p,
    log1prel,
    logaddexp,
)
from ssrjax._numerics.probability import Prob, select
from ssrjax._numerics.roots import newton
from ssrjax._numerics.types import Array, Numeric
from ssrjax.copulas._base import MAX_TAU, Exchangeable
from ssrjax.copulas._numerics import folded

# Beyond this, log(1 + eˣ) equals x to the last digit.
_STEEP = 40.0
# τ is a power series below this θ, and a series of exponentials above it.
_SERIES_END, _TERMS = 2.0, 18
_ZETA_2 = math.pi**2 / 6


class Frank(Exchangeable):
    """C = −log(1 + (e^−θu − 1)(e^−θv − 1)/(e^−θ − 1))/θ: either sign, and no tail dependence.

    θ = 0 is independence.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.copulas.Frank(theta=-5).tau:.4f}")
        -0.4567
    """

    parameters: ClassVar = {"theta": REAL}
    theta: Numeric

    def cdf_at(self, u: Prob, v: Prob) -> Array:
        t, negative = folded(self.theta, u)[0], self.theta < 0
        product = _damped(t, u.p) * _damped(t, v.p) / exprel(-t)
        overlap = u.p - v.q
        reach = product * exp(jnp.where(negative, at_most(t * overlap, _STEEP), 0.0))
        cancels = self.theta * reach > 0.5
        direct = reach * log1prel(jnp.where(cancels, 0.0, -self.theta * reach))
        lower, _, spread = _spread(t, u, v)
        factored = lower - log(spread / exprel(-t)) / jnp.where(cancels, t, 1.0)
        steep = negative & (t * overlap > _STEEP)
        return jnp.where(cancels, factored, jnp.where(steep, overlap, direct))

    def log_density_at(self, u: Prob, v: Prob) -> Array:
        t, u = folded(self.theta, u)
        _, gap, spread = _spread(t, u, v)
        return jnp.log(exprel(-t)) - t * gap - 2 * log(spread)

    def conditional_at(self, u: Prob, v: Prob) -> Prob:
        t, u = folded(self.theta, u)
        damping = log(exprel(-t * v.p) / exprel(-t * v.q))
        return Prob.from_logit(v.logit + t * (v.p - u.p) + damping)

    def quantile_at(self, u: Prob, w: Prob) -> Prob:
        t, u = folded(self.theta, u)
        # The copula is unchanged by a rotation of 180 degrees, so solve for the smaller of
        # v and 1 − v, which is the more precise.
        upper = w.logit > t * (0.5 - u.p)
        u, w = select(upper, u.complement, u), select(upper, w.complement, w)
        # exp(t·v) = 1 + t·z
        log_z = jnp.log(exprel(-t)) + t * u.p - logaddexp(-w.logit, -t * u.q)
        steep = log_z > _STEEP
        large_t = jnp.where(steep, t, 1.0)
        gentle = log1prel(t * exp(at_most(log_z, _STEEP)))
        scaled = jnp.where(steep, (log_z + log(large_t)) / large_t, gentle)
        log_v = jnp.where(steep, 0.0, log_z) + log(scaled)
        v = Prob(log_v, log1p(-exp(log_v)))
        return select(upper, v.complement, v)

    def kendall_tau(self) -> Numeric:
        sign = jnp.where(self.theta < 0, -1.0, 1.0)
        return sign * _tau_at(sign * self.theta)

    def with_tau(self, tau: Array) -> Self:
        sign = jnp.where(tau < 0, -1.0, 1.0)
        # The odds τ/(1 − τ) are nearly linear in θ: θ/9 for a small θ, and θ/4 for a large θ.
        odds = _odds(sign * tau)
        t = newton(lambda t: _odds(_tau_at(t)) - odds, odds * (9 + 4 * odds) / (1 + odds), 4)
        return self.with_fields(theta=sign * at_most(t, self.estimate_limits()[1]))

    def estimate_limits(self, name: str = "") -> tuple[float, float]:
        # For a θ this large, 1 − τ = 4/θ − 4ζ(2)/θ².
        rest = 1 - MAX_TAU
        high = 2 * (1 + math.sqrt(1 - _ZETA_2 * rest)) / rest
        return -high, high


def _damped(t: Numeric, p: Array) -> Array:
    """(1 − exp(−t·p))/t."""
    return p * exprel(-t * p)


def _spread(t: Numeric, u: Prob, v: Prob) -> tuple[Array, Array, Array]:
    """min(u, v), |u − v|, and exp(t·min − t·C)·(1 − e⁻ᵗ)/t as a sum of positive terms."""
    in_order = u.log_p <= v.log_p
    lower, upper = select(in_order, u, v).p, select(in_order, v, u)
    gap = upper.p - lower
    return lower, gap, _damped(t, upper.p) + exp(-t * gap) * _damped(t, upper.q)


def _odds(p: Array) -> Array:
    return p / (1 - p)


def _tau_at(t: Numeric) -> Array:
    """τ = 1 − 4/t + 4/t²·∫₀ᵗ s/(eˢ − 1) ds, for t ≥ 0."""
    small, large = at_most(t, _SERIES_END), at_least(t, _SERIES_END)
    k, column = np.arange(1, _TERMS + 1), jnp.expand_dims(large, -1)
    integral = _ZETA_2 - jnp.sum(exp(-k * column) * (column + 1 / k) / k, axis=-1)
    series = small * polynomial(_series(), small**2)
    return jnp.where(t < _SERIES_END, series, 1 - 4 / large + 4 * integral / large**2)


@cache
def _series() -> list[float]:
    """The coefficients of τ/θ as a power series in θ², derived from the series of s/(eˢ − 1)."""
    terms = [Fraction(1)]
    for n in range(1, 2 * _TERMS + 1):
        terms.append(-sum((terms[k] / math.factorial(n + 1 - k) for k in range(n)), Fraction()))
    return [float(4 * terms[n] / (n + 1)) for n in range(2, len(terms), 2)]
