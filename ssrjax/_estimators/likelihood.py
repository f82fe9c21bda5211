"""Each observation's log-likelihood, for any margin, copula and kind of sample."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp

from ssrjax._model.design import is_dependent
from ssrjax._model.observed import Observed
from ssrjax._numerics.elementary import Real, log
from ssrjax._numerics.probability import CERTAIN, IMPOSSIBLE, Prob, log_between, select
from ssrjax.copulas import Copula
from ssrjax.margins._base import Margin, Point


class Located(NamedTuple):
    """A sample with the logarithms of its values, which are taken once for a whole fit."""

    sample: Observed
    at: Point
    upper: Point | None

    @classmethod
    def of(cls, sample: Observed) -> "Located":
        return cls(
            sample, Point.of(sample.x), None if sample.upper is None else Point.of(sample.upper)
        )


class Cell(NamedTuple):
    """The probabilities between which each value lies. `exact` is None if all were measured."""

    at: Prob
    low: Prob | None = None
    high: Prob | None = None
    exact: Real = None


def margin_terms(margin: Margin, located: Located) -> Real:
    sample, at, upper = located
    terms, tails = margin.log_density_at(at), margin.tails_at(at)
    log_survival = tails.log_q
    if sample.rank is not None:
        terms += _log_rank_factor(tails, sample.rank, sample.set_size)
        log_survival = _log_rank_survival(tails, sample.rank, sample.set_size)
    if upper is not None:
        terms = jnp.where(upper.x > at.x, log_between(tails, margin.tails_at(upper)), terms)
    if sample.left is not None:
        terms = jnp.where(sample.left, tails.log_p, terms)
    if sample.right is not None:
        terms = jnp.where(sample.right, log_survival, terms)
    return jnp.where(sample.mask, terms, 0)


def _log_rank_factor(tails: Prob, rank: Real, m: int) -> Real:
    """What the density of the `rank`-th smallest of m adds to the margin's."""
    log_ways = jnp.array([math.log(m * math.comb(m - 1, i)) for i in range(m)])
    return log_ways[rank - 1] + (rank - 1) * tails.log_p + (m - rank) * tails.log_q


def _log_rank_survival(tails: Prob, rank: Real, m: int) -> Real:
    """log P(Binomial(m, F) < rank), as a power of 1 − F times a polynomial with positive terms."""
    cdf, series = 1 - tails.q, 1.0
    for j in range(m - 1, 0, -1):
        series = 1 + series * cdf * jnp.where(j < rank, (m - rank + j) * (1 / j), 0)
    return (m - rank + 1) * tails.log_q + log(series)


def cell(margin: Margin, located: Located) -> Cell:
    sample, at, upper = located
    tails = margin.tails_at(at).finite()
    if not sample.is_censored:
        return Cell(tails)
    low, high = tails, tails if upper is None else margin.tails_at(upper).finite()
    if sample.left is not None:
        low = select(sample.left, IMPOSSIBLE, low)
    # A measured value's cell is never used, but must have a width.
    unbounded = sample.exact if sample.right is None else sample.exact | sample.right
    if sample.left is None and upper is None:
        return Cell(tails, low, None, sample.exact)
    return Cell(tails, low, select(unbounded, CERTAIN, high), sample.exact)


def dependence_terms(copula: Copula, u: Cell, v: Cell) -> Real:
    """What the copula adds to each pair's log-likelihood, beyond that of its two margins."""
    terms = copula.log_density_at(u.at, v.at)
    if v.exact is not None:
        terms = jnp.where(v.exact, terms, _given(copula.conditional_at, u.at, v))
    if u.exact is not None:
        given_v = _given(lambda known, edge: copula.conditional_on_v_at(edge, known), v.at, u)
        if v.exact is not None:
            edges: Any = (u.low, u.high or _certain(u), v.low, v.high or _certain(v))
            both = copula.log_volume_at(*edges) - _log_width(u) - _log_width(v)
            given_v = jnp.where(v.exact, given_v, both)
        terms = jnp.where(u.exact, terms, given_v)
    return terms


def _given(conditional: Any, known: Prob, other: Any) -> Real:
    """The log of how much likelier a cell is, given the measured member of its pair."""
    low = conditional(known, other.low).finite()
    if other.high is None:
        return low.log_q - _log_width(other)
    high = conditional(known, other.high).finite()
    low = select(other.low.log_p <= IMPOSSIBLE.log_p, IMPOSSIBLE, low)
    high = select(other.high.log_q <= IMPOSSIBLE.log_p, CERTAIN, high)
    return log_between(low, high) - _log_width(other)


def _log_width(of: Any) -> Real:
    return of.low.log_q if of.high is None else log_between(of.low, of.high)


def _certain(like: Cell) -> Prob:
    return Prob(*(jnp.full_like(like.at.log_p, half) for half in CERTAIN))


def joint_terms(parts: Sequence[Any], located: Sequence[Located]) -> list[Real]:
    """The log-likelihood's terms: each margin's, then the copula's if `parts` ends in one."""
    terms = [margin_terms(*pair) for pair in zip(parts, located, strict=False)]
    if len(parts) > len(located) and is_dependent(parts[-1]):
        cells = map(cell, parts, located)
        terms.append(jnp.where(located[0].sample.mask, dependence_terms(parts[-1], *cells), 0))
    return terms
