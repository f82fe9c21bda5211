"""The Clayton copula."""

from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._core.domain import NONNEGATIVE, Domain
from ssrjax._core.elementary import (
    Real,
    at_least,
    at_most,
    exprel,
    log,
    log1mexp,
    log1prel,
    ordered,
)
from ssrjax._core.probability import Prob
from ssrjax.copulas._base import MAX_TAU, Exchangeable

_TINY = 1e-30


class Clayton(Exchangeable):
    """C = (u^−θ + v^−θ − 1)^(−1/θ), θ ≥ 0: low values go together. θ = 0 is independence.

    >>> import ssrjax as ssr
    >>> ssr.copulas.Clayton(theta=2).tau
    0.5
    """

    parameters: ClassVar[dict[str, Domain]] = {"theta": NONNEGATIVE}
    theta: Real

    def _remedy(self, name: str, value: float) -> str:
        return "For negative dependence use clayton90, clayton270, frank or gaussian."

    def _exponents(self, u: Prob, v: Prob) -> tuple[Real, Real, Real]:
        """The larger and smaller of −log u and −log v, and what −log C adds to the larger.

        No power is formed that could overflow, and θ is never a divisor.
        """
        larger, smaller = ordered(-u.log_p, -v.log_p)
        reach = jnp.exp(self.theta * (smaller - larger)) * smaller * exprel(-self.theta * smaller)
        return larger, smaller, reach * log1prel(self.theta * reach)

    def _cdf(self, u: Prob, v: Prob) -> Real:
        larger, _, excess = self._exponents(u, v)
        return jnp.exp(-larger - excess)

    def _log_density(self, u: Prob, v: Prob) -> Real:
        theta = self.theta
        larger, smaller, excess = self._exponents(u, v)
        return jnp.log1p(theta) + smaller + theta * (smaller - larger) - (2 * theta + 1) * excess

    def _conditional(self, u: Prob, v: Prob) -> Prob:
        theta = self.theta
        larger, smaller, excess = self._exponents(u, v)
        log_p = -(1 + theta) * (larger + u.log_p + excess)
        # Next to 1 the complement is the excess itself, whose logarithm outlives its underflow.
        log_reach = jnp.where(
            smaller > _TINY, log(at_least(smaller * exprel(-theta * smaller), _TINY**1.2)), v.log_q
        )
        remote = log_p > -_TINY
        log_remote = jnp.log1p(theta) + theta * (smaller - larger) + log_reach
        return Prob(log_p, jnp.where(remote, log_remote, log1mexp(jnp.where(remote, -1.0, log_p))))

    def _invert(self, u: Prob, w: Prob) -> Prob:
        theta = self.theta
        excess = -w.log_p / (1 + theta)
        # v^−θ = 1 + θ·z
        log_z = w.complement.log_hazard - jnp.log1p(theta) + log(exprel(-theta * excess))
        log_z += theta * (excess - u.log_p)
        steep = log_z > 60
        positive = jnp.where(steep, theta, 1.0)
        gentle = log1prel(theta * jnp.exp(at_most(log_z, 60.0)))
        scaled = jnp.where(steep, (log_z + log(positive)) / positive, gentle)
        return Prob.from_log_hazard(jnp.where(steep, 0.0, log_z) + log(scaled)).complement

    def _tau(self) -> Real:
        return self.theta / (self.theta + 2)

    def _from_tau(self, tau: Real) -> Self:
        return self._with(theta=at_least(2 * tau / (1 - tau), 0.0))

    def _limits(self) -> tuple[float, float]:
        return 0.0, 2 * MAX_TAU / (1 - MAX_TAU)
