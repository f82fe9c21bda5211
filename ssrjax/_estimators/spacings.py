"""Maximum product of spacings."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from ssrjax._numerics.elementary import Real, log, log1mexp
from ssrjax._numerics.probability import IMPOSSIBLE, Prob, select
from ssrjax._numerics.ranks import Ranking, pick
from ssrjax.margins._base import Margin, Point

# Between values closer than this, relative to their size, two cdfs cancel to a few digits.
_NARROW = 1e-8


class Gaps(NamedTuple):
    """A sorted sample. Each value owns the gap below it, and the last also the gap above."""

    at: Point
    mask: Real
    last: Real
    by_density: Real
    log_width: Real  # For gaps taken by density; 0 for a tie.

    @classmethod
    def of(cls, ranking: Ranking, mask: Real) -> "Gaps":
        x, index = ranking.sorted, jnp.arange(mask.size)
        width, tied = x - jnp.roll(x, 1), ranking.first < index
        spread = pick(x, mask.sum() - 1) - x[0]
        narrow = (index > 0) & (width < _NARROW * jnp.minimum(jnp.abs(x), 100 * spread))
        log_width = log(jnp.where(narrow & ~tied, width, 1.0))
        return cls(Point.of(x), mask, index == mask.sum() - 1, narrow | tied, log_width)


def spacing_terms(margin: Margin, gaps: Gaps) -> Real:
    log_above = margin.tails_at(gaps.at).log_q
    log_before = jnp.concatenate([jnp.zeros(1, log_above.dtype), log_above[:-1]])
    terms = log_before + log1mexp(log_above - log_before)
    terms = jnp.where(gaps.by_density, margin.log_density_at(gaps.at) + gaps.log_width, terms)
    return jnp.where(gaps.mask, terms + jnp.where(gaps.last, log_above, 0), 0)


def cell_edges(margin: Margin, ranking: Ranking) -> tuple[Prob, Prob]:
    """For each value, the cdf at the next smaller distinct value (or 0), and at itself."""
    tails, smaller = margin.tails_at(Point.of(ranking.sorted)).finite(), ranking.smaller
    low, high = (
        jax.tree.map(lambda half, index=index: pick(half, index), tails)
        for index in (jnp.maximum(smaller - 1, 0), smaller)
    )
    return select(smaller == 0, IMPOSSIBLE, low), high
