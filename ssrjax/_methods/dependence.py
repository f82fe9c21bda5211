"""The second step of a fit: the copula, given the margins."""

from collections.abc import Callable, Sequence
from typing import ClassVar, Generic, Self, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import kernel, lane_count
from ssrjax._methods.coordinates import Coordinates, Indices, free_count
from ssrjax._methods.objective import Scores
from ssrjax._methods.search import Batch, Optimum, Starts, best_of, optimise
from ssrjax._methods.solvers import AT_OPTIMUM
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import pytree
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.status import CONVERGED, NOT_FINITE
from ssrjax._numerics.types import Array
from ssrjax.copulas._base import MAX_TAU, Copula
from ssrjax.margins import Margin

Pairs = TypeVar("Pairs")
# The values of τ from which a copula's search restarts. Least squares can have a second minimum
# near |τ| = 1.
_OTHER_TAUS = (0.1, 0.9, -0.9, 0.98, 0.999, -0.999)


@pytree
class Dependence(Generic[Pairs]):
    """How a method fits the copula. A subclass defines `pairs` and `terms`.

    `Pairs` is the type of the data to which the copula is fitted.
    """

    # If True, every start is tried, beginning with the copula that matches the data's Kendall's τ.
    has_local_minima: ClassVar[bool] = False

    def pairs(self, batch: Batch, margins: Sequence[Margin]) -> Pairs:
        """Every lane's data for the copula, computed by kernels that other methods share."""
        raise NotImplementedError

    def terms(self, copula: Copula, pairs: Pairs) -> Array:
        """For one lane, an array whose entries add up to the objective."""
        raise NotImplementedError

    def scores(
        self, parts_at: Callable[[Array], Parts], point: Array, samples: Sequence[Observed]
    ) -> Scores:
        """For the sandwich: the objective's negative gradient."""
        raise NotImplementedError

    def has_no_optimum(self, copula: Copula, pairs: Callable[[], Pairs]) -> Array:
        """For each lane, whether the objective has no optimum. The search ended at `copula`."""
        return np.zeros(lane_count(copula), bool)

    def fully_optimised(self) -> Self:
        """The form of this step that is used with `one_step=False`."""
        return self

    def single_parameter_remedy(self) -> str | None:
        """The remedy for a copula with several parameters, or None if this step can fit one."""
        return None

    def solve(self, start: Copula, pairs: Pairs, indices: Indices, solver: str) -> Optimum:
        """Inside a kernel, one lane's optimum."""

        def terms(parts: Parts, inputs: tuple[Dependence[Pairs], Pairs]) -> list[Array]:
            return [inputs[0].terms(parts.copula, inputs[1])]

        coordinates = Coordinates(Parts((), start), (), indices)
        point = coordinates.encode(coordinates.parts)
        return optimise(terms, (self, pairs), coordinates, point, solver)

    def fit(self, batch: Batch, parts: Parts, indices: Indices, no_restart: Array) -> Optimum:
        """Fit the copula of `parts`. In a warm batch, that copula's values are the first start."""
        warm = batch.solver == AT_OPTIMUM or (batch.warm and not self.has_local_minima)
        start = parts.copula if warm else _start(parts.copula, batch.concordance()[1], indices)
        return self.search(batch, self.pairs(batch, parts.margins), start, indices, no_restart)

    def search(
        self, batch: Batch, pairs: Pairs, start: Copula, indices: Indices, no_restart: Array
    ) -> Optimum:
        def solve(start: Copula) -> Optimum:
            return self.solved(batch, start, pairs, indices)

        def others() -> list[Copula]:
            return [_start(start, np.full(batch.count, tau), indices) for tau in _OTHER_TAUS]

        rounds = [Starts(lambda: [start]), Starts(others, self.has_local_minima)]
        return best_of(batch, solve, rounds, no_restart)

    def solved(self, batch: Batch, start: Copula, pairs: Pairs, indices: Indices) -> Optimum:
        return _solve(
            start,
            pairs,
            policy=batch.policy(free_count(indices)),
            step=self,
            indices=indices,
            solver=batch.solver,
        )


@kernel("indices", "solver")
def _solve(
    start: Copula, pairs: Pairs, *, step: Dependence[Pairs], indices: Indices, solver: str
) -> Optimum:
    return step.solve(start, pairs, indices, solver)


@kernel()
def invert_tau(copula: Copula, tau: Array) -> Copula:
    return copula.with_tau(jnp.clip(tau, -MAX_TAU, MAX_TAU))


def _start(copula: Copula, tau: Array, indices: Indices) -> Copula:
    """A starting copula with about this τ, which keeps the fixed parameters of `copula`."""
    fields = zip(copula.field_values.items(), indices[-1], strict=True)
    return invert_tau(copula, tau).with_fields(**dict(own for own, k in fields if k is None))


def closed_form(copula: Copula) -> Optimum:
    """The `Optimum` for a copula that was estimated in closed form, without a search."""
    parts = Parts((), copula)
    status = np.int32(CONVERGED) + parts.are_missing * np.int32(NOT_FINITE)
    return Optimum(parts, 0 * jax.tree.leaves(copula)[0], status)
