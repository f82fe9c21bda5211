"""The methods of a copula that kernels call. All can be derived from a cdf."""

import itertools
import math
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._errors import InputError
from ssrjax._family import Family
from ssrjax._numerics.domain import from_real, interior
from ssrjax._numerics.elementary import LOG_HALF, at_least, at_most, exp, log, logaddexp
from ssrjax._numerics.probability import Prob, log_between
from ssrjax._numerics.roots import solve_increasing, with_slope
from ssrjax._numerics.types import Array, Numeric
from ssrjax.copulas._kendall import parameter_at, tau_from_cdf

# The largest |τ| of an estimate. Beyond it, nearly all of a copula's mass lies on a curve.
MAX_TAU = 0.999


class CopulaFormulas(Family):
    """The internal methods of a copula. They assume scalar parameters and finite log tails."""

    _formulas = ("cdf", "logpdf", "conditional", "tau")

    def cdf_at(self, u: Prob, v: Prob) -> Array:
        return self._plain_cdf(_plain(u), _plain(v))

    def _plain_cdf(self, u: Array, v: Array) -> Array:
        if not (cdf := self._formula("cdf")):
            raise InputError(
                f"{type(self).__name__} has no formula.", "It must define cdf(self, u, v)."
            )
        return cdf(u, v)

    def _plain_conditional(self, u: Array, v: Array) -> Array:
        if conditional := self._formula("conditional"):
            return conditional(u, v)
        return with_slope(lambda u: self._plain_cdf(u, v), u)[1]

    def log_density_at(self, u: Prob, v: Prob) -> Array:
        if logpdf := self._formula("logpdf"):
            return logpdf(_plain(u), _plain(v))
        return log(with_slope(lambda v: self._plain_conditional(_plain(u), v), _plain(v))[1])

    def conditional_at(self, u: Prob, v: Prob) -> Prob:
        """P(V ≤ v | U = u)."""
        return _rounded(self._plain_conditional(_plain(u), _plain(v)))

    def conditional_on_v_at(self, u: Prob, v: Prob) -> Prob:
        """P(U ≤ u | V = v)."""
        return _rounded(with_slope(lambda v: self._plain_cdf(_plain(u), v), _plain(v))[1])

    def quantile_at(self, u: Prob, w: Prob) -> Prob:
        """The v whose conditional probability given u is w."""
        logit = solve_increasing(
            lambda t: self.conditional_at(u, Prob.from_logit(t)).logit - w.logit,
            u.log_p + w.log_p,
            reach=700.0,
        )
        return Prob.from_logit(logit)

    def log_volume_at(self, u_low: Prob, u_high: Prob, v_low: Prob, v_high: Prob) -> Array:
        """The log of the probability of a rectangle."""
        # One call on all four corners compiles much faster than four separate calls.
        corners = self.cdf_at(
            _stacked(u_high, u_low, u_high, u_low), _stacked(v_high, v_high, v_low, v_low)
        )
        top = corners[0]
        volume = top - corners[1] - corners[2] + corners[3]
        # Where the four corner values nearly cancel, use density × area instead. The two forms are
        # blended, because the solver could get stuck at a jump between them.
        (u, u_width), (v, v_width) = _middle(u_low, u_high), _middle(v_low, v_high)
        by_density = self.log_density_at(u, v) + u_width + v_width
        # Second derivatives divide by the cube of `top`, which must not underflow.
        resolved = (volume > 1e-13 * top) & (top > jnp.finfo(top.dtype).tiny ** 0.3)
        top = jnp.where(resolved, top, 1.0)
        share, crossover = jnp.where(resolved, volume, 1.0) / top, 1e-20
        blend = (top * share**3 + crossover * exp(by_density)) / (share**2 + crossover)
        return jnp.where(resolved, log(blend), by_density)

    def kendall_tau(self) -> Numeric:
        if (tau := self._formula("tau")) is not None:
            return tau() if callable(tau) else tau
        return tau_from_cdf(self._plain_cdf)

    def with_tau(self, tau: Array) -> Self:
        """The member whose Kendall's τ is nearest to `tau`, which must lie within ±`MAX_TAU`."""
        if not self.field_domains:
            return self
        if len(self.field_domains) > 1:
            return self._nearest_on_grid(tau)
        (name,) = self.field_domains

        def tau_of(value: Array) -> Numeric:
            return self.with_fields(**{name: value}).kendall_tau()

        nearest = jnp.vectorize(lambda tau: parameter_at(tau, tau_of, *self.estimate_limits()))
        return self.with_fields(**{name: nearest(jnp.asarray(tau, float))})

    def _nearest_on_grid(self, tau: Array) -> Self:
        """The member on a coarse grid whose τ is nearest to `tau`.

        τ cannot determine several parameters, so the result is only a starting value.
        """
        steps = (-2.5, -1.0, 0.3, 1.2, 2.5) if len(self.field_domains) < 4 else (-1.0, 1.2)
        axes = [[from_real(interior(d), k, np) for k in steps] for d in self.field_domains.values()]
        columns = jnp.array(list(itertools.product(*axes))).T
        grid = self.with_fields(**dict(zip(self.field_domains, columns, strict=True)))
        taus = jnp.asarray(jax.vmap(type(self).kendall_tau)(grid))
        nearest = jnp.nanargmin(jnp.abs(taus - jnp.expand_dims(tau, -1)), axis=-1)
        return jax.tree.map(lambda column: jnp.where(jnp.isnan(tau), tau, column[nearest]), grid)

    def estimate_limits(self, name: str = "") -> tuple[float, float]:
        """The least and the greatest estimate allowed for a parameter.

        By default that is its domain, with each open or infinite end moved to a finite value
        inside. The built-in families instead stop where |τ| reaches `MAX_TAU`.

        `name` may be omitted if the family has only one parameter.
        """
        (domain,) = [self.field_domains[name]] if name else self.field_domains.values()
        inner = [from_real(interior(domain), end, np) for end in (-12.0, 12.0)]
        low = domain.low if domain.has_low else inner[0] if domain.low > -math.inf else -2000.0
        high = domain.high if domain.has_high else inner[1] if domain.high < math.inf else 2000.0
        return float(low), float(high)


def _plain(prob: Prob) -> Array:
    """p as an ordinary number, kept inside (0, 1) so that a user's formula stays finite."""
    limits = jnp.finfo(jnp.result_type(float))
    return at_most(at_least(prob.p, float(limits.tiny**0.1)), 1 - limits.eps)


def _rounded(p: Array) -> Prob:
    """p as a `Prob` with finite logs, even if rounding has taken p to 0, to 1, or just beyond."""
    tiny = float(jnp.finfo(p.dtype).tiny)
    return Prob(log(at_most(at_least(p, tiny), 1.0)), log(at_most(at_least(1 - p, tiny), 1.0)))


def _stacked(*probs: Prob) -> Prob:
    return Prob(*map(jnp.stack, zip(*probs, strict=True)))


def _middle(low: Prob, high: Prob) -> tuple[Prob, Array]:
    """The centre of an interval of probabilities, and the log of its width."""
    middle = Prob(*(logaddexp(a, b) + LOG_HALF for a, b in zip(low, high, strict=True)))
    return middle, log_between(low, high)
