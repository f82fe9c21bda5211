"""Maximum likelihood in two steps: each margin, then the copula (Joe, 2005)."""

from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp

from ssrjax._compilation.kernel import is_traced, kernel
from ssrjax._methods.base import Method, Setting
from ssrjax._methods.coordinates import Indices
from ssrjax._methods.covariance import Equations, Expected, ObservedInformation, Sandwich
from ssrjax._methods.dependence import Dependence
from ssrjax._methods.objective import Objective, Scores
from ssrjax._methods.search import Batch
from ssrjax._model.likelihood import Located, brackets, dependence_terms, joint_terms
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import pytree
from ssrjax._model.schemes.base import Bracket, Observed
from ssrjax._numerics.ranks import Ranking
from ssrjax._numerics.types import Array
from ssrjax.copulas import Copula
from ssrjax.copulas._base import MAX_TAU
from ssrjax.margins import Margin

# Two fits of one sample, from different starts, give log probabilities that agree better than this.
_SOLVER_ERROR = 1e-5


@pytree
class Likelihood(Objective[Located]):
    """The negative log-likelihood. It includes the copula's terms if the copula is dependent."""

    needs_ranking: ClassVar[bool] = False

    def prepare(self, sample: Observed, ranking: Ranking | None) -> Located:
        return Located.of(sample)

    def terms(self, parts: Parts, data: Sequence[Located]) -> list[Array]:
        return [-terms for terms in joint_terms(parts, data)]

    def scores(
        self, margin_at: Callable[[Array], Margin], point: Array, sample: Observed
    ) -> Scores:
        rows = jax.jacfwd(lambda at: Located.of(sample).terms(margin_at(at)))(point)
        return Scores(rows.sum(axis=0), rows)

    def has_no_optimum(self, samples: Sequence[Observed], indices: Indices) -> Array | bool:
        """Whether an unconstrained margin has all its values censored, and on the same side."""
        found: Array | bool = False
        for sample, own in zip(samples, indices, strict=False):
            if sample.scheme.has_censored_rows and None not in own and indices.count(own) == 1:
                for end in sample.scheme.limits(sample.x):
                    found |= (jnp.isinf(end) | ~sample.mask).all()
        return found


class BracketPairs(NamedTuple):
    u: Bracket
    v: Bracket
    mask: Array
    counts: Array | None


@pytree
class CopulaLikelihood(Dependence[BracketPairs]):
    def pairs(self, batch: Batch, margins: Sequence[Margin]) -> BracketPairs:
        u, v = map(brackets, margins, batch.samples)
        return BracketPairs(u, v, batch.samples[0].mask, batch.samples[0].counts)

    def terms(self, copula: Copula, pairs: BracketPairs) -> Array:
        terms = dependence_terms(copula, pairs.u, pairs.v)
        return -jnp.where(pairs.mask, terms if pairs.counts is None else pairs.counts * terms, 0)

    def scores(
        self, parts_at: Callable[[Array], Parts], point: Array, samples: Sequence[Observed]
    ) -> Scores:
        located = list(map(Located.of, samples))
        rows = jax.jacfwd(lambda at: joint_terms(parts_at(at), located)[2])(point)
        return Scores(rows.sum(axis=0), rows)

    def has_no_optimum(self, copula: Copula, pairs: Callable[[], BracketPairs]) -> Array:
        """For each lane, whether the pairs are perfectly dependent.

        Their likelihood keeps rising, so the search ends at the copula's largest allowed τ.
        """
        capped = super().has_no_optimum(copula, pairs)
        for name, domain in copula.field_domains.items():
            for cap in set(copula.estimate_limits(name)) - {domain.low, domain.high}:
                capped = capped | (copula.field_values[name] == cap)
        if not (is_traced(capped) or capped.any()):
            return capped
        return capped & _lie_on_one_curve(copula, pairs())


@kernel(policy="costly")
def _lie_on_one_curve(copula: Copula, pairs: BracketPairs) -> Array:
    gaps = jnp.where(pairs.mask, jnp.abs(pairs.u.at.log_p - pairs.v.at.log_p), 0)
    tolerance = max(_SOLVER_ERROR, 1000 * float(jnp.finfo(gaps.dtype).eps))
    return (gaps.max() <= tolerance) & (copula.kendall_tau() > MAX_TAU - 1e-6)


def any_sample(name: str, setting: Setting) -> None:
    """Accept any sample: every scheme has a likelihood."""


def model_covariance(equations: Equations, setting: Setting) -> Sandwich:
    if not setting.parts.is_paired:
        return ObservedInformation(equations)
    # At a threshold the expected information can be infinite.
    moving = any(margin.has_moving_support for margin in setting.parts.margins)
    if moving or any(scheme.has_censored_rows for scheme in setting.schemes):
        return Sandwich(equations)
    return ObservedInformation(equations) if equations.joint else Expected(equations)


EQUATIONS = Equations(Likelihood(), CopulaLikelihood())
METHOD = Method("mle", EQUATIONS, any_sample, model_covariance, takes_counts=True)
