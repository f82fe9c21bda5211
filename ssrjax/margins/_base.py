"""The base of all margins: SciPy's methods, derived from as little as a log survival function."""

import math
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import elementwise, is_traced, kernel
from ssrjax._errors import InputError
from ssrjax._family import Family
from ssrjax._numerics.checks import numbers_in, whole_number
from ssrjax._numerics.domain import POSITIVE, Domain, interior, unstretch
from ssrjax._numerics.elementary import Real, at_least, log, log1mexp
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.random import key_words, uniforms
from ssrjax._numerics.roots import solve_increasing
from ssrjax.margins._wide_log import wide_log

if TYPE_CHECKING:
    from ssrjax.margins._starts import Summary

# A draw at zero, or one that underflows, is returned as this, so that every formula holds.
SMALLEST_DRAW = 1e-300
_DERIVED = (
    "tails_at",
    "cdf_at",
    "log_density_at",
    "log_hazard_at",
    "quantile_at",
    "atom_mass",
    "starting_values",
)
# Root finding on the real line keeps its relative precision for values down to this size.
_FINEST_UNIT = 2.0**-40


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
    # By parameter, what may serve a user whose value lies outside its domain.
    _alternatives: ClassVar[dict[str, str]] = {}

    def __init_subclass__(cls) -> None:
        if "logsf" in vars(cls):
            # A new survival function voids all that a parent family worked out from its own.
            for name in _DERIVED:
                if name not in vars(cls):
                    setattr(cls, name, getattr(Margin, name))
            for name in cls._formulas:
                setattr(cls, f"_formula_{name}", None)
        super().__init_subclass__()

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
        p = checked_probability("p", p)
        return self._defined("ppf", p, elementwise(_quantile, self, p, upper=False))

    def isf(self, q: Real) -> Real:
        """The inverse of `sf`."""
        q = checked_probability("q", q)
        return self._defined("isf", q, elementwise(_quantile, self, q, upper=True))

    def sample(self, n: int, seed: Any = None) -> Real:
        """`n` independent draws. `seed` is an integer or a JAX key."""
        return self.ppf(draw_uniforms(seed, 1, n)[0])

    def _apply(self, quantity: str, x: Real) -> Real:
        if not is_traced(x) and np.isnan(x := numbers_in("x", x)).any():
            raise InputError(f"x holds NaN at position {np.argmax(np.isnan(x))}.", "Remove it.")
        return self._defined(quantity, x, elementwise(_evaluate, self, x, quantity=quantity))

    def _defined(self, quantity: str, arguments: Real, values: Real) -> Real:
        """`values`, unless a formula gave NaN."""
        if is_traced(values) or not (undefined := np.isnan(values)).any():
            return values
        argument = np.broadcast_to(arguments, np.shape(values))[undefined][0]
        raise InputError(
            f"{self!r} has no {quantity} at {argument:g}, position {np.argmax(undefined)}. "
            f"Its logsf must fall from 0 to -inf over its support, {self.support}, without "
            "overflowing on the way: correct the formula or the support."
        )

    def _remedy(self, name: str, value: float) -> str:
        if name in self._alternatives and not math.isnan(value):
            return f"Correct the value. {self._alternatives[name]}"
        return super()._remedy(name, value)

    # The rest is what estimators call: scalar parameters, points inside the support.

    def _formula(self, name: str) -> Any:
        return getattr(self, f"_formula_{name}", None)

    def tails_at(self, at: Point) -> Prob:
        """The cdf and the survival probability."""
        if not (logsf := self._formula("logsf")):
            raise InputError(f"{type(self).__name__} must define logsf(self, x).")
        if logcdf := self._formula("logcdf"):
            return Prob(logcdf(at.x), logsf(at.x))
        return _from_log_survival(logsf(at.x))

    def cdf_at(self, at: Point) -> Real:
        """The cdf to absolute precision, which is all that least squares needs."""
        return 1 - self.tails_at(at).q

    def log_density_at(self, at: Point) -> Real:
        if logpdf := self._formula("logpdf"):
            return logpdf(at.x)
        tails, slopes = self._tails_and_slopes(at)
        log_tail, slope = tails.log_q, -slopes.log_q
        if self._formula("logcdf"):
            lower = tails.log_p < tails.log_q
            log_tail = jnp.where(lower, tails.log_p, log_tail)
            slope = jnp.where(lower, slopes.log_p, slope)
        # Where a tail has underflowed its slope is NaN or infinite, and the density is 0.
        return log_tail + _log_slope(jnp.where(log_tail == -jnp.inf, 1.0, slope))

    def log_hazard_at(self, at: Point) -> Real:
        if self._formula("logpdf") or self._formula("logcdf"):
            return self.log_density_at(at) - self.tails_at(at).log_q
        return _log_slope(-self._tails_and_slopes(at)[1].log_q)

    def _tails_and_slopes(self, at: Point) -> tuple[Prob, Prob]:
        tails, slopes = jax.jvp(
            lambda x: self.tails_at(Point.of(x)), (at.x,), (jnp.ones_like(at.x),)
        )
        # A term that overflows below all the mass leaves the value right, and the slope NaN.
        flat = (tails.log_q == 0) & jnp.isnan(slopes.log_q)
        return tails, Prob(slopes.log_p, jnp.where(flat, 0.0, slopes.log_q))

    def quantile_at(self, prob: Prob) -> Point:
        """The quantile, precise in both tails."""
        inside, lower = interior(self.support), prob.log_p < prob.log_q
        unit, reach = (_FINEST_UNIT, 1e300) if inside == Domain() else (1.0, 700.0)

        def excess(stretched: Real) -> Real:
            tails = self.tails_at(Point.of(unstretch(inside, unit * stretched)))
            return jnp.where(lower, tails.log_p - prob.log_p, prob.log_q - tails.log_q)

        x = unstretch(inside, unit * solve_increasing(excess, prob.log_p, reach))
        if ppf := self._formula("ppf"):
            # A plain p keeps its digits in the lower half only.
            x = jnp.where(lower, ppf(jnp.where(lower, prob.p, 0.5)), x)
        # Bisection ends somewhere even where the formula is NaN throughout.
        lost = jnp.isnan(prob.log_p + self.tails_at(Point.of(x)).log_p) | jnp.isnan(prob.log_q)
        return Point.of(jnp.where(lost, jnp.nan, x))

    def draw_at(self, prob: Prob) -> Real:
        """The quantile as a value that the family can be fitted to."""
        if ppf := self._formula("ppf"):
            # A plain p cannot come nearer to 1 than this.
            return self.kept_inside(ppf(jnp.minimum(prob.p, 1 - jnp.finfo(prob.p.dtype).epsneg)))
        return self.kept_inside(self.quantile_at(prob).x)

    def kept_inside(self, x: Real) -> Real:
        limits = jnp.finfo(x.dtype)
        low, high = self.support.low, self.support.high
        if math.isfinite(low):
            x = at_least(x, low + max(abs(low) * limits.eps, SMALLEST_DRAW, limits.tiny))
        if math.isfinite(high):
            x = -at_least(-x, -high + max(abs(high) * limits.epsneg, limits.tiny))
        return x

    def atom_mass(self) -> Prob | None:
        """The mass on the lower end of the support, for a family that can have any."""
        return None

    def starting_values(self, sample: "Summary") -> list[Self]:
        """Starting values for a fit, the likeliest to serve first."""
        from ssrjax.margins._starts import generic_starts

        return generic_starts(self, sample)

    def coordinate_shifts(self, centre: Real) -> dict[str, Real]:
        """Amounts to add to the solver's coordinates, to measure them at the data's centre.

        A shift may depend on other parameters, but not on one that is shifted itself.
        """
        return {}

    def coordinate_units(self, centre: Real) -> dict[str, Real]:
        """Factors that free the solver's coordinates of the data's unit. They read no parameter."""
        return {}

    def infinitely_informed(self) -> dict[str, Real]:
        """Parameters that sit where their information is infinite, and so have no variance."""
        return {}


