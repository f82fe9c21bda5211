"""Each row's log-likelihood, for any margin, copula and kind of sample."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax.numpy as jnp

from ssrjax._compilation.kernel import kernel
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Bracket, Observed
from ssrjax._numerics.probability import CERTAIN, IMPOSSIBLE, Prob, log_between, select
from ssrjax._numerics.types import Array
from ssrjax.copulas import Copula
from ssrjax.margins._base import Margin, Point


class Located(NamedTuple):
    """A sample with the logarithms of its values, which are taken once for a whole fit."""

    sample: Observed
    at: Point

    @classmethod
    def of(cls, sample: Observed) -> "Located":
        return cls(sample, Point.of(sample.x))

    def terms(self, margin: Margin) -> Array:
        return self.sample.scheme.log_likelihoods(margin, self.at, self.sample)

    def bracket(self, margin: Margin) -> Bracket:
        return self.sample.scheme.bracket(margin, self.at)


def joint_terms(parts: Parts, located: Sequence[Located]) -> list[Array]:
    """The log-likelihood's terms: each margin's, then under dependence the copula's."""
    pairs = list(zip(parts.margins, located, strict=True))
    terms = [sample.terms(margin) for margin, sample in pairs]
    if parts.is_paired:
        u, v = (sample.bracket(margin) for margin, sample in pairs)
        terms.append(located[0].sample.weighted(dependence_terms(parts.copula, u, v)))
    return terms


@kernel(policy="costly")
def log_likelihoods(parts: Parts, samples: tuple[Observed, ...]) -> list[Array]:
    """The sums of `joint_terms`."""
    return [terms.sum() for terms in joint_terms(parts, list(map(Located.of, samples)))]


@kernel()
def brackets(margin: Margin, sample: Observed) -> Bracket:
    return Located.of(sample).bracket(margin)


def dependence_terms(copula: Copula, u: Bracket, v: Bracket) -> Array:
    """What the copula adds to each pair's log-likelihood, beyond that of its two margins."""
    terms = copula.log_density_at(u.at, v.at)
    if v.exact is not None:
        terms = jnp.where(v.exact, terms, _given(copula.conditional_at, u.at, v))
    if u.exact is not None:
        given_v = _given(lambda known, edge: copula.conditional_on_v_at(edge, known), v.at, u)
        if v.exact is not None:
            both = copula.log_volume_at(*_edges(u), *_edges(v)) - _log_width(u) - _log_width(v)
            given_v = jnp.where(v.exact, given_v, both)
        terms = jnp.where(u.exact, terms, given_v)
    return terms


def _given(conditional: Callable[[Prob, Prob], Prob], known: Prob, other: Bracket) -> Array:
    """log(P(`other` | `known`) / P(`other`)), for a pair with one value measured, one censored."""
    bottom, top = _edges(other)
    low = conditional(known, bottom).finite()
    if other.high is None:
        return low.log_q - _log_width(other)
    low = select(bottom.log_p <= IMPOSSIBLE.log_p, IMPOSSIBLE, low)
    high = select(top.log_q <= IMPOSSIBLE.log_p, CERTAIN, conditional(known, top).finite())
    return log_between(low, high) - _log_width(other)


def _log_width(of: Bracket) -> Array:
    low, high = _edges(of)
    return low.log_q if of.high is None else log_between(low, high)


def _edges(of: Bracket) -> tuple[Prob, Prob]:
    certain = Prob(*(jnp.full_like(of.at.log_p, half) for half in CERTAIN))
    return of.low or of.at, of.high or certain
