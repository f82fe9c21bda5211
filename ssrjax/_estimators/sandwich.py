"""Asymptotic standard errors: the Godambe sandwich and the delta method, all by autodiff."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ssrjax._compilation.kernel import kernel
from ssrjax._estimators import published
from ssrjax._estimators.chart import Chart, Slots, chart_for, slot_count
from ssrjax._estimators.likelihood import Located, joint_terms
from ssrjax._model.design import is_dependent
from ssrjax._model.integral import log_odds_on
from ssrjax._model.model import Model
from ssrjax._model.observed import Observed
from ssrjax._model.system import System
from ssrjax._numerics.elementary import Real
from ssrjax._numerics.nodes import probability_nodes
from ssrjax._numerics.probability import Prob

EXPECTED = "expected"  # D and M are their expectations under the fitted model.
OBSERVED = "observed"  # The inverse observed information.
ROBUST = "robust"  # D and M are sums over the data.
PUBLISHED_BLOCKS, PUBLISHED_KNOWN_SHAPE = "published blocks", "published known shape"
_NODES = 32


class Covariance(NamedTuple):
    """`matrix` is in the solver's coordinates; `errors` has the shape of the model's parts."""

    matrix: Real
    centres: tuple[Real, ...]
    errors: tuple[Any, ...]


class Quadrature(NamedTuple):
    """A product rule over the strength's probability and the stress's conditional one."""

    u: Prob
    w: Prob
    weights: Real

    @classmethod
    def standard(cls) -> "Quadrature":
        nodes, weights = probability_nodes(_NODES)
        u, w = (Prob(*(spread(half, _NODES) for half in nodes)) for spread in (np.repeat, np.tile))
        return cls(u, w, np.outer(weights, weights).ravel())


@kernel("slots", "form", "two_step", policy="costly")
def covariance(
    parts: tuple[Any, ...],
    samples: tuple[Observed, ...],
    *,
    slots: Slots,
    form: str,
    two_step: bool,
    rule: Quadrature | None,
) -> Covariance:
    chart = chart_for(parts, samples)
    point = chart.encode(slots, parts)
    if form == PUBLISHED_KNOWN_SHAPE:
        matrix = published.known_shape_covariance(parts, [s.mask.sum() for s in samples], slots)
    else:
        weights = 1.0
        if rule is not None:
            weights = samples[0].mask.sum() * rule.weights[:, None]
            samples = _at_nodes(parts, rule)
        matrix = _sandwich(chart, slots, point, samples, weights, form, two_step)
    slopes = jax.jacfwd(lambda point: chart.decode(slots, point))(point)
    errors = jax.tree.map(lambda slope: _error(slope, matrix), slopes)
    return Covariance(matrix, chart.centres, errors)


@kernel("slots", policy="costly")
def log_odds_error(
    parts: tuple[Any, ...], spread: Covariance, panels: Real, *, slots: Slots, system: System | None
) -> Real:
    """The standard error of logit R, differentiating through the quantile and the integral."""
    chart = Chart(parts, spread.centres)
    slopes = jax.jacfwd(lambda point: chart.decode(slots, point))(chart.encode(slots, parts))
    # Taken at the parts themselves, where a parameter on its bound is exactly on it.
    gradient = jax.vmap(
        lambda tangent: jax.jvp(
            lambda parts: log_odds_on(panels, Model._of(*parts), system), (parts,), (tangent,)
        )[1]
    )(slopes)
    return _error(jnp.where(jnp.diag(spread.matrix) == 0, 0, gradient), spread.matrix)


def _error(slope: Real, matrix: Real) -> Real:
    return jnp.sqrt((slope[:, None] * matrix * slope).sum())


def _at_nodes(parts: Any, rule: Quadrature) -> tuple[Observed, ...]:
    strength, stress, copula = parts
    everywhere = jnp.ones(rule.weights.shape, bool)
    values = strength.draw_at(rule.u), stress.draw_at(copula.quantile_at(rule.u, rule.w))
    return tuple(Observed(x, everywhere) for x in values)


def _sandwich(
    chart: Chart, slots: Slots, point: Real, samples: Any, weights: Real, form: str, two_step: bool
) -> Real:
    located, free = list(map(Located.of, samples)), ~_infinitely_informed(chart.families, slots)

    def scores(point: Real) -> Any:
        """Each part's scores, with a row for each observation; and all their sums."""
        rows = jax.jacfwd(lambda at: joint_terms(chart.decode(slots, at)[:2], located))(point)
        if is_dependent(chart.families[2]):
            rows.append(_copula_scores(chart, slots, point, located, two_step))
        rows = [jnp.where(free, part, 0) for part in rows]
        return sum((weights * part).sum(axis=0) for part in rows), rows

    slopes, rows = jax.jacfwd(scores, has_aux=True)(point)
    both_free = free[:, None] & free
    information = jnp.where(both_free, -slopes, jnp.eye(len(point)))
    bread = jnp.where(both_free, _inverse(information), 0)
    if form == OBSERVED:
        return bread
    if form == PUBLISHED_BLOCKS:
        return bread @ published.diagonal_blocks(information, slots) @ bread.T
    group = samples[0].group
    correction: Real = 1.0
    units = sum(rows) if len(rows) > 2 or group is not None else jnp.concatenate(rows)
    if group is not None:
        units = jax.ops.segment_sum(units, group, len(group))
        count = jnp.where(samples[0].mask, group, 0).max().astype(float) + 1
        correction = count / (count - 1)
    influence = units @ bread.T
    return correction * influence.T @ (weights * influence)


def _copula_scores(chart: Chart, slots: Slots, point: Real, located: Any, two_step: bool) -> Real:
    def terms(at: Real) -> Real:
        return joint_terms(chart.decode(slots, at), located)[2]

    if not two_step:
        return jax.jacfwd(terms)(point)
    # The margins were fitted without the copula, so only its own parameter has a score from it.
    axis = jnp.array([float(k in slots[2]) for k in range(len(point))])

    def along_own(shift: Real) -> Real:
        return terms([at + shift if k in slots[2] else at for k, at in enumerate(point)])

    return jax.jvp(along_own, (0.0,), (1.0,))[1][:, None] * axis


def _infinitely_informed(parts: Any, slots: Slots) -> Real:
    held = jnp.zeros(slot_count(slots), bool)
    for margin, own in zip(parts[:2], slots, strict=False):
        flags = margin.infinitely_informed()
        for name, slot in zip(margin.field_domains, own, strict=True):
            if slot is not None and name in flags:
                held |= flags[name] & (np.arange(len(held)) == slot)
    return held


def _inverse(matrix: Real) -> Real:
    """Gauss–Jordan elimination, which needs no pivoting here; NaN unless every pivot is positive.

    Not `jnp.linalg`, whose LAPACK calls do not survive in the store of compiled kernels.
    """
    size = len(matrix)

    def eliminate(k: int, table: Real) -> Real:
        row = table[k] / jnp.where(table[k, k] > 0, table[k, k], jnp.nan)
        return jnp.where((jnp.arange(size) == k)[:, None], row, table - table[:, k, None] * row)

    return lax.fori_loop(0, size, eliminate, jnp.hstack([matrix, jnp.eye(size)]))[:, size:]
