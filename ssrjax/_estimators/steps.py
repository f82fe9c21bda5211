"""The compiled steps of a fit. Each is written for one replicate and serves every family.

They are separate kernels so that methods and margins share them, and each compiles once.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from ssrjax._compilation.kernel import kernel
from ssrjax._estimators import least_squares, published
from ssrjax._estimators.chart import Chart, Slots, chart_for
from ssrjax._estimators.likelihood import Cell, Located, cell, dependence_terms, joint_terms
from ssrjax._estimators.solvers import minimise
from ssrjax._estimators.spacings import Gaps, cell_edges, spacing_terms
from ssrjax._estimators.status import CONVERGED, DIVERGED, NOT_FINITE
from ssrjax._model.observed import Observed
from ssrjax._numerics import ranks
from ssrjax._numerics.elementary import Real
from ssrjax._numerics.ranks import Ranking
from ssrjax.copulas._base import MAX_TAU, Copula
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._starts import Summary, generic_starts

LIKELIHOOD, SQUARES, SPACINGS = "likelihood", "squares", "spacings"


class Optimum(NamedTuple):
    parts: tuple[Any, ...]
    value: Real
    status: Real


@kernel()
def rank(x: Real, mask: Real) -> Ranking:
    return ranks.rank(x, mask)


@kernel(policy="sums")
def concordance(x: Ranking, y: Ranking, mask: Real) -> tuple[Real, Real]:
    return ranks.concordance(x, y, mask)


@kernel("by_search", policy="sums")
def margin_starts(margin: Margin, x: Real, mask: Real, *, by_search: bool) -> list[Margin]:
    summary = Summary(Point.of(x), mask)
    starts = generic_starts(margin, summary) if by_search else margin.starting_values(summary)
    return jax.tree.map(lambda leaf: jnp.asarray(leaf, float), starts)


@kernel()
def invert_tau(copula: Copula, tau: Real) -> Copula:
    return copula.with_tau(jnp.clip(tau, -MAX_TAU, MAX_TAU))


@kernel("criterion", "slots", "solver")
def fit_parts(
    held: tuple[Any, ...],
    start: tuple[Any, ...],
    samples: tuple[Observed, ...],
    rankings: Any,
    *,
    criterion: str,
    slots: Slots,
    solver: str,
    weighted: Real,
) -> Optimum:
    """Fit one margin, two together, or (by likelihood) both with their copula."""
    chart = chart_for(held, samples)
    if criterion == LIKELIHOOD:
        found = _optimise(_likelihood, chart, slots, start, solver, list(map(Located.of, samples)))
        return found._replace(status=jnp.where(_one_sided(samples, slots), DIVERGED, found.status))
    if criterion == SPACINGS:
        gaps = [Gaps.of(r, sample.mask) for r, sample in zip(rankings, samples, strict=True)]
        return _optimise(_spacings, chart, slots, start, solver, gaps)
    points = [
        (
            Point.of(ranking.sorted),
            least_squares.plotting_targets(jnp.arange(mask.size) + 1, mask, weighted),
        )
        for ranking, mask in zip(rankings, (sample.mask for sample in samples), strict=True)
    ]
    return _optimise(_squares, chart, slots, start, solver, points)


def _one_sided(samples: tuple[Observed, ...], slots: Slots) -> Real:
    """Whether a freely movable margin has only values censored on one side, so no optimum."""
    found = jnp.array(False)
    for sample, own in zip(samples, slots, strict=False):
        for censored in (sample.right, sample.left):
            if censored is not None and None not in own:
                found |= (censored | ~sample.mask).all() & (slots.count(own) == 1)
    return found


def _likelihood(parts: Any, located: Any) -> list[Real]:
    return [-terms for terms in joint_terms(parts, located)]


def _spacings(margins: Any, gaps: Any) -> list[Real]:
    return [-spacing_terms(*pair) for pair in zip(margins, gaps, strict=True)]


def _squares(margins: Any, points: Any) -> list[Real]:
    return [targets.terms(m.cdf_at(at)) for m, (at, targets) in zip(margins, points, strict=True)]


@kernel()
def probabilities(margin: Margin, sample: Observed) -> Cell:
    return cell(margin, Located.of(sample))


@kernel()
def spacing_cells(margin: Margin, ranking: Ranking) -> Cell:
    low, high = cell_edges(margin, ranking)
    return Cell(high, low)


@kernel("criterion", "one_step", "as_published", "solver")
def fit_dependence(
    start: Copula,
    u: Cell,
    v: Cell,
    mask: Real,
    below: Real,
    *,
    criterion: str,
    one_step: bool,
    as_published: bool,
    solver: str,
    weighted: Real,
) -> Optimum:
    """Fit the copula to probabilities. Least squares also needs the pair counts, `below`."""

    def maximise(terms: Callable[..., Real], *data: Any) -> Optimum:
        def objective(parts: Any, data: Any) -> list[Real]:
            return [-jnp.where(data[0], terms(parts[0], *data[1:]), 0)]

        return _optimise(objective, Chart((start,), (None,)), ((0,),), (start,), solver, data)

    if criterion == LIKELIHOOD:
        return maximise(dependence_terms, mask, u, v)
    if criterion == SPACINGS and as_published:
        return maximise(published.sorted_cdf_spacings, True, u.at, v.at, mask)
    if criterion == SPACINGS:
        return maximise(type(start).log_volume_at, mask, u.low, u.at, v.low, v.at)
    aim = published.empirical_targets if as_published else least_squares.plotting_targets
    targets = aim(below, mask, weighted)
    if not one_step:
        return maximise(lambda c, t, *at: -t.terms(c.cdf_at(*at)), mask, targets, u.at, v.at)
    copula = (published if as_published else least_squares).one_step(start, u.at, v.at, targets)
    broken = jnp.isnan(sum(copula.field_values.values()))
    return Optimum(
        (copula,), jnp.zeros(()), jnp.where(broken, NOT_FINITE, CONVERGED).astype(jnp.int32)
    )


def _optimise(
    objective: Callable[[Any, Any], list[Real]],
    chart: Chart,
    slots: Slots,
    start: Any,
    solver: str,
    data: Any,
) -> Optimum:
    def terms(point: list[Real], inputs: Any) -> list[Real]:
        return objective(inputs[0].decode(slots, point), inputs[1])

    box, bounded = chart.box(slots), chart.bounded_count(slots)
    found = minimise(solver, terms, chart.encode(slots, start), box, bounded, (chart, data))
    return Optimum(chart.settle(slots, found.point), found.value, found.status)


@kernel(policy="costly")
def log_likelihood(parts: tuple[Any, ...], samples: tuple[Observed, ...]) -> list[Real]:
    """Each margin's log-likelihood, and then what the copula adds."""
    return [terms.sum() for terms in joint_terms(parts, list(map(Located.of, samples)))]
