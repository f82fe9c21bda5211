"""What `ssr.estimator` runs: `Estimator.fit`, R and its standard error, with their derivatives.

The values may be traced, so the checks that `fit` makes on the host are kernels here.
"""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp

from ssrjax._compilation.effort import one_off
from ssrjax._compilation.kernel import by_lane, kernel, lane_count, only_where
from ssrjax._methods.coordinates import Indices
from ssrjax._methods.covariance import delta_method
from ssrjax._methods.estimator import Estimator
from ssrjax._methods.parameters import own_free_count
from ssrjax._methods.solvers import AT_OPTIMUM
from ssrjax._model import integral
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics import ranks
from ssrjax._numerics.domain import interior
from ssrjax._numerics.status import CONVERGED, FAULTY_DATA, IMPRECISE
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Point
from ssrjax.margins._starts import MaskedSample

Samples = tuple[Observed, ...]
# In float32, rounding may move a value by at most this share of the sample's spread. R then moves
# by up to three times as much.
_COARSEST_ROUNDING = 2e-4
_R = Reliability()


class Solved(NamedTuple):
    """A fit's result. If the status is a failure, the parameters and logit R are NaN."""

    parts: Parts
    log_odds: Array
    status: Array


@dataclass(frozen=True)
class FitSearch:
    """Fits samples, whose masks may have gaps, from a start.

    `find` searches for the estimates. `with_derivatives` recomputes them in a form that can be
    differentiated.
    """

    estimator: Estimator
    warm: bool

    def find(self, samples: Samples, start: Parts) -> Solved:
        indices = self.estimator.indices(start)
        samples, refusal = _screened(start, _compacted(samples), indices=indices)
        with one_off(lane_count(samples) == 1):
            result = self.estimator.fit(start, samples, self.warm)
        status = by_lane(refusal == CONVERGED, result.status, refusal)
        log_odds = _R.working(result.parts)
        status = by_lane((status != CONVERGED) | (log_odds == log_odds), status, IMPRECISE)
        parts, log_odds = only_where(status == CONVERGED, (result.last, log_odds))
        return Solved(parts, log_odds, 1.0 * status)

    def with_derivatives(self, samples: Samples, found: Solved) -> Solved:
        settled = dataclasses.replace(self.estimator, solver=AT_OPTIMUM)
        parts = settled.fit(found.parts, _compacted(samples), warm=True).last
        log_odds = jax.vmap(_R.working_at)(parts, _R.prepare(found.parts, integral.PRECISE))
        # A failed fit has no derivatives either.
        unit = 1 + 0 * found.log_odds
        return Solved(jax.tree.map(lambda leaf: leaf * unit, parts), log_odds * unit, found.status)


@dataclass(frozen=True)
class StandardErrorSearch:
    """Computes the standard error of logit R from fitted parts and their samples."""

    estimator: Estimator

    def find(self, fit: tuple[Parts, Samples], _: object) -> Array:
        parts, samples = fit
        covariance = self.estimator.covariance(parts, _compacted(samples), robust=False)
        panels, indices = (
            _R.prepare(_frozen(parts), integral.PRECISE),
            self.estimator.indices(parts),
        )
        return delta_method(parts, covariance, panels, target=_R, indices=indices)

    with_derivatives = find


def _frozen(parts: Parts) -> Parts:
    return jax.tree.map(
        lambda v: jax.lax.stop_gradient(v) if isinstance(v, jax.Array) else v, parts
    )


@kernel()
def _compacted(samples: Samples) -> Samples:
    """The samples as kernels expect them: real rows first, then copies of the first real row."""

    def compacted(sample: Observed) -> Observed:
        index = jnp.arange(sample.mask.size, dtype=jnp.int32)
        place = jnp.where(sample.mask, jnp.cumsum(sample.mask) - 1, index.size)
        rows = jnp.full_like(index, sample.mask.argmax()).at[place].set(index, mode="drop")
        picked = jax.tree.map(lambda leaf: ranks.pick(leaf, rows), sample)
        return dataclasses.replace(picked, mask=index < sample.mask.sum())

    return tuple(map(compacted, samples))


@kernel("indices")
def _screened(parts: Parts, samples: Samples, *, indices: Indices) -> tuple[Samples, Array]:
    """The samples and a status. Refused samples become NaN, so no solver spends time on them."""
    good = jnp.array(True)
    for k, (margin, sample) in enumerate(zip(parts.margins, samples, strict=True)):
        good &= interior(margin.value_range).contains(sample.x).all() & sample.mask[0]
        if not sample.scheme.has_censored_rows:
            needed = max(own_free_count(indices, k), 2 if parts.is_paired else 0)
            good &= ranks.has_distinct(sample.x, sample.mask, needed)
    status = jnp.where(_survive_rounding(samples, parts.is_paired), CONVERGED, IMPRECISE)
    status = jnp.where(good, status, FAULTY_DATA)
    kept = (dataclasses.replace(s, x=jnp.where(status == CONVERGED, s.x, jnp.nan)) for s in samples)
    return tuple(kept), status


def _survive_rounding(samples: Samples, paired: bool) -> Array | bool:
    """Whether the values, and the differences within pairs, vary far more than their rounding."""
    (x, y), limits = (sample.x for sample in samples), jnp.finfo(samples[0].x.dtype)
    survive: Array | bool = True
    if limits.bits < 64:
        for values, sample in zip([x, y, x - y] if paired else [x, y], samples * 2, strict=False):
            masked = MaskedSample(Point.of(sample.x), sample.mask)
            size = masked.mean(jnp.abs(sample.x))
            # Formulas work on logarithms, whose rounding grows with their size.
            rounding = limits.eps * size * (1 + jnp.abs(jnp.log(size)))
            deviations = jnp.abs(values - masked.mean(values))
            survive &= rounding < _COARSEST_ROUNDING * masked.mean(deviations)
    return survive
