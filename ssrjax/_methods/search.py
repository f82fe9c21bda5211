"""Finds an optimum for each lane, and tries other starts where the first start fails."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ssrjax._compilation.effort import Policy
from ssrjax._compilation.kernel import (
    by_lane,
    is_traced,
    kernel,
    lane_count,
    only_where,
)
from ssrjax._methods.coordinates import Coordinates, Vector
from ssrjax._methods.solvers import AT_OPTIMUM, minimise
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics import ranks
from ssrjax._numerics.derivatives import MOST_UNROLLED
from ssrjax._numerics.ranks import Ranking
from ssrjax._numerics.status import CONVERGED
from ssrjax._numerics.types import Array
from ssrjax.margins._base import SMALLEST_DRAW

Data = TypeVar("Data")
Start = TypeVar("Start")
_COARSENESS = 100


class Optimum(NamedTuple):
    parts: Parts
    value: Array
    status: Array
    point: Array | None = None  # In the solver's coordinates.
    # Half a standard error along each coordinate, with the other coordinates held fixed.
    reach: Array | None = None


class Batch:
    """The samples of one call of an estimator, with their ranks computed at most once.

    `warm` says that each lane has a start near its answer.
    """

    def __init__(self, samples: tuple[Observed, ...], solver: str, warm: bool) -> None:
        self.samples, self.solver, self.warm = samples, solver, warm
        self.count, self.is_traced = lane_count(samples), is_traced(samples)
        self._rankings: dict[int, tuple[Ranking, Array]] = {}
        self._concordance: tuple[Array, Array] | None = None

    def policy(self, coordinates: int) -> Policy:
        """How to compile a solver for this many coordinates."""
        if self.solver != "newton":
            return "costly"
        return "sums" if coordinates <= MOST_UNROLLED else "batch"

    def ranking(self, k: int) -> Ranking:
        return self._ranked(k)[0]

    def touches_atom(self, k: int) -> Array:
        """For each lane, whether a value of sample k was drawn from a margin's atom."""
        return self._ranked(k)[1]

    def _ranked(self, k: int) -> tuple[Ranking, Array]:
        if k not in self._rankings:
            self._rankings[k] = _rank_with_atom(self.samples[k].x, self.samples[k].mask)
        return self._rankings[k]

    def concordance(self) -> tuple[Array, Array]:
        """For each pair, the number of pairs at or below it in both samples; and Kendall's τ."""
        if self._concordance is None:
            self._concordance = _concordance(self.ranking(0), self.ranking(1), self.samples[0].mask)
        return self._concordance


@kernel()
def rank(x: Array, mask: Array) -> Ranking:
    return ranks.rank(x, mask)


@kernel()
def _rank_with_atom(x: Array, mask: Array) -> tuple[Ranking, Array]:
    ranking = ranks.rank(x, mask)
    atom = max(SMALLEST_DRAW, float(jnp.finfo(x.dtype).tiny))
    return ranking, jnp.equal(ranking.sorted[0], atom)


@kernel()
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

    # The solver's tolerances suit float64. In float32, the objective is scaled down to meet them.
    coarse = start.dtype == jnp.float32

    def at(point: Vector, inputs: tuple[Coordinates, Data]) -> list[Array]:
        found = terms(inputs[0].decode(point), inputs[1])
        return [each / _COARSENESS for each in found] if coarse else found

    box = coordinates.box
    found = minimise(solver, at, start, box, coordinates.bounded_count, (coordinates, data))
    reach = 0.5 * jnp.abs(found.curvature * (_COARSENESS if coarse else 1)) ** -0.5
    reach = jnp.where(box.logarithmic | jnp.isinf(reach), jnp.minimum(reach, 0.3), reach)
    return Optimum(coordinates.settle(found.point), found.value, found.status, found.point, reach)


class Starts(NamedTuple, Generic[Start]):
    """One round of starts, for the lanes that have failed so far or are marked `doubtful`.

    `make` is called only if some lane needs the round.
    """

    make: Callable[[], Sequence[Start]]
    doubtful: Array | bool = False

    def pending(self, best: Optimum, no_restart: Array | np.bool_) -> Array:
        return ((best.status != CONVERGED) | self.doubtful) & ~no_restart


def best_of(
    batch: Batch,
    solve: Callable[[Start], Optimum],
    rounds: Sequence[Starts[Start]],
    no_restart: Array | np.bool_ = np.False_,
) -> Optimum:
    """Each lane's best optimum over the rounds of starts.

    Every lane tries the first start, and a lane marked `no_restart` tries no other. From the second
    round on, a round must not have more doubtful lanes than the round before.
    """
    if batch.solver == AT_OPTIMUM:
        return solve(rounds[0].make()[0])
    if batch.is_traced:
        return _traced_best(jax.jit(lambda start: solve(start)), rounds, no_restart)
    best = None
    for each in rounds:
        if best is not None and not each.pending(best, no_restart).any():
            break
        for start in each.make():
            if best is None:
                best = solve(start)
            elif (pending := each.pending(best, no_restart)).any():
                best = _better(best, solve(only_where(pending, start)))
    assert best is not None
    return best


def _traced_best(
    solve: Callable[[Start], Optimum], rounds: Sequence[Starts[Start]], no_restart: Array | np.bool_
) -> Optimum:
    """`best_of` for traced samples, as a single loop, so that the solver is compiled only once."""
    makers = [jax.jit(each.make) for each in rounds]
    shapes = [jax.eval_shape(make) for make in makers]
    turns = jnp.array([(r, k) for r, own in enumerate(shapes) for k in range(len(own))])

    def start_from(make: Callable[[], Sequence[Start]], k: Array) -> Start:
        return jax.tree.map(lambda *leaves: jnp.stack(leaves)[k], *make())

    def pending(turn: Array, best: Optimum) -> Array:
        by_round = jnp.stack([each.pending(best, no_restart) for each in rounds])
        return (turn == 0) | (turn < len(turns)) & by_round[turns[turn, 0]]

    def attempt(state: tuple[jax.Array, Optimum]) -> tuple[jax.Array, Optimum]:
        turn, best = state
        start = lax.switch(turns[turn, 0], [partial(start_from, m) for m in makers], turns[turn, 1])
        return turn + 1, _better(best, solve(only_where(pending(*state), start)), turn == 0)

    blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(solve, shapes[0][0]))
    return lax.while_loop(lambda state: pending(*state).any(), attempt, (jnp.array(0), blank))[1]


def _better(best: Optimum, tried: Optimum, first: Array | bool = False) -> Optimum:
    lower = (best.status != CONVERGED) | (tried.value < best.value - 1e-10)
    return jax.tree.map(partial(by_lane, first | (tried.status == CONVERGED) & lower), tried, best)
