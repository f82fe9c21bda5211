"""The BB1 copula of Joe and Hu (1996).

Its formulas use x = −log u and a = (u^−θ − 1)/θ, likewise y and b from v, and
s = (a^δ + b^δ)^(1/δ). Then −log C = log(1 + θs)/θ, and θ is never a divisor.
"""

from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import NONNEGATIVE, Domain
from ssrjax._numerics.elementary import at_least, exp, exprel, log, softplus
from ssrjax._numerics.probability import Prob, select
from ssrjax._numerics.roots import implicit_root, newton_from_above
from ssrjax._numerics.types import Array, Numeric
from ssrjax.copulas._base import MAX_TAU, Exchangeable
from ssrjax.copulas._numerics import log_log1p_by, log_softplus, log_weighted_sum


class BB1(Exchangeable):
    """C = (1 + ((u^−θ − 1)^δ + (v^−θ − 1)^δ)^(1/δ))^(−1/θ): dependence in both tails.

    δ = 1 is Clayton's copula, and the limit θ = 0 is Gumbel's.

    Examples:
        >>> import ssrjax as ssr
        >>> ssr.copulas.BB1(theta=2, delta=2).tau
        0.75
    """

    parameters: ClassVar = {"theta": NONNEGATIVE, "delta": Domain(1, closed="low")}
    _remedies: ClassVar = dict.fromkeys(parameters, "For negative dependence use bb190 or bb1270.")
    theta: Numeric
    delta: Numeric

    def _logs(self, u: Prob) -> tuple[Array, Array]:
        """log a and log(a·u^θ). The second, called `damped`, stays small however large a is."""
        damped = u.complement.cloglog + log(exprel(self.theta * u.log_p))
        return damped - self.theta * u.log_p, damped

    def _log_excess(self, damped: Array, log_r: Array) -> Array:
        """log(−log C − x), where r = log(s/a)."""
        return log_log1p_by(self.theta, damped + Prob.from_cloglog(log_r).logit)

    def _cloglog(self, damped: Array, log_r: Array) -> Array:
        """log(−log ∂C/∂u). The "hazard" −log ∂C/∂u is convex and increasing in r."""
        first = jnp.log1p(self.theta) + self._log_excess(damped, log_r)
        return log_weighted_sum(first, self.delta - 1, log_r)

    def _log_r(self, log_a: Array, log_b: Array) -> Array:
        return log_softplus(self.delta * (log_b - log_a)) - jnp.log(self.delta)

    def _in_order(self, u: Prob, v: Prob) -> tuple[Array, Array, Array, Array, Array]:
        """x, y, log a, log b and −log C − x, after swapping u and v if needed so that u ≤ v."""
        first = u.logit <= v.logit
        u, v = select(first, u, v), select(first, v, u)
        (log_a, damped), (log_b, _) = self._logs(u), self._logs(v)
        excess = exp(self._log_excess(damped, self._log_r(log_a, log_b)))
        return -u.log_p, -v.log_p, log_a, log_b, excess

    def cdf_at(self, u: Prob, v: Prob) -> Array:
        x, *_, excess = self._in_order(u, v)
        return exp(-x - excess)

    def log_density_at(self, u: Prob, v: Prob) -> Array:
        theta, delta = self.theta, self.delta
        x, y, log_a, log_b, excess = self._in_order(u, v)
        r = softplus(delta * (log_b - log_a)) / delta
        bend = log_weighted_sum(jnp.log1p(theta * delta), delta - 1, -log_a - r)
        powers = (delta - 1) * (log_b - log_a - 2 * r)
        return y + theta * (y - x) - (2 * theta + 1) * excess + powers + bend

    def conditional_at(self, u: Prob, v: Prob) -> Prob:
        (log_a, damped), (log_b, _) = self._logs(u), self._logs(v)
        return Prob.from_cloglog(self._cloglog(damped, self._log_r(log_a, log_b))).complement

    def quantile_at(self, u: Prob, w: Prob) -> Prob:
        theta, delta = self.theta, self.delta
        (log_a, damped), target = self._logs(u), w.complement.cloglog
        # The search must start above the root. Each of the hazard's two terms gives an upper bound.
        alone = Prob.from_cloglog(target - jnp.log1p(theta)).complement
        by_first = log_softplus(self._logs(alone)[0] - damped)
        by_second = target - jnp.log(jnp.where(delta > 1, delta - 1, 1.0))
        start = jnp.minimum(by_first, jnp.where(delta > 1, by_second, jnp.inf))
        log_r = implicit_root(lambda t: self._cloglog(damped, t) - target, start, newton_from_above)
        log_b = log_a + Prob.from_cloglog(log_r + jnp.log(delta)).logit / delta
        return Prob.from_cloglog(log_log1p_by(theta, log_b)).complement

    def kendall_tau(self) -> Numeric:
        return 1 - 2 / (self.delta * (self.theta + 2))

    def with_tau(self, tau: Array) -> Self:
        # Each parameter takes an equal share of the dependence.
        delta = (1 - at_least(tau, 0.0)) ** -0.5
        return self.with_fields(theta=2 * (delta - 1), delta=delta)

    def estimate_limits(self, name: str = "") -> tuple[float, float]:
        return (1.0, 1 / (1 - MAX_TAU)) if name == "delta" else (0.0, 2 * MAX_TAU / (1 - MAX_TAU))
