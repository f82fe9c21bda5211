"""Maximum product of spacings."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp

from ssrjax._compilation.kernel import kernel
from ssrjax._methods import mle
from ssrjax._methods.base import Method, Setting
from ssrjax._methods.covariance import Equations
from ssrjax._methods.dependence import Dependence
from ssrjax._methods.objective import Objective, Scores
from ssrjax._methods.search import Batch
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import pytree
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.elementary import log, log1mexp
from ssrjax._numerics.probability import IMPOSSIBLE, Prob, select
from ssrjax._numerics.ranks import Ranking, pick, rank
from ssrjax._numerics.types import Array
from ssrjax.copulas import Copula
from ssrjax.margins._base import Margin, Point

# Between values closer than this, relative to their size, two cdfs cancel to a few digits.
_NARROW = {64: 1e-8, 32: 1e-4}  # By a float's number of bits.


class Gaps(NamedTuple):
    """A sorted sample's spacings. Each row has the gap below it; the last also the gap above."""

    at: Point
    mask: Array
    last: Array
    by_density: Array  # True for a tie or a very narrow gap, which is taken as density × width.
    log_width: Array  # The log width of a gap that is `by_density`; 0 for a tie.

    def log_spacings(self, margin: Margin) -> Array:
        log_above = margin.tails_at(self.at).log_q
        log_before = jnp.concatenate([jnp.zeros(1, log_above.dtype), log_above[:-1]])
        terms = log_before + log1mexp(log_above - log_before)
        terms = jnp.where(self.by_density, margin.log_density_at(self.at) + self.log_width, terms)
        return jnp.where(self.mask, terms + jnp.where(self.last, log_above, 0), 0)


@pytree
class Spacings(Objective[Gaps]):
    def prepare(self, sample: Observed, ranking: Ranking | None) -> Gaps:
        assert ranking is not None
        x, mask, index = ranking.sorted, sample.mask, jnp.arange(sample.mask.size)
        width, tied = x - jnp.roll(x, 1), ranking.first < index
        spread = pick(x, mask.sum() - 1) - x[0]
        least = _NARROW[jnp.finfo(x.dtype).bits]
        narrow = (index > 0) & (width < least * jnp.minimum(jnp.abs(x), 100 * spread))
        log_width = log(jnp.where(narrow & ~tied, width, 1.0))
        return Gaps(Point.of(x), mask, index == mask.sum() - 1, narrow | tied, log_width)

    def terms(self, parts: Parts, data: Sequence[Gaps]) -> list[Array]:
        return [-gaps.log_spacings(m) for m, gaps in zip(parts.margins, data, strict=True)]


class Rectangles(NamedTuple):
    """Each pair's rectangle in the unit square.

    In each sample, it runs from the cdf at the next smaller distinct value (or 0) to the cdf at the
    pair's own value.
    """

    u: tuple[Prob, Prob]
    v: tuple[Prob, Prob]
    mask: Array


@pytree
class CellVolumes(Dependence[Rectangles]):
    def pairs(self, batch: Batch, margins: Sequence[Margin]) -> Rectangles:
        u, v = (_cell_edges(margins[k], batch.ranking(k)) for k in (0, 1))
        return Rectangles(u, v, batch.samples[0].mask)

    def terms(self, copula: Copula, pairs: Rectangles) -> Array:
        return -jnp.where(pairs.mask, copula.log_volume_at(*pairs.u, *pairs.v), 0)


@kernel()
def _cell_edges(margin: Margin, ranking: Ranking) -> tuple[Prob, Prob]:
    tails, smaller = margin.tails_at(Point.of(ranking.sorted)).finite(), ranking.smaller
    low, high = (
        jax.tree.map(lambda half, index=index: pick(half, index), tails)
        for index in (jnp.maximum(smaller - 1, 0), smaller)
    )
    return select(smaller == 0, IMPOSSIBLE, low), high


@pytree
class _NearEnds(mle.Likelihood):
    """The likelihood's scores, but with D from the spacings if the support has a moving end.

    Near such an end, the likelihood's curvature is unreliable except at its own maximum. So the
    total score, whose slope gives D, is replaced by the total score of the spacings.
    """

    def scores(
        self, margin_at: Callable[[Array], Margin], point: Array, sample: Observed
    ) -> Scores:
        found = super().scores(margin_at, point, sample)
        if not margin_at(point).has_moving_support:
            return found
        gaps = Spacings().prepare(sample, rank(sample.x, sample.mask))
        total = jax.jacfwd(lambda at: gaps.log_spacings(margin_at(at)).sum())(point)
        return found._replace(total=total)


def _borrowed(setting: Setting) -> Equations:
    """The equations of maximum likelihood, which agree with those of spacings in large samples."""
    moving = any(margin.has_moving_support for margin in setting.parts.margins)
    return replace(mle.EQUATIONS, objective=_NearEnds()) if moving else mle.EQUATIONS


METHOD = Method(
    "mps",
    Equations(Spacings(), CellVolumes()),
    model_covariance=mle.model_covariance,
    borrowed_equations=_borrowed,
)
