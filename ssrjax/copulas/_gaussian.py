"""The Gaussian copula."""

import math
from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import Domain
from ssrjax._numerics.normal import normal_quantile, normal_tails
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.copulas._base import MAX_TAU, Exchangeable
from ssrjax.copulas._bivariate_normal import bivariate_normal_cdf, residual_sd


class Gaussian(Exchangeable):
    """The dependence of two normal variables with correlation ρ, −1 < ρ < 1.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.copulas.Gaussian(rho=0.5).tau:.4f}")
        0.3333
    """

    parameters: ClassVar = {"rho": Domain(-1, 1)}
    rho: Numeric

    _remedies: ClassVar = {"rho": "For nearly perfect dependence use rho = ±0.999."}

    def cdf_at(self, u: Prob, v: Prob) -> Array:
        return bivariate_normal_cdf(normal_quantile(u), normal_quantile(v), self.rho)

    def log_density_at(self, u: Prob, v: Prob) -> Array:
        rho, h, k = self.rho, normal_quantile(u), normal_quantile(v)
        # Written in terms of h − sign·k, so that no two large terms cancel as |ρ| nears 1.
        sign, sd = jnp.where(rho < 0, -1.0, 1.0), residual_sd(rho)
        return rho * h * k / (1 + sign * rho) - (rho * (h - sign * k) / sd) ** 2 / 2 - jnp.log(sd)

    def conditional_at(self, u: Prob, v: Prob) -> Prob:
        residual = normal_quantile(v) - self.rho * normal_quantile(u)
        return normal_tails(residual / residual_sd(self.rho))

    def quantile_at(self, u: Prob, w: Prob) -> Prob:
        residual = residual_sd(self.rho) * normal_quantile(w)
        return normal_tails(self.rho * normal_quantile(u) + residual)

    def kendall_tau(self) -> Numeric:
        return jnp.arcsin(self.rho) * (2 / math.pi)

    def with_tau(self, tau: Array) -> Self:
        return self.with_fields(rho=jnp.sin(tau * (math.pi / 2)))

    def estimate_limits(self, name: str = "") -> tuple[float, float]:
        high = math.sin(MAX_TAU * (math.pi / 2))
        return -high, high
