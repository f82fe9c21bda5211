"""Starting values for fits, found from the data so that users need not supply any."""

import itertools
from typing import NamedTuple, Protocol, Self, TypeVar

import jax
import jax.numpy as jnp

from ssrjax._numerics.domain import Domain, from_real, interior, open_ends
from ssrjax._numerics.elementary import exp
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._point import Centre, Point


class Searchable(Protocol):
    """What the search for starting values asks of a margin."""

    has_moving_support: bool

    @property
    def support(self) -> Domain: ...

    @property
    def field_domains(self) -> dict[str, Domain]: ...

    def with_fields(self, **fields: Numeric) -> Self: ...

    def tails_at(self, at: Point) -> Prob: ...

    def log_density_at(self, at: Point) -> Array: ...


M = TypeVar("M", bound=Searchable)
# The largest absolute log of a starting value. It leaves the solver room to move before overflow.
LOG_LARGEST_START = 600.0
_MOST_CANDIDATES, _MOST_POINTS, _KEPT = 4096, 64, 3


class MaskedSample(NamedTuple):
    """A padded sample, with statistics for starting values. Censored values count as observed.

    The arrays have shape (rows,) and include padding; `mask` is true for the real rows.
    """

    at: Point
    mask: Array
    terms: tuple[Array, ...] = ()  # Those of its conditions, measured from their values in service.

    def with_values(self, x: Array) -> "MaskedSample":
        """The same sample after a change of variable."""
        return MaskedSample(Point.of(x), self.mask)

    def mean(self, values: Array) -> Array:
        return jnp.where(self.mask, values, 0).sum() / self.mask.sum()

    def largest(self, values: Array) -> Array:
        return jnp.where(self.mask, values, -jnp.inf).max()

    def smallest(self, values: Array) -> Array:
        return -self.largest(-values)

    @property
    def centre(self) -> Centre:
        return Centre(self.mean(self.at.x), self.sd(self.at.x), self.term_spreads)

    @property
    def term_spreads(self) -> Array | None:
        return jax.vmap(self.sd)(jnp.stack(self.terms)) if self.terms else None

    @property
    def standardised_terms(self) -> Array:
        """The terms as (terms, rows), with a mean of 0 and a standard deviation of 1."""

        def standardised(term: Array) -> Array:
            return jnp.where(self.mask, (term - self.mean(term)) / self.sd(term), 0)

        return jax.vmap(standardised)(jnp.stack(self.terms))

    def sd(self, values: Array) -> Array:
        """The standard deviation; for a constant sample, any positive number."""
        deviations = values - self.mean(values)
        reach = self.largest(jnp.abs(deviations))
        varied = reach > 1e-14 * self.largest(jnp.abs(values))
        return jnp.where(varied, reach * jnp.sqrt(self.mean((deviations / reach) ** 2)), 1.0)

    def log_mean_exp(self, values: Array) -> Array:
        top = self.largest(values)
        return top + jnp.log(self.mean(exp(values - top)))


def generic_starts(family: M, sample: MaskedSample) -> list[M]:
    """Starting values for any family: its own `start`, if defined, then the best of a grid.

    The grid holds typical values of shapes, scales, rates and locations, computed from the sample.
    Its points are ranked by likelihood.
    """
    x = sample.at.x
    mean, sd = sample.mean(x), sample.sd(x)
    guesses = []
    if callable(start := getattr(family, "start", None)):
        guesses.append(family.with_fields(**start(mean, sd)))
    per_axis = int(_MOST_CANDIDATES ** (1 / max(len(family.field_domains), 1)) + 1e-9)
    axes = []
    for domain in family.field_domains.values():
        ends = _ends(domain, sample) if family.has_moving_support else []
        axes.append([*ends, *_candidates(domain, sample)][:per_axis])
    choices = jnp.array(list(itertools.product(*(range(len(axis)) for axis in axes))))
    grid = jax.tree.unflatten(
        jax.tree.structure(family), [jnp.stack(axis)[choices[:, k]] for k, axis in enumerate(axes)]
    )
    return guesses + likeliest(grid, sample, _KEPT)


def likeliest(grid: M, sample: MaskedSample, kept: int) -> list[M]:
    """The `kept` members of `grid` with the highest likelihood on a subsample.

    Each field of `grid` has shape (candidates,). The subsample has at most `_MOST_POINTS` rows.
    """
    x = sample.at.x
    count = jnp.minimum(sample.mask.sum(), _MOST_POINTS)
    steps = jnp.arange(_MOST_POINTS)
    points = Point.of(x[jnp.minimum(steps, count - 1) * sample.mask.sum() // count])
    loglik = jax.vmap(lambda member: member.log_density_at(points).sum(where=steps < count))(grid)
    if grid.has_moving_support:
        holds = (grid.support.low < sample.smallest(x)) & (grid.support.high > sample.largest(x))
        loglik = jnp.where(holds, loglik, -jnp.inf)
    order = jnp.argsort(jnp.where(jnp.isfinite(loglik), -loglik, jnp.inf))[:kept]
    return [jax.tree.map(lambda leaf, k=k: leaf[k], grid) for k in order]


def profiled(family: M, factor: str, name: str, values: Array, sample: MaskedSample) -> list[M]:
    """Two starting values, from a profile likelihood over `values` of the parameter `name`.

    `factor` names the parameter that multiplies the cumulative hazard. For each of the values it is
    set to its maximum likelihood estimate, which has a closed form.
    """

    def completed(value: Array) -> M:
        member = family.with_fields(**{name: value, factor: jnp.ones_like(value)})
        log_factor = -sample.log_mean_exp(member.tails_at(sample.at).cloglog)
        held = jnp.abs(log_factor) < LOG_LARGEST_START
        return member.with_fields(**{factor: jnp.where(held, exp(log_factor), jnp.nan)})

    return likeliest(jax.vmap(completed)(values), sample, 2)


def _ends(domain: Domain, sample: MaskedSample) -> list[Array]:
    """Candidates for a parameter that may set the support: ends or a width just beyond the data."""
    x = sample.at.x
    low, high, sd = sample.smallest(x), sample.largest(x), sample.sd(x)
    near = jnp.where(low > 0, jnp.maximum(low - sd / 4, low / 2), low - sd / 4)
    ends = (near, high + sd / 4, high - low + sd / 2)
    return [jnp.where(domain.contains(end), end, jnp.nan) for end in ends]


def _candidates(domain: Domain, sample: MaskedSample) -> list[Array]:
    x, one = sample.at.x, jnp.ones((), sample.at.x.dtype)
    mean, sd = sample.mean(x), sample.sd(x)
    logs = jnp.log(jnp.abs(jnp.where(x == 0, sd, x)))
    size, log_mean, log_sd = sample.mean(jnp.abs(x)), sample.mean(logs), sample.sd(logs)
    bounded = open_ends(interior(domain))
    if all(bounded):
        return [from_real(interior(domain), k * one) for k in (0, -1.5, 1.5, -4, 4)]
    if not any(bounded):
        return [mean, 0 * one, log_mean, one, -one, -log_mean, 0.1 * one, -0.1 * one, mean - sd]
    typical = exp(log_mean)
    amounts = [one, typical, 1 / log_sd, 1 / size, sd, log_sd, 1 / sd, size**2, size**-2]
    amounts += [size**3 / sd**2, (size / sd) ** 2, sd**2 / size, size / sd**2, 0.1 * one, 10 * one]
    return [from_real(interior(domain), jnp.log(amount)) for amount in amounts]
