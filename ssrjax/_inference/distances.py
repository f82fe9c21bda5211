"""How far a sample lies from a fitted margin or copula."""

from typing import NamedTuple

import jax.numpy as jnp

from ssrjax._compilation.kernel import kernel
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics import ranks
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.copulas import Copula
from ssrjax.margins._base import Margin, Point

TESTS = ("ks", "ad", "cvm")


class Distances(NamedTuple):
    """The Kolmogorov–Smirnov, Anderson–Darling and Cramér–von Mises statistics."""

    ks: Array
    ad: Array
    cvm: Array


@kernel()
def margin_distances(margin: Margin, ordered: Array, mask: Array) -> Distances:
    tails, n = margin.tails_at(Point.of(ordered)), mask.sum(dtype=float)
    middle = (jnp.arange(mask.size) + 0.5) / n
    return Distances(
        ks=jnp.max(jnp.abs(tails.p - middle), where=mask, initial=0) + 0.5 / n,
        ad=-n - 2 * jnp.sum(middle * tails.log_p + (1 - middle) * tails.log_q, where=mask),
        cvm=jnp.sum((tails.p - middle) ** 2, where=mask) + 1 / (12 * n),
    )


@kernel()
def pseudo_observations(sample: Observed) -> Observed:
    """Mid-ranks over n + 1."""
    scaled = ranks.mid_ranks(ranks.rank(sample.x, sample.mask)) / (sample.mask.sum() + 1)
    return Observed(jnp.where(sample.mask, scaled, 0.5), sample.mask)


@kernel()
def rearranged(sample: Observed, *, ordered: Array) -> Observed:
    """The values `ordered`, ties and all, in the order of this sample's."""
    return Observed(ranks.pick(ordered, ranks.positions(sample.x, sample.mask)), sample.mask)


@kernel()
def copula_distance(copula: Copula, u: Observed, v: Observed) -> Array:
    """The sum of squares between the copula and the empirical one, at the pseudo-observations."""
    below, _ = ranks.concordance(ranks.rank(u.x, u.mask), ranks.rank(v.x, v.mask), u.mask)
    empirical = below / u.mask.sum(dtype=float)
    return jnp.sum((empirical - copula.cdf_at(Prob.of(u.x), Prob.of(v.x))) ** 2, where=u.mask)
