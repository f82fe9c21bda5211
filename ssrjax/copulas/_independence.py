"""No dependence."""

import jax.numpy as jnp

from ssrjax._numerics.elementary import exp
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.copulas._base import Exchangeable


class Independence(Exchangeable):
    """C(u, v) = uv. The only copula that allows unpaired samples, ranked sets and systems.

    Examples:
        >>> import ssrjax as ssr
        >>> print(ssr.copulas.Independence().cdf(0.5, 0.5))
        0.25
    """

    def cdf_at(self, u: Prob, v: Prob) -> Array:
        return exp(u.log_p + v.log_p)

    def log_density_at(self, u: Prob, v: Prob) -> Array:
        return jnp.zeros_like(u.log_p + v.log_p)

    def conditional_at(self, u: Prob, v: Prob) -> Prob:
        zero = self.log_density_at(u, v)
        return Prob(v.log_p + zero, v.log_q + zero)

    def quantile_at(self, u: Prob, w: Prob) -> Prob:
        return self.conditional_at(u, w)

    def kendall_tau(self) -> Numeric:
        return 0.0
