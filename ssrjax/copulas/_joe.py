"""The Joe copula."""

import math
from typing import ClassVar, Self

import jax.numpy as jnp
import numpy as np

from ssrjax._numerics.arithmetic import polynomial
from ssrjax._numerics.domain import Domain
from ssrjax._numerics.elementary import at_least, at_most, exp, expm1, log1p, log1prel, ordered
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.roots import implicit_root, newton, newton_from_above
from ssrjax._numerics.types import Array, Numeric
from ssrjax.copulas._base import MAX_TAU, Exchangeable
from ssrjax.copulas._numerics import log_softplus, log_weighted_sum

_SUMMED_TERMS = 64
# ψ(2) − ψ(1 + a) = 1 − ζ(2)·a + ζ(3)·a² − ζ(4)·a³ + …
_DIGAMMA_GAP = [1.0, -(math.pi**2) / 6, 1.2020569031595942, -(math.pi**4) / 90]


class Joe(Exchangeable):
    """C = 1 − (a + b − ab)^(1/θ) with a = (1 − u)^θ, b = (1 − v)^θ, θ ≥ 1.

    High values go together, and low ones hardly at all. θ = 1 is independence.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.copulas.Joe(theta=2).tau:.4f}")
        0.3551
    """

    parameters: ClassVar = {"theta": Domain(1, closed="low")}
    theta: Numeric

    _remedies: ClassVar = {"theta": "For negative dependence use joe90, joe270 or frank."}

    def _log_union(self, u: Prob, v: Prob) -> Array:
        """log(a + b − ab)."""
        high, low = ordered(self.theta * u.log_q, self.theta * v.log_q)
        return high + log1p(-exp(low - high) * expm1(high))

    def cdf_at(self, u: Prob, v: Prob) -> Array:
        neither = expm1(self.theta * u.log_q) * expm1(self.theta * v.log_q)
        log_union = jnp.where(neither < 0.5, log1p(-at_most(neither, 0.5)), self._log_union(u, v))
        return -expm1(log_union / self.theta)

    def log_density_at(self, u: Prob, v: Prob) -> Array:
        weight, log_union = self.theta - 1, self._log_union(u, v)
        powers = weight * (u.log_q + v.log_q - log_union / self.theta)
        return powers + log_weighted_sum(0.0, weight, -log_union)

    def _cloglog(self, log_a: Array, logit_b: Array) -> Array:
        """log(−log ∂C/∂u). The "hazard" −log ∂C/∂u is convex and increasing in the logit of b."""
        near, far = log_softplus(logit_b), log_softplus(logit_b - log_a)
        return log_weighted_sum(near, self.theta - 1, far) - jnp.log(self.theta)

    def conditional_at(self, u: Prob, v: Prob) -> Prob:
        log_not_b = Prob.from_cloglog(v.cloglog + jnp.log(self.theta)).log_p
        cloglog = self._cloglog(self.theta * u.log_q, self.theta * v.log_q - log_not_b)
        return Prob.from_cloglog(cloglog).complement

    def quantile_at(self, u: Prob, w: Prob) -> Prob:
        theta, log_a, target = self.theta, self.theta * u.log_q, w.complement.cloglog
        # The search must start above the root. Each of the hazard's two terms gives an upper bound.
        share = jnp.where(theta > 1, (theta - 1) / theta, 1.0)
        by_far = log_a + Prob.from_cloglog(target - jnp.log(share)).logit
        start = jnp.minimum(-w.logit, jnp.where(theta > 1, by_far, jnp.inf))
        logit_b = implicit_root(
            lambda t: self._cloglog(log_a, t) - target, start, newton_from_above
        )
        return Prob.from_cloglog(log_softplus(-logit_b) - jnp.log(theta))

    def kendall_tau(self) -> Numeric:
        return _tau_at(2 / self.theta)

    def with_tau(self, tau: Array) -> Self:
        tau = at_least(tau, 0.0)
        a = newton(lambda a: _tau_at(a) - tau, 2 * (1 - tau) / (1 + tau), 5)
        return self.with_fields(theta=at_most(at_least(2 / a, 1.0), self.estimate_limits()[1]))

    def estimate_limits(self, name: str = "") -> tuple[float, float]:
        # With a = 2/θ, 1 − τ = a·(ψ(2) − ψ(1 + a))/(1 − a).
        a = 0.0
        for _ in range(5):
            a = (1 - MAX_TAU) * (1 - a) / polynomial(_DIGAMMA_GAP, a)
        return 1.0, 2 / a


def _tau_at(a: Numeric) -> Array:
    """τ at θ = 2/a, in a form that is exact at θ = 1 and has no pole at θ = 2."""
    return (2 - a) * (2 * _digamma_slope(3, 1 + a) - _digamma_slope(2, 1 + a))


def _digamma_slope(x: float, y: Numeric) -> Array:
    """(ψ(y) − ψ(x))/(y − x) = Σ 1/((x + k)(y + k)), with an asymptotic series for the tail."""
    k = np.arange(_SUMMED_TERMS)
    head = jnp.sum(1 / ((x + k) * (jnp.expand_dims(y, -1) + k)), axis=-1)
    p, q = 1 / (x + _SUMMED_TERMS - 0.5), 1 / (y + _SUMMED_TERMS - 0.5)
    return head + p * log1prel((y - x) * p) - p * q * (p + q) * (1 / 24 - 7 / 960 * (p**2 + q**2))
