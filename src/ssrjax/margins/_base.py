"""The base of all margins: SciPy's methods, derived from as little as a log survival function."""

import math
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._core.checks import numbers_in, whole_number
from ssrjax._core.domain import POSITIVE, Domain, interior, unstretch
from ssrjax._core.elementary import Real, at_least, log
from ssrjax._core.family import Family
from ssrjax._core.kernel import elementwise, is_traced, kernel
from ssrjax._core.probability import Prob
from ssrjax._core.random import key_words, uniforms
from ssrjax._core.roots import solve_increasing
from ssrjax._errors import InputError

if TYPE_CHECKING:
    from ssrjax.margins._starts import Summary

# A draw at zero, or one that underflows, is returned as this, so that every formula holds.
SMALLEST_DRAW = 1e-300


class Point(NamedTuple):
    """A value with its logarithm, which is taken once and outlives an underflow of x.

    Only families on positive values read `log_x`.
    """

    x: Real
    log_x: Real

    @classmethod
    def of(cls, x: Real) -> "Point":
        return cls(x, log(x))

    @classmethod
    def from_log(cls, log_x: Real) -> "Point":
        return cls(jnp.exp(log_x), log_x)


class Margin(Family):
    """A continuous distribution for strength or stress.

    A family of your own needs `parameters`, `logsf`, and `support` if that is not (0, ∞).
    It may also give `logcdf`, `logpdf`, `ppf` and a classmethod `start(mean, sd)` that returns
    starting values by name. Write formulas with jax.numpy, for values inside the support.

    >>> import ssrjax as ssr
    >>> class Rayleigh(ssr.margins.Margin):
    ...     parameters = {"sigma": ssr.Domain(0)}
    ...     def logsf(self, x):
    ...         return -0.5 * (x / self.sigma) ** 2
    >>> print(f"{Rayleigh(sigma=2).ppf(0.5):.6f}")
    2.354820
    """

    support: ClassVar[Domain] = POSITIVE
    _formulas = ("logsf", "logcdf", "logpdf", "ppf")

    def pdf(self, x: Real) -> Real:
        """The density."""
        return self._apply("pdf", x)

    def logpdf(self, x: Real) -> Real:
        """The log of the density."""
        return self._apply("logpdf", x)

    def cdf(self, x: Real) -> Real:
        """P(X ≤ x)."""
        return self._apply("cdf", x)

    def logcdf(self, x: Real) -> Real:
        """log P(X ≤ x)."""
        return self._apply("logcdf", x)

    def sf(self, x: Real) -> Real:
        """P(X > x), to its own relative precision."""
        return self._apply("sf", x)

    def logsf(self, x: Real) -> Real:
        """log P(X > x)."""
        return self._apply("logsf", x)

    def hazard(self, x: Real) -> Real:
        """The density over the survival probability."""
        return self._apply("hazard", x)

    def ppf(self, p: Real) -> Real:
        """The inverse of `cdf`."""
        return elementwise(_quantile, self, checked_probability("p", p), upper=False)

    def isf(self, q: Real) -> Real:
        """The inverse of `sf`."""
        return elementwise(_quantile, self, checked_probability("q", q), upper=True)

    def sample(self, n: int, seed: Any = None) -> Real:
        """`n` independent draws. `seed` is an integer or a JAX key."""
        return self.ppf(draw_uniforms(seed, 1, n)[0])

    def _apply(self, quantity: str, x: Real) -> Real:
        if not is_traced(x) and np.isnan(x := numbers_in("x", x)).any():
            raise InputError(f"x holds NaN at position {np.argmax(np.isnan(x))}. Remove it.")
        return elementwise(_evaluate, self, x, quantity=quantity)

    # The rest is what estimators call: scalar parameters, points inside the support.

    def _formula(self, name: str) -> Any:
        return getattr(self, f"_formula_{name}", None)

    def _tails(self, at: Point) -> Prob:
        """The cdf and the survival probability."""
        if not (logsf := self._formula("logsf")):
            raise InputError(f"{type(self).__name__} must define logsf(self, x).")
        if logcdf := self._formula("logcdf"):
            return Prob(logcdf(at.x), logsf(at.x))
        return Prob.from_log(logsf(at.x)).complement

    def _cdf(self, at: Point) -> Real:
        """The cdf to absolute precision, which is all that least squares needs."""
        return 1 - self._tails(at).q

    def _log_density(self, at: Point) -> Real:
        if logpdf := self._formula("logpdf"):
            return logpdf(at.x)
        log_sf, slope = jax.jvp(
            lambda x: self._tails(Point.of(x)).log_q, (at.x,), (jnp.ones_like(at.x),)
        )
        return log_sf + log(-slope)

    def _log_hazard_rate(self, at: Point) -> Real:
        return self._log_density(at) - self._tails(at).log_q

    def _invert(self, prob: Prob) -> Point:
        """The quantile, precise in both tails."""
        if ppf := self._formula("ppf"):
            # A plain p cannot come nearer to 1 than this.
            return Point.of(ppf(jnp.minimum(prob.p, 1 - jnp.finfo(prob.p.dtype).epsneg)))
        inside, lower = interior(self.support), prob.log_p < prob.log_q

        def excess(stretched: Real) -> Real:
            tails = self._tails(Point.of(unstretch(inside, stretched)))
            return jnp.where(lower, tails.log_p - prob.log_p, prob.log_q - tails.log_q)

        reach = 1e300 if inside == Domain() else 700.0
        return Point.of(unstretch(inside, solve_increasing(excess, prob.log_p, reach)))

    def _draw(self, prob: Prob) -> Real:
        """The quantile as a value that the family can be fitted to."""
        x = self._invert(prob).x
        limits = jnp.finfo(x.dtype)
        low, high = self.support.low, self.support.high
        if math.isfinite(low):
            x = at_least(x, low + max(abs(low) * limits.eps, SMALLEST_DRAW, limits.tiny))
        if math.isfinite(high):
            x = -at_least(-x, -high + max(abs(high) * limits.epsneg, limits.tiny))
        return x

    def _atom(self) -> Prob | None:
        """The mass on the lower end of the support, for a family that can have any."""
        return None

    def _starts(self, sample: "Summary") -> list[Self]:
        """Starting values for a fit, the likeliest to serve first."""
        from ssrjax.margins._starts import generic_starts

        return generic_starts(self, sample)

    def _shifts(self, centre: Real) -> dict[str, Real]:
        """Amounts to add to the solver's coordinates, to measure them at the data's centre.

        A shift may depend on other parameters, but not on one that is shifted itself.
        """
        return {}

    def _units(self, centre: Real) -> dict[str, Real]:
        """Factors that free the solver's coordinates of the data's unit."""
        return {}

    def _infinitely_informed(self) -> dict[str, Real]:
        """Parameters that sit where their information is infinite, and so have no variance."""
        return {}


