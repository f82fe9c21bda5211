"""The first step of a fit: minimise each margin's objective, jointly if parameters are shared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import kernel, only_where
from ssrjax._methods.coordinates import Coordinates, Indices, free_count
from ssrjax._methods.search import Batch, Optimum, Starts, best_of, optimise
from ssrjax._methods.solvers import AT_OPTIMUM
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import pytree
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics import ranks
from ssrjax._numerics.ranks import Ranking
from ssrjax._numerics.status import AT_END, CONVERGED, DIVERGED, FLAT
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._effect import Effect
from ssrjax.margins._sloped import Sloped, without_slopes
from ssrjax.margins._starts import MaskedSample, generic_starts

Data = TypeVar("Data")


class Scores(NamedTuple):
    """An estimating function, which is 0 at the estimate, and each row's contribution to it."""

    total: Array  # (coordinates,)
    rows: Array  # (rows, coordinates): the derivative of `total` in each row's weight.


@pytree
class Objective(Generic[Data]):
    """What a method minimises to fit a margin. A subclass defines `prepare` and `terms`.

    `Data` is the type that `prepare` computes, once for each sample.
    """

    needs_ranking: ClassVar[bool] = True
    has_local_minima: ClassVar[bool] = False
    # Whether the objective can be infinite where an end of the support meets a value.
    has_poles: ClassVar[bool] = True

    def prepare(self, sample: Observed, ranking: Ranking | None) -> Data:
        raise NotImplementedError

    def terms(self, parts: Parts, data: Sequence[Data]) -> list[Array]:
        """Arrays whose entries add up to the objective of these margins."""
        raise NotImplementedError

    def scores(
        self, margin_at: Callable[[Array], Margin], point: Array, sample: Observed
    ) -> Scores:
        """For the sandwich: the objective's negative gradient."""
        raise NotImplementedError

    def has_no_optimum(self, samples: Sequence[Observed], indices: Indices) -> Array | bool:
        """Whether the samples alone show that the objective has no optimum."""
        return False

    def fit(self, batch: Batch, block: Sequence[int], held: Parts, indices: Indices) -> Optimum:
        """Fit the margins of `held` to the batch's samples whose indices are in `block`.

        `held` carries the fixed values and, in a warm batch, the first start.
        """
        samples = tuple(batch.samples[k] for k in block)
        rankings = tuple(batch.ranking(k) if self.needs_ranking else None for k in block)
        solve = Solver(self, batch, held, samples, rankings, indices)

        def starts(by_search: bool = False) -> list[Parts]:
            each = [
                _starts(margin, own.x, own.mask, own.scheme.term_offsets(), by_search=by_search)
                for margin, own in zip(held.margins, samples, strict=True)
            ]
            turns = range(max(map(len, each)))
            return [Parts(tuple(own[min(k, len(own) - 1)] for own in each)) for k in turns]

        rounds = [Starts(lambda: [held])] if batch.warm else []
        if batch.warm and self.has_local_minima:
            # A draw on an atom makes a second minimum likely.
            on_atom = batch.touches_atom(block[0]) | batch.touches_atom(block[-1])
            rounds.append(Starts(lambda: starts()[:1], on_atom))
        rounds.append(Starts(starts, self.has_local_minima and not batch.warm))
        if free_count(indices) < sum(map(len, indices)) and not batch.warm:
            # Fixed or shared values may suit none of the family's own guesses.
            rounds.append(Starts(lambda: starts(by_search=True)))
        return solve.reject_if_flat(best_of(batch, solve, rounds))


@dataclass(frozen=True)
class Solver:
    """An objective with its samples. Calling it with a start gives each lane's optimum."""

    objective: Objective
    batch: Batch
    held: Parts
    samples: tuple[Observed, ...]
    rankings: tuple[Ranking | None, ...]
    indices: Indices

    def __call__(self, start: Parts, offset: Array | None = None) -> Optimum:
        size = free_count(self.indices)
        offset = np.zeros((self.batch.count, size)) if offset is None else offset
        return _fit(
            self.held, start, offset, self.samples, self.rankings, policy=self.batch.policy(size),
            objective=self.objective, indices=self.indices, solver=self.batch.solver,
        )  # fmt: skip

    def reject_if_flat(self, best: Optimum) -> Optimum:
        """`best`, with the status `FLAT` in each lane whose optimum is not unique.

        The search is restarted on either side of the optimum. The lane is flat if a restart ends at
        another point with the same objective. Derivatives at one point would not do: they cannot
        tell a weak optimum from a ridge, or from an objective that levels off towards a limit.
        """
        if self.batch.solver == AT_OPTIMUM or (may_be_flat := self._may_be_flat()) is False:
            return best
        suspect, traced = (best.status == CONVERGED) & may_be_flat, self.batch.is_traced
        if not (traced or suspect.any()):
            return best
        xp = jnp if traced else np
        point, reach = xp.asarray(best.point), xp.asarray(best.reach)
        pattern = np.cos(2.4 * np.arange(reach.shape[1]))

        def ends_elsewhere(offset: Array) -> Array:
            tried = self(only_where(suspect, best.parts), offset)
            moved = (xp.abs(xp.asarray(tried.point) - point) > 0.01 * reach).any(axis=1)
            return moved & (xp.abs(tried.value - best.value) < 1e-6)

        offsets = xp.stack([reach * pattern, -reach * pattern])
        flat = jax.lax.map(ends_elsewhere, offsets) if traced else [*map(ends_elsewhere, offsets)]
        return best._replace(status=xp.where(suspect & (flat[0] | flat[1]), FLAT, best.status))

    def _may_be_flat(self) -> Array | bool:
        """Which lanes need the test for flatness: those with too few measured values.

        Enough measured values determine any built-in family. A user's own family is always tested,
        except in a warm batch.
        """
        if not (
            self.batch.warm or all(margin.innermost.is_builtin() for margin in self.held.margins)
        ):
            return True
        few: Array | bool = False
        for sample, own in zip(self.samples, self.indices, strict=False):
            if not sample.scheme.is_complete:
                few = few | _measures_fewer(sample, than=len(set(own) - {None}))
        return few


