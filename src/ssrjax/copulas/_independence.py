"""No dependence."""

from typing import Self

import jax.numpy as jnp

from ssrjax._core.elementary import Real
from ssrjax._core.probability import Prob
from ssrjax.copulas._base import Exchangeable


class Independence(Exchangeable):
    """C(u, v) = uv. The one copula that takes unpaired samples, ranked sets and systems.

    >>> import ssrjax as ssr
    >>> print(ssr.copulas.Independence().cdf(0.5, 0.5))
    0.25
    """

    def _cdf(self, u: Prob, v: Prob) -> Real:
        return jnp.exp(u.log_p + v.log_p)

    def _log_density(self, u: Prob, v: Prob) -> Real:
        return jnp.zeros_like(u.log_p + v.log_p)

    def _conditional(self, u: Prob, v: Prob) -> Prob:
        zero = self._log_density(u, v)
        return Prob(v.log_p + zero, v.log_q + zero)

    def _invert(self, u: Prob, w: Prob) -> Prob:
        return self._conditional(u, w)

    def _tau(self) -> Real:
        return 0.0

    def _from_tau(self, tau: Real) -> Self:
        return self