def _from_log_survival(log_q: Real) -> Prob:
    """Both tails, with finite derivatives where a user's formula has rounded to 0 or near it."""
    rounding = 8 * jnp.finfo(log_q.dtype).eps
    none, tiny = (log_q >= 0) & (log_q < rounding), (log_q < 0) & (log_q > -1e-17)
    log_p = jnp.where(
        tiny,
        wide_log(jnp.where(tiny, -log_q, 1.0)),
        log1mexp(jnp.where(none | tiny, -1.0, log_q)),
    )
    return Prob(jnp.where(none, -jnp.inf, log_p), log_q)


def _log_slope(slope: Real) -> Real:
    flat = slope == 0
    steep = slope == jnp.inf
    value = wide_log(jnp.where(flat | steep, 1.0, slope))
    return jnp.where(flat, -jnp.inf, jnp.where(steep, jnp.inf, value))


def checked_probability(name: str, p: Real) -> Real:
    if is_traced(p):
        return p
    p = numbers_in(name, p)
    if (outside := ~((p >= 0) & (p <= 1))).any():
        raise InputError(
            f"{name} holds {p[outside][0]:g} at position {np.argmax(outside)}.",
            "Pass probabilities, from 0 to 1.",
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
        formula = margin.log_hazard_at if rate else margin.log_density_at
        value = jnp.where(above & rate, jnp.inf, jnp.where(below | above, -jnp.inf, formula(at)))
        for edge, inward in ((support.low, 1), (support.high, -1)):
            if math.isfinite(edge):
                value = jnp.where(x == edge, _limit(formula, edge, inward, x.dtype), value)
    else:
        tails, atom = margin.tails_at(at), margin.atom_mass()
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
    x = margin.kept_inside(margin.quantile_at(prob.complement).x) if upper else margin.draw_at(prob)
    ends = (margin.support.low, margin.support.high)
    return jnp.where(p == 0, ends[upper], jnp.where(p == 1, ends[not upper], x))