@kernel("than")
def _measures_fewer(sample: Observed, *, than: int) -> Array:
    return ~ranks.has_distinct(sample.x, sample.exact, than) | sample.scheme.leaves_open(sample)


@kernel("indices", "solver")
def _fit(
    held: Parts,
    start: Parts,
    offset: Array,
    samples: tuple[Observed, ...],
    rankings: tuple[Ranking | None, ...],
    *,
    objective: Objective,
    indices: Indices,
    solver: str,
) -> Optimum:
    def terms(parts: Parts, inputs: tuple[Objective, list[object]]) -> list[Array]:
        return inputs[0].terms(parts, inputs[1])

    coordinates = Coordinates.of(held, samples, indices)
    data = (objective, list(map(objective.prepare, samples, rankings)))
    found = optimise(terms, data, coordinates, coordinates.encode(start) + offset, solver)
    no_optimum = objective.has_no_optimum(samples, indices)
    status = jnp.where(no_optimum, DIVERGED, found.status)
    for margin, sample, own in zip(found.parts.margins, samples, indices, strict=False):
        if margin.has_moving_support and free_count((own,)):
            # A solver that rounding has stopped can mistake that point for an optimum.
            masked = (
                margin.residuals(sample.masked) if isinstance(margin, Sloped) else sample.masked
            )
            margin = without_slopes(margin)
            status = jnp.where(margin.has_diverged(masked) & (None not in own), DIVERGED, status)
            at_end = margin.ends_at_observation(masked) & objective.has_poles
            status = jnp.where(at_end, AT_END, status)
    return found._replace(status=status)


@kernel("by_search", policy="sums")
def _starts(
    margin: Margin, x: Array, mask: Array, terms: tuple[Array, ...], *, by_search: bool
) -> list[Margin]:
    def guesses(margin: Margin, sample: MaskedSample) -> list[Margin]:
        if isinstance(margin, Effect):
            own, rest = margin.first_guess(sample)
            return [margin.with_fields(**own).around(m) for m in guesses(margin.margin, rest)]
        return generic_starts(margin, sample) if by_search else margin.starting_values(sample)

    starts = guesses(margin, MaskedSample(Point.of(x), mask, terms))
    return jax.tree.map(lambda leaf: jnp.asarray(leaf, float), starts)


class Order(NamedTuple):
    """The values' ranks and weights. In a fit, each value has weight 1, and the padding 0."""

    rank: Array
    weight: Array

    @property
    def size(self) -> Numeric:
        return self.weight.sum()

    @property
    def middle(self) -> Array:
        """The empirical cdf half-way up its step."""
        return (self.rank - 0.5) / self.size


@pytree
class Distance(Objective[tuple[Point, Data]]):
    """An objective that sums a distance over the sorted values. A subclass defines `distances`.

    Its sandwich is the infinitesimal jackknife, which differentiates in each value's weight.
    """

    has_local_minima: ClassVar[bool] = True
    has_poles: ClassVar[bool] = False

    def reference(self, order: Order) -> Data:
        """The inputs of `distances` that do not depend on the margin; by default, `order`."""
        return order  # type: ignore[return-value]

    def distances(self, margin: Margin, at: Point, reference: Data) -> Array:
        raise NotImplementedError

    def prepare(self, sample: Observed, ranking: Ranking | None) -> tuple[Point, Data]:
        assert ranking is not None
        order = Order(jnp.arange(1.0, sample.mask.size + 1), sample.mask.astype(float))
        return Point.of(ranking.sorted), self.reference(order)

    def terms(self, parts: Parts, data: Sequence[tuple[Point, Data]]) -> list[Array]:
        return [self.distances(m, *own) for m, own in zip(parts.margins, data, strict=True)]

    def scores(
        self, margin_at: Callable[[Array], Margin], point: Array, sample: Observed
    ) -> Scores:
        ranking = ranks.rank(sample.x, sample.mask)

        def total(point: Array, weight: Array) -> Array:
            # Several copies of a value share their middle rank.
            reference = self.reference(Order(jnp.cumsum(weight) - (weight - 1) / 2, weight))
            return self.distances(margin_at(point), Point.of(ranking.sorted), reference).sum()

        found = weighted_scores(total, point, sample.mask)
        return Scores(found.total, found.rows[ranking.position])


def weighted_scores(total: Callable[[Array, Array], Array], point: Array, mask: Array) -> Scores:
    """The scores of the objective `total(point, weights)`, by the infinitesimal jackknife.

    Reverse mode is used only for the weights. The point is differentiated in forward mode.
    """

    def downhill(weight: Array) -> tuple[Array, Array]:
        return (-jax.jacfwd(total)(point, weight),) * 2

    rows, gradient = jax.jacrev(downhill, has_aux=True)(mask.astype(float))
    return Scores(gradient, jnp.where(mask, rows, 0).T)