def checked_probability(name: str, p: Real) -> Real:
    if is_traced(p):
        return p
    p = numbers_in(name, p)
    if (outside := ~((p >= 0) & (p <= 1))).any():
        raise InputError(
            f"{name} holds {p[outside][0]:g} at position {np.argmax(outside)}. "
            "Pass probabilities, from 0 to 1."
        )
    return p


def draw_uniforms(seed: Any, streams: int, n: int) -> Real:
    """Uniform draws for the public `sample` methods; the seed may be traced."""
    n, key = whole_number("n", n, 0), key_words(seed)
    if is_traced(key):
        return uniforms(key, 0, streams, n)
    size = max(128, 1 << (n - 1).bit_length())
    return _uniforms.once(key, streams=streams, size=size)[:, :n]


@kernel("streams", "size", policy="costly")
def _uniforms(key: Real, *, streams: int, size: int) -> Real:
    return uniforms(key, 0, streams, size)


@kernel("quantity", policy="elementwise")
def _evaluate(margin: Margin, x: Real, *, quantity: str) -> Real:
    """One of the public functions of x, on the whole real line."""
    support = margin.support
    below, above = x <= support.low, x >= support.high
    # Any inner point keeps the unused branch, and so the gradient, finite.
    at = Point.of(jnp.where(below | above, unstretch(interior(support), 0.0), x))
    if quantity in ("pdf", "logpdf", "hazard"):
        rate = quantity == "hazard"
        formula = margin._log_hazard_rate if rate else margin._log_density
        value = jnp.where(above & rate, jnp.inf, jnp.where(below | above, -jnp.inf, formula(at)))
        for edge, inward in ((support.low, 1), (support.high, -1)):
            if math.isfinite(edge):
                value = jnp.where(x == edge, _limit(formula, edge, inward, x.dtype), value)
    else:
        tails, atom = margin._tails(at), margin._atom()
        start = Prob(-jnp.inf, 0.0)
        if atom is not None:
            held = (x == support.low) & (atom.p > 0)
            start = Prob(jnp.where(held, atom.log_p, -jnp.inf), jnp.where(held, atom.log_q, 0.0))
        if quantity.endswith("cdf"):
            value = jnp.where(below, start.log_p, jnp.where(above, 0.0, tails.log_p))
        else:
            value = jnp.where(below, start.log_q, jnp.where(above, -jnp.inf, tails.log_q))
    return value if quantity.startswith("log") else jnp.exp(value)


def _limit(log_function: Any, edge: float, inward: int, dtype: Any) -> Real:
    """The limit of a log density at an end of the support, from its trend just inside."""
    limits = jnp.finfo(dtype)
    gap = abs(edge) * limits.eps if edge else limits.tiny**0.9
    points = edge + inward * gap * jnp.array([1, 256], dtype)
    nearer, farther = jax.lax.stop_gradient(log_function(Point.of(points)))
    trend = nearer - farther
    level = jnp.abs(trend) < limits.eps**0.5
    return jnp.where(level, nearer, jnp.where(trend > 0, jnp.inf, -jnp.inf))


@kernel("upper", policy="elementwise")
def _quantile(margin: Margin, p: Real, *, upper: bool) -> Real:
    prob = Prob.of(jnp.where((p == 0) | (p == 1), 0.5, p))
    x = margin._draw(prob.complement if upper else prob)
    ends = (margin.support.low, margin.support.high)
    return jnp.where(p == 0, ends[upper], jnp.where(p == 1, ends[not upper], x))
