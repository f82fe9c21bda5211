"""The Gumbel copula."""

from typing import ClassVar, Self

import jax.numpy as jnp
from jax import lax

from ssrjax._numerics.domain import Domain
from ssrjax._numerics.elementary import (
    at_least,
    at_most,
    exp,
    expm1,
    exprel,
    log,
    log1p,
    logaddexp,
    ordered,
    softplus,
)
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.copulas._base import MAX_TAU, Exchangeable
from ssrjax.copulas._numerics import LOG_RATIO_CAP, log_softplus, log_weighted_sum


class Gumbel(Exchangeable):
    """C = exp(−(x^θ + y^θ)^(1/θ)) with x = −log u, y = −log v, θ ≥ 1: high values go together.

    θ = 1 is independence.

    Examples:
        >>> import ssrjax as ssr
        >>> ssr.copulas.Gumbel(theta=2).tau
        0.5
    """

    parameters: ClassVar = {"theta": Domain(1, closed="low")}
    theta: Numeric

    _remedies: ClassVar = {"theta": "For negative dependence use gumbel90, gumbel270 or frank."}

    def _norm(self, u: Prob, v: Prob) -> tuple[Array, Array, Array]:
        """The larger and the smaller of log x and log y, and log(−log C) minus the larger."""
        high, low = ordered(u.complement.cloglog, v.complement.cloglog)
        return high, low, log1p(exp(self.theta * (low - high))) / self.theta

    def cdf_at(self, u: Prob, v: Prob) -> Array:
        high, _, rise = self._norm(u, v)
        return exp(-exp(high + rise))

    def log_density_at(self, u: Prob, v: Prob) -> Array:
        weight = self.theta - 1
        high, low, rise = self._norm(u, v)
        u_is_larger = u.complement.cloglog >= v.complement.cloglog
        larger = -jnp.where(u_is_larger, u.log_p, v.log_p)
        smaller = -jnp.where(u_is_larger, v.log_p, u.log_p)
        powers = weight * (low - high - 2 * rise) + log_weighted_sum(0.0, weight, -high - rise)
        return smaller - larger * expm1(rise) + powers

    def conditional_at(self, u: Prob, v: Prob) -> Prob:
        # With A = −log C and r = log(A/x), −log ∂C/∂u = r·(A·(1 − e⁻ʳ)/r + θ − 1).
        theta = self.theta
        high, _, rise = self._norm(u, v)
        power = theta * (v.complement.cloglog - u.complement.cloglog)
        log_r = log_softplus(power) - jnp.log(theta)
        log_first = high + rise + log(exprel(-softplus(power) / theta))
        return Prob.from_cloglog(log_r + log_weighted_sum(log_first, theta - 1, 0.0)).complement

    def quantile_at(self, u: Prob, w: Prob) -> Prob:
        theta, log_x = self.theta, u.complement.cloglog
        r, log_r = _solve(log_x, theta - 1, w.complement.cloglog)
        # y^θ = x^θ·(exp(θr) − 1)
        log_y = log_x + r + Prob.from_cloglog(log_r + jnp.log(theta)).log_p / theta
        return Prob.from_cloglog(log_y).complement

    def kendall_tau(self) -> Numeric:
        return (self.theta - 1) / self.theta

    def with_tau(self, tau: Array) -> Self:
        return self.with_fields(theta=1 / (1 - at_least(tau, 0.0)))

    def estimate_limits(self, name: str = "") -> tuple[float, float]:
        return 1.0, 1 / (1 - MAX_TAU)


def _solve(log_x: Array, weight: Numeric, log_target: Array) -> tuple[Array, Array]:
    """The r with x·(eʳ − 1) + weight·r = target, and its log.

    x, r and target may underflow, so Halley's method solves for the ratio of r to a starting value.
    """
    log_start = _log_start(*lax.stop_gradient((log_x, weight, log_target)))
    start = exp(log_start)
    curved = exp(log_start + (log_x + start) - log_target)
    straight = weight * exp(at_most(log_start - log_target, LOG_RATIO_CAP))
    change = jnp.zeros_like(start)
    for _ in range(3):
        # Differentiate only the last step. It starts at the root, and so has the same first and
        # second derivatives as the root.
        change = lax.stop_gradient(change)
        growth = curved * exp(start * change)
        excess = (1 + change) * (growth * exprel(-start * (1 + change)) + straight) - 1
        slope = growth + straight
        change -= excess / (slope - excess * start * growth / (2 * slope))
    return start * (1 + change), log_start + log1p(change)


def _log_start(log_x: Array, weight: Numeric, log_target: Array) -> Array:
    """The log of a first guess at r: within 0.05 of r, and close in ratio where r is small."""
    positive = jnp.where(weight > 0, weight, 1.0)
    log_weight = jnp.log(positive)
    # ω = x·eʳ/weight solves ω + log ω = level. Winitzki's formula gives it to 2%.
    level = log_x - log_weight + (exp(log_x) + exp(log_target)) / positive
    rough = softplus(level)
    log_omega = log_softplus(level) + log(1 - log1p(rough) / (2 + rough))
    by_omega = log(at_least(log_omega + log_weight - log_x, 0.0) + 0.025)
    by_tangent = log_target - logaddexp(log_x, log_weight)
    exact_at_zero = log_softplus(log_target - log_x)
    return jnp.where(weight > 0, jnp.minimum(by_omega, by_tangent), exact_at_zero)
