"""Finding an optimum for each lane, and trying again where the first start does not serve."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import LONE_VALUES, Policy, is_traced, kernel, lane_count
from ssrjax._methods.coordinates import Coordinates, Vector
from ssrjax._methods.solvers import minimise
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics import ranks
from ssrjax._numerics.derivatives import MOST_UNROLLED
from ssrjax._numerics.ranks import Ranking
from ssrjax._numerics.status import CONVERGED
from ssrjax._numerics.types import Array, Numeric

Data = TypeVar("Data")
Start = TypeVar("Start")


class Optimum(NamedTuple):
    parts: Parts
    value: Array
    status: Array
    point: Array | None = None  # In the solver's coordinates.
    reach: Array | None = None  # Half a standard error along each coordinate, the others held.


class Batch:
    """The samples of one call of an estimator, ranked at most once.

    `warm` says that each lane has a start near its answer. `alone` says that there is one lane and
    no bootstrap to follow, so that kernels may take their lone form, which compiles sooner.
    """

    def __init__(self, samples: tuple[Observed, ...], solver: str, warm: bool, alone: bool) -> None:
        self.samples, self.solver, self.warm = samples, solver, warm
        self.count = lane_count(samples)
        self._alone = alone and samples[0].x.size <= LONE_VALUES
        self._rankings: dict[int, Ranking] = {}
        self._concordance: tuple[Array, Array] | None = None

    def policy(self, coordinates: int) -> Policy:
        """How to compile a solver for this many coordinates."""
        if self._alone or self.solver != "newton":
            return "costly"
        return "sums" if coordinates <= MOST_UNROLLED else "batch"

    def ranking(self, k: int) -> Ranking:
        if k not in self._rankings:
            self._rankings[k] = rank(self.samples[k].x, self.samples[k].mask)
        return self._rankings[k]

    def concordance(self) -> tuple[Array, Array]:
        """For each pair, how many lie at or below it in both samples; and Kendall's τ."""
        if self._concordance is None:
            self._concordance = _concordance(self.ranking(0), self.ranking(1), self.samples[0].mask)
        return self._concordance


@kernel()
def rank(x: Array, mask: Array) -> Ranking:
    return ranks.rank(x, mask)


@kernel(policy="sums")
def _concordance(x: Ranking, y: Ranking, mask: Array) -> tuple[Array, Array]:
    return ranks.concordance(x, y, mask)


def optimise(
    terms: Callable[[Parts, Data], list[Array]],
    data: Data,
    coordinates: Coordinates,
    start: Array,
    solver: str,
) -> Optimum:
    """Inside a kernel, minimise the sum of `terms` for one lane."""

    def at(point: Vector, inputs: tuple[Coordinates, Data]) -> list[Array]:
        return terms(inputs[0].decode(point), inputs[1])

    box = coordinates.box
    found = minimise(solver, at, start, box, coordinates.bounded_count, (coordinates, data))
    reach = 0.5 * jnp.abs(found.curvature) ** -0.5
    reach = jnp.where(box.logarithmic | jnp.isinf(reach), jnp.minimum(reach, 0.3), reach)
    return Optimum(coordinates.settle(found.point), found.value, found.status, found.point, reach)


def improve(
    best: Optimum | None,
    solve: Callable[[Start], Optimum],
    starts: Iterator[Start],
    doubtful: Array | bool = False,
    hopeless: Array | np.bool_ = np.False_,
) -> Optimum:
    """Try further starts for the lanes that failed or are `doubtful`, and keep each lane's best."""
    best = solve(next(starts)) if best is None else best
    while (pending := ((best.status != CONVERGED) | doubtful) & ~hopeless).any():
        if (start := next(starts, None)) is None:
            break
        tried = solve(only_where(pending, start))
        lower = (best.status != CONVERGED) | (tried.value < best.value - 1e-10)
        best = jax.tree.map(partial(_chosen, (tried.status == CONVERGED) & lower), tried, best)
    return best


def only_where(good: Array, tree: Data) -> Data:
    """NaN in the other lanes, which kernels then skip."""
    return jax.tree.map(lambda leaf: _chosen(good, leaf, np.nan), tree)


def _chosen(condition: Array, first: Array, otherwise: Numeric) -> Array:
    where = jnp.where if is_traced((condition, first)) else np.where
    return where(condition.reshape(-1, *[1] * (np.ndim(first) - 1)), first, otherwise)
