"""A fit and its standard error as searches that raise nothing: a failed lane is NaN."""

import dataclasses
from dataclasses import dataclass

import jax
import jax.numpy as jnp

from ssrjax._compilation.kernel import kernel, lane_count
from ssrjax._inference.fits import delta_method, integrated
from ssrjax._methods import mle
from ssrjax._methods.coordinates import Indices, free_count
from ssrjax._methods.covariance import covariance
from ssrjax._methods.estimator import Estimator
from ssrjax._methods.search import only_where
from ssrjax._methods.solvers import SETTLED
from ssrjax._model import integral
from ssrjax._model.likelihood import Located
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._model.targets.base import Estimates
from ssrjax._model.targets.reliability import RELIABILITY
from ssrjax._numerics import ranks
from ssrjax._numerics.domain import interior
from ssrjax._numerics.types import Array
from ssrjax.copulas._base import MAX_TAU
from ssrjax.margins._base import Point
from ssrjax.margins._starts import Summary

Samples = tuple[Observed, ...]
# In float32, rounding may move a value by this share of the spread, and R by up to thrice that.
_COARSEST_ROUNDING = 2e-4
# Two fits of one sample, from different starts, give probabilities that agree better than this.
_SOLVER_ERROR = 1e-5


@dataclass(frozen=True)
class Fitting:
    """From samples whose masks may have gaps, and parts that hold any start, to the estimates."""

    estimator: Estimator
    warm: bool

    def find(self, samples: Samples, parts: Parts) -> Estimates:
        samples = _screened(parts, _closed_up(samples), indices=self.estimator.indices(parts))
        found = self.estimator.estimate(parts, samples, self.warm, alone=lane_count(samples) == 1)
        step, copula = self.estimator.method.equations.dependence, Parts((), parts.copula)
        by_likelihood = isinstance(step, mle.CopulaLikelihood)
        sound = _is_sound(
            found.parts,
            samples,
            unbounded=by_likelihood and free_count(self.estimator.indices(copula)) > 0,
        )
        return integrated(only_where(found.converged & sound, found.parts), None)

    def follow(self, samples: Samples, found: Estimates) -> Estimates:
        settled = dataclasses.replace(self.estimator, solver=SETTLED)
        parts = settled.estimate(found.parts, _closed_up(samples), warm=True).parts
        log_odds = jax.vmap(lambda at, panels: RELIABILITY.working_at(at, panels, None))(
            parts, RELIABILITY.anchor(found.parts, None, integral.PRECISE)
        )
        # A failed fit has no derivatives either.
        unit = 1 + 0 * found.log_odds
        return jax.tree.map(lambda leaf: leaf * unit, Estimates(parts, log_odds))


@dataclass(frozen=True)
class Spread:
    """From fitted parts and their samples to the standard error of logit R."""

    estimator: Estimator

    def find(self, fit: tuple[Parts, Samples], _: object) -> Array:
        parts, samples = fit[0], _closed_up(fit[1])
        setting = self.estimator.setting(parts, [sample.scheme for sample in samples])
        form, indices = (
            self.estimator.method.covariance(setting, False),
            self.estimator.indices(parts),
        )
        spread = covariance(parts, samples, form=form, indices=indices)
        panels = RELIABILITY.anchor(_frozen(parts), None, integral.PRECISE)
        return delta_method(parts, spread, panels, target=RELIABILITY, system=None, indices=indices)

    follow = find


def _frozen(parts: Parts) -> Parts:
    return jax.tree.map(
        lambda v: jax.lax.stop_gradient(v) if isinstance(v, jax.Array) else v, parts
    )


@kernel()
def _closed_up(samples: Samples) -> Samples:
    """Each sample's rows first, and then copies of its first row, as kernels expect."""

    def closed_up(sample: Observed) -> Observed:
        index = jnp.arange(sample.mask.size, dtype=jnp.int32)
        place = jnp.where(sample.mask, jnp.cumsum(sample.mask) - 1, index.size)
        rows = jnp.full_like(index, sample.mask.argmax()).at[place].set(index, mode="drop")
        picked = jax.tree.map(lambda leaf: ranks.pick(leaf, rows), sample)
        return dataclasses.replace(picked, mask=index < sample.mask.sum())

    return tuple(map(closed_up, samples))


@kernel("indices")
def _screened(parts: Parts, samples: Samples, *, indices: Indices) -> Samples:
    """NaN in place of samples that `fit` would refuse, so that no solver spends time on them."""
    good = jnp.array(True)
    for k, (margin, sample) in enumerate(zip(parts.margins, samples, strict=True)):
        good &= interior(margin.value_range).contains(sample.x).all() & sample.mask[0]
        if sample.scheme.is_complete:
            free_alone = len(set(indices[k]) - set(indices[1 - k]) - {None})
            good &= ranks.has_distinct(sample.x, sample.mask, max(free_alone, 2 * parts.is_paired))
    return tuple(dataclasses.replace(s, x=jnp.where(good, s.x, jnp.nan)) for s in samples)


@kernel("unbounded")
def _is_sound(parts: Parts, samples: Samples, *, unbounded: bool) -> Array:
    """`unbounded`: the copula's objective has no optimum for pairs that lie on one curve."""
    (x, y), limits = (sample.x for sample in samples), jnp.finfo(samples[0].x.dtype)
    sound = ~jnp.isnan(x[0])
    if unbounded:
        u, v = (Located.of(s).bracket(m).at for s, m in zip(samples, parts.margins, strict=True))
        apart = jnp.abs(u.log_p - v.log_p).max() > max(_SOLVER_ERROR, 1000 * limits.eps)
        sound &= apart | (parts.copula.kendall_tau() < MAX_TAU - 1e-6)
    if limits.bits < 64:
        for values, sample in zip([x, y, *[x - y] * parts.is_paired], samples * 2, strict=False):
            summary = Summary(Point.of(sample.x), sample.mask)
            size = summary.mean(jnp.abs(sample.x))
            # Formulas work on logarithms, whose rounding grows with their size.
            rounding = limits.eps * size * (1 + jnp.abs(jnp.log(size)))
            deviations = jnp.abs(values - summary.mean(values))
            sound &= rounding < _COARSEST_ROUNDING * summary.mean(deviations)
    return sound
