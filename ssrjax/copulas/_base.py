"""The base of all copulas: everything derived from as little as a cdf."""

import math
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import elementwise, kernel
from ssrjax._errors import InputError
from ssrjax._family import Family
from ssrjax._numerics.domain import interior, unstretch
from ssrjax._numerics.elementary import LOG_HALF, Real, at_least, at_most, log, logaddexp
from ssrjax._numerics.probability import CERTAIN, IMPOSSIBLE, Prob, log_between, select
from ssrjax._numerics.roots import solve_increasing
from ssrjax.copulas._kendall import parameter_at, tau_from_cdf
from ssrjax.margins._base import checked_probability, draw_uniforms

# Estimates stop at this strength of dependence: beyond it a copula is a curve.
MAX_TAU = 0.999


class Copula(Family):
    """The dependence between u, the strength's probability, and v, the stress's.

    A family of your own needs one entry in `parameters`, and `cdf`. It may also give `logpdf`,
    `conditional` and a property `tau`. Write formulas with jax.numpy, for 0 < u, v < 1.

    >>> import ssrjax as ssr
    >>> class AliMikhailHaq(ssr.copulas.Copula):
    ...     parameters = {"theta": ssr.Domain(-1, 1, closed="low")}
    ...     def cdf(self, u, v):
    ...         return u * v / (1 - self.theta * (1 - u) * (1 - v))
    >>> print(f"{AliMikhailHaq(theta=0.5).tau:.4f}")
    0.1288
    """

    _formulas = ("cdf", "logpdf", "conditional", "tau")

    def cdf(self, u: Real, v: Real) -> Real:
        """C(u, v)."""
        return self._apply("cdf", u, v)

    def pdf(self, u: Real, v: Real) -> Real:
        """The density."""
        return self._apply("pdf", u, v)

    def logpdf(self, u: Real, v: Real) -> Real:
        """The log of the density."""
        return self._apply("logpdf", u, v)

    def conditional(self, u: Real, v: Real) -> Real:
        """∂C/∂u: the probability that V ≤ v, given U = u."""
        return self._apply("conditional", u, v)

    @property
    def tau(self) -> Real:
        """Kendall's τ."""
        tau = elementwise(_kendall, self, 0.0)
        if isinstance(tau, float | np.ndarray) and np.isnan(tau).any():
            raise InputError(
                f"The cdf of {self!r} overflows or is not a copula's, so τ cannot be found.",
                "Check the formula, or give the family a property tau.",
            )
        return float(tau) if isinstance(tau, float) else tau

    def sample(self, n: int, seed: Any = None) -> tuple[Real, Real]:
        """`n` draws, as the arrays u and v. `seed` is an integer or a JAX key."""
        u, w = draw_uniforms(seed, 2, n)
        return u, elementwise(_evaluate, self, u, w, quantity="invert")

    def _apply(self, quantity: str, u: Real, v: Real) -> Real:
        u, v = checked_probability("u", u), checked_probability("v", v)
        return elementwise(_evaluate, self, u, v, quantity=quantity)

    # The rest is what estimators call: a scalar parameter, and probabilities with finite logs.

    def _formula(self, name: str) -> Any:
        return getattr(self, f"_formula_{name}", None)

    def cdf_at(self, u: Prob, v: Prob) -> Real:
        return self._plain_cdf(_plain(u), _plain(v))

    def _plain_cdf(self, u: Real, v: Real) -> Real:
        if not (cdf := self._formula("cdf")):
            raise InputError(f"{type(self).__name__} must define cdf(self, u, v).")
        return cdf(u, v)

    def _plain_conditional(self, u: Real, v: Real) -> Real:
        if conditional := self._formula("conditional"):
            return conditional(u, v)
        return _slope(lambda u: self._plain_cdf(u, v), u)

    def log_density_at(self, u: Prob, v: Prob) -> Real:
        if logpdf := self._formula("logpdf"):
            return logpdf(_plain(u), _plain(v))
        return log(_slope(lambda v: self._plain_conditional(_plain(u), v), _plain(v)))

    def conditional_at(self, u: Prob, v: Prob) -> Prob:
        """P(V ≤ v | U = u)."""
        return _rounded(self._plain_conditional(_plain(u), _plain(v)))

    def conditional_on_v_at(self, u: Prob, v: Prob) -> Prob:
        """P(U ≤ u | V = v)."""
        return _rounded(_slope(lambda v: self._plain_cdf(_plain(u), v), _plain(v)))

    def quantile_at(self, u: Prob, w: Prob) -> Prob:
        """The v whose conditional probability given u is w."""
        logit = solve_increasing(
            lambda t: self.conditional_at(u, Prob.from_logit(t)).logit - w.logit,
            u.log_p + w.log_p,
            reach=700.0,
        )
        return Prob.from_logit(logit)

    def log_volume_at(self, u_low: Prob, u_high: Prob, v_low: Prob, v_high: Prob) -> Real:
        """The log of the mass of a rectangle."""
        # One cdf over all four corners compiles much sooner than four of them.
        corners = self.cdf_at(
            _stacked(u_high, u_low, u_high, u_low), _stacked(v_high, v_high, v_low, v_low)
        )
        top = corners[0]
        volume = top - corners[1] - corners[2] + corners[3]
        # Where the corners cancel, density × area takes over: gradually, since a jump between
        # the two forms would trap the solver.
        (u, u_width), (v, v_width) = _middle(u_low, u_high), _middle(v_low, v_high)
        by_density = self.log_density_at(u, v) + u_width + v_width
        # Second derivatives divide by the cube of `top`, which must not underflow.
        resolved = (volume > 1e-13 * top) & (top > jnp.finfo(top.dtype).tiny ** 0.3)
        top = jnp.where(resolved, top, 1.0)
        share, crossover = jnp.where(resolved, volume, 1.0) / top, 1e-20
        blend = (top * share**3 + crossover * jnp.exp(by_density)) / (share**2 + crossover)
        return jnp.where(resolved, log(blend), by_density)

    def kendall_tau(self) -> Real:
        if (tau := self._formula("tau")) is not None:
            return tau() if callable(tau) else tau
        return tau_from_cdf(self._plain_cdf)

    def with_tau(self, tau: Real) -> Self:
        """The member nearest to this τ, which lies within ±`MAX_TAU`."""
        if not self.field_domains:
            return self
        (name,) = self.field_domains

        def tau_of(value: Real) -> Real:
            return self.with_fields(**{name: value}).kendall_tau()

        nearest = jnp.vectorize(lambda tau: parameter_at(tau, tau_of, *self.estimate_limits()))
        return self.with_fields(**{name: nearest(jnp.asarray(tau, float))})

    def estimate_limits(self) -> tuple[float, float]:
        """The range of the estimates: the domain, cut where |τ| reaches `MAX_TAU`."""
        (domain,) = self.field_domains.values()
        inner = [unstretch(interior(domain), end, np) for end in (-12.0, 12.0)]
        low = domain.low if domain.has_low else inner[0] if domain.low > -math.inf else -2000.0
        high = domain.high if domain.has_high else inner[1] if domain.high < math.inf else 2000.0
        return float(low), float(high)


