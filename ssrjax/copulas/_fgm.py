"""The Farlie–Gumbel–Morgenstern copula."""

from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import Domain
from ssrjax._numerics.elementary import at_least, at_most, logaddexp
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.copulas._base import Exchangeable
from ssrjax.copulas._numerics import folded, log_weighted_sum


class FGM(Exchangeable):
    """C = uv·(1 + θ(1 − u)(1 − v)), −1 ≤ θ ≤ 1: weak dependence, with |τ| at most 2/9.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.copulas.FGM(theta=0.9).tau:.4f}")
        0.2000
    """

    parameters: ClassVar = {"theta": Domain(-1, 1, closed="both")}
    theta: Numeric

    _remedies: ClassVar = {"theta": "For stronger dependence use frank or gaussian."}

    def cdf_at(self, u: Prob, v: Prob) -> Array:
        return u.p * v.p * (1 + self.theta - self.theta * (u.p + u.q * v.p))

    def log_density_at(self, u: Prob, v: Prob) -> Array:
        t, u = folded(self.theta, u)
        alike = logaddexp(u.log_p + v.log_p, u.log_q + v.log_q)
        unlike = logaddexp(u.log_p + v.log_q, u.log_q + v.log_p)
        return _log_mixture(t, alike, unlike)

    def _log_edges(self, u: Prob) -> tuple[Array, Array]:
        """The log density at v = 0 and at v = 1. The density is linear between them."""
        t, u = folded(self.theta, u)
        return _log_mixture(t, u.log_q, u.log_p), _log_mixture(t, u.log_p, u.log_q)

    def conditional_at(self, u: Prob, v: Prob) -> Prob:
        bottom, top = self._log_edges(u)
        tilt = logaddexp(v.log_p, v.log_q + bottom) - logaddexp(v.log_q, v.log_p + top)
        return Prob.from_logit(v.logit + tilt)

    def quantile_at(self, u: Prob, w: Prob) -> Prob:
        bottom, top = self._log_edges(u)
        root = logaddexp(2 * bottom + w.log_q, 2 * top + w.log_p) / 2
        return Prob.from_logit(w.logit + logaddexp(top, root) - logaddexp(bottom, root))

    def kendall_tau(self) -> Numeric:
        return 2 * self.theta / 9

    def with_tau(self, tau: Array) -> Self:
        return self.with_fields(theta=at_most(at_least(4.5 * tau, -1.0), 1.0))


def _log_mixture(t: Numeric, x: Array, y: Array) -> Array:
    """log((1 + t)·eˣ + (1 − t)·eʸ), for 0 ≤ t ≤ 1."""
    return log_weighted_sum(x + jnp.log1p(t), 1 - t, y)
