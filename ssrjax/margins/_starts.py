"""Starting values, so that no user is asked for any."""

import itertools
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import jax
import jax.numpy as jnp

from ssrjax._numerics.domain import Domain, interior, open_ends, unstretch
from ssrjax._numerics.types import Array
from ssrjax.margins._point import Point

if TYPE_CHECKING:
    from ssrjax.margins._formulas import MarginFormulas

M = TypeVar("M", bound="MarginFormulas")
# The log of a starting value stays within this, which leaves a float room to move.
LOG_LARGEST_START = 600.0
_MOST_CANDIDATES, _MOST_POINTS, _KEPT = 4096, 64, 3


class Summary(NamedTuple):
    """A padded sample as starting values see it: censored values count as measured."""

    at: Point
    mask: Array

    def mean(self, values: Array) -> Array:
        return jnp.where(self.mask, values, 0).sum() / self.mask.sum()

    def largest(self, values: Array) -> Array:
        return jnp.where(self.mask, values, -jnp.inf).max()

    def sd(self, values: Array) -> Array:
        """The standard deviation; for a constant sample, any positive number."""
        deviations = values - self.mean(values)
        reach = self.largest(jnp.abs(deviations))
        varied = reach > 1e-14 * self.largest(jnp.abs(values))
        return jnp.where(varied, reach * jnp.sqrt(self.mean((deviations / reach) ** 2)), 1.0)

    def log_mean_exp(self, values: Array) -> Array:
        top = self.largest(values)
        return top + jnp.log(self.mean(jnp.exp(values - top)))


def generic_starts(family: M, sample: Summary) -> list[M]:
    """The family's own guess, if it has one, then the likeliest points of a grid.

    The grid holds what shapes, scales, rates and locations tend to be for such data.
    """
    x = sample.at.x
    mean, sd = sample.mean(x), sample.sd(x)
    guesses = []
    if callable(start := getattr(family, "start", None)):
        guesses.append(family.with_fields(**start(mean, sd)))
    per_axis = int(_MOST_CANDIDATES ** (1 / max(len(family.field_domains), 1)) + 1e-9)
    axes = [_candidates(domain, sample)[:per_axis] for domain in family.field_domains.values()]
    choices = jnp.array(list(itertools.product(*(range(len(axis)) for axis in axes))))
    grid = jax.tree.unflatten(
        jax.tree.structure(family), [jnp.stack(axis)[choices[:, k]] for k, axis in enumerate(axes)]
    )
    count = jnp.minimum(sample.mask.sum(), _MOST_POINTS)
    steps = jnp.arange(_MOST_POINTS)
    points = Point.of(x[jnp.minimum(steps, count - 1) * sample.mask.sum() // count])
    loglik = jax.vmap(lambda member: member.log_density_at(points).sum(where=steps < count))(grid)
    order = jnp.argsort(jnp.where(jnp.isfinite(loglik), -loglik, jnp.inf))[:_KEPT]
    return guesses + [jax.tree.map(lambda leaf, k=k: leaf[k], grid) for k in order]


def _candidates(domain: Domain, sample: Summary) -> list[Array]:
    x, one = sample.at.x, jnp.ones((), sample.at.x.dtype)
    mean, sd = sample.mean(x), sample.sd(x)
    logs = jnp.log(jnp.abs(jnp.where(x == 0, sd, x)))
    size, log_mean, log_sd = sample.mean(jnp.abs(x)), sample.mean(logs), sample.sd(logs)
    bounded = open_ends(interior(domain))
    if all(bounded):
        return [unstretch(interior(domain), k * one) for k in (0, -1.5, 1.5, -4, 4)]
    if not any(bounded):
        return [mean, 0 * one, log_mean, one, -one, -log_mean, 0.1 * one, -0.1 * one, mean - sd]
    typical = jnp.exp(log_mean)
    amounts = [one, typical, 1 / log_sd, 1 / size, sd, log_sd, 1 / sd, size**2, size**-2]
    amounts += [size**3 / sd**2, (size / sd) ** 2, sd**2 / size, size / sd**2, 0.1 * one, 10 * one]
    return [unstretch(interior(domain), jnp.log(amount)) for amount in amounts]