class Exchangeable(Copula):
    """A copula with C(u, v) = C(v, u)."""

    def conditional_on_v_at(self, u: Prob, v: Prob) -> Prob:
        return self.conditional_at(v, u)


def _plain(prob: Prob) -> Real:
    """A probability as one number inside (0, 1), where a formula in plain u and v is finite."""
    limits = jnp.finfo(jnp.result_type(float))
    return at_most(at_least(prob.p, limits.tiny**0.1), 1 - limits.eps)


def _rounded(p: Real) -> Prob:
    """A plain probability that rounding may have taken to 0, to 1, or just past."""
    tiny = jnp.finfo(p.dtype).tiny
    return Prob(log(at_most(at_least(p, tiny), 1.0)), log(at_most(at_least(1 - p, tiny), 1.0)))


def _slope(function: Any, at: Real) -> Real:
    return jax.jvp(function, (at,), (jnp.ones_like(at),))[1]


def _stacked(*probs: Prob) -> Prob:
    return Prob(*map(jnp.stack, zip(*probs, strict=True)))


def _middle(low: Prob, high: Prob) -> tuple[Prob, Real]:
    """The centre of an interval of probabilities, and the log of its width."""
    middle = Prob(*(logaddexp(a, b) + LOG_HALF for a, b in zip(low, high, strict=True)))
    return middle, log_between(low, high)


@kernel("quantity", policy="elementwise")
def _evaluate(copula: Copula, plain_u: Real, plain_v: Real, *, quantity: str) -> Real:
    u, v = _inside(plain_u), _inside(plain_v)
    if quantity == "invert":
        return copula.quantile_at(u, v).p
    if quantity == "conditional":
        return jnp.where((plain_v == 0) | (plain_v == 1), plain_v, copula.conditional_at(u, v).p)
    if quantity == "cdf":
        on_edge = (plain_u == 0) | (plain_u == 1) | (plain_v == 0) | (plain_v == 1)
        return jnp.where(on_edge, plain_u * plain_v, copula.cdf_at(u, v))
    log_density = copula.log_density_at(u, v)
    return log_density if quantity == "logpdf" else jnp.exp(log_density)


def _inside(p: Real) -> Prob:
    """`Prob.of`, with a finite gradient at 0 and 1, where formulas give their limits."""
    inner = Prob.of(jnp.where((p == 0) | (p == 1), 0.5, p))
    return select(p == 0, IMPOSSIBLE, select(p == 1, CERTAIN, inner))


@kernel(policy="elementwise")
def _kendall(copula: Copula, zero: Real) -> Real:
    return copula.kendall_tau() + zero
