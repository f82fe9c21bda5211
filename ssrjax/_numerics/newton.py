"""Newton's method with bounds on the coordinates, exact Hessians and one evaluation per step."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from ssrjax._numerics.derivatives import Expansion, Inputs, Terms, expand
from ssrjax._numerics.inverse import invert_as_definite, invert_definite
from ssrjax._numerics.iterate import iterate
from ssrjax._numerics.status import CONVERGED, DIVERGED, IMPRECISE, NOT_FINITE, UNCONVERGED
from ssrjax._numerics.types import Array

# The tolerance on the Newton decrement, which is the squared distance to the optimum in standard
# errors. One more step is taken after the test passes, and roughly squares the remaining distance.
_DECREMENT = 1e-6
# In a logarithmic coordinate, convergence needs a step below the first, and no step exceeds the
# second.
_SETTLED_STEP, _LONGEST_STEP = 1e-3, 2.0
_MAX_STEPS, _MAX_FLAT_STEPS = 1000, 12
# In float32, rounding can stop a parameter that is growing without limit, and so mimic an optimum.
# The curvature in its logarithm is then below this, which means a standard error above 100.
_FAINTEST_CURVATURE = 1e-4
_RUNNING = -1.0


class Box(NamedTuple):
    """Bounds on the coordinates (infinite if absent), and which coordinates are logarithms.

    Each field has shape (coordinates,).
    """

    low: Array
    high: Array
    logarithmic: Array


class Solution(NamedTuple):
    point: Array  # (coordinates,)
    value: Array
    status: Array
    curvature: Array  # The Hessian's diagonal.


class Direction(NamedTuple):
    step: Array  # (coordinates,)
    decrement: Array  # Twice the fall in the objective that the local quadratic predicts.
    convex: Array  # Whether the Hessian of the free coordinates has no negative pivot.


class _State(NamedTuple):
    point: Array
    value: Array
    step: Array
    decrement: Array
    length: Array  # The multiple of `step` to try next.
    steps: Array
    flat_steps: Array
    status: Array
    curvature: Array

    @property
    def running(self) -> Array:
        return self.status == _RUNNING


def newton(terms: Terms[Inputs], start: Array, box: Box, bounded: int, inputs: Inputs) -> Solution:
    """Minimise the sum of `terms`. `bounded` counts the coordinates that have a bound."""
    zero = jnp.zeros((), start.dtype)
    status: Array = jnp.where(jnp.isfinite(start).all(), _RUNNING, NOT_FINITE + zero)
    state = _State(start, zero + jnp.inf, 0 * start, zero, zero, zero, zero, status, 0 * start)
    state = iterate(partial(_advance, terms, bounded), state, (box, inputs))
    converged = state.status == CONVERGED
    point = jnp.where(converged, _moved(state, box), state.point)
    value = jnp.where(converged, state.value - state.length * state.decrement / 2, state.value)
    status = state.status.astype(jnp.int32)
    if jnp.finfo(point.dtype).bits < 64:
        inside = (box.low < point) & (point < box.high)
        faint = (box.logarithmic & inside & (state.curvature < _FAINTEST_CURVATURE)).any()
        status = jnp.where(converged & faint, IMPRECISE, status)
    return Solution(point, value, status, state.curvature)


def _moved(state: _State, box: Box) -> Array:
    point = state.point + state.length * state.step
    # A step that aims at a bound must land on it, whatever the rounding.
    slack = 4 * jnp.finfo(point.dtype).eps * jnp.abs(state.point)
    point = jnp.where(point <= box.low + slack, box.low, point)
    return jnp.where(point >= box.high - slack, box.high, point)


def _advance(
    terms: Terms[Inputs], bounded: int, state: _State, carried: tuple[Box, Inputs]
) -> _State:
    box, inputs = carried
    trial = _moved(state, box)
    return _after_trial(state, box, trial, expand(terms, trial, inputs), bounded)


@partial(jax.jit, static_argnames="bounded")  # All objectives share its trace.
def _after_trial(state: _State, box: Box, trial: Array, local: Expansion, bounded: int) -> _State:
    """Accept or reject the trial point by Armijo's rule, and set the next step and the status."""
    new = direction(local, trial, box, bounded)
    finite = jnp.isfinite(local.value + new.decrement + local.diagonal.sum())
    rise, predicted = local.value - state.value, state.length * state.decrement
    # Near the optimum, rounding hides the fall in the objective, but the decrement still shrinks.
    nearer = (state.decrement < 1e-3) & (new.decrement < state.decrement / 2) & (rise < 1e-4)
    accepted = finite & ((rise <= -1e-4 * predicted) | nearer)

    reach = jnp.where(box.logarithmic, jnp.abs(new.step), 0).max()
    converged = accepted & (new.decrement < _DECREMENT) & new.convex & (reach < _SETTLED_STEP)
    flat = accepted & (new.decrement < _DECREMENT / 100)
    # Where the objective falls like an exponential, Newton's method repeats the same short step.
    # Double the step length each time that happens.
    repeated = (new.step * state.step).sum() > 0.8 * (state.step**2).sum()
    lengthen = repeated & (new.decrement > 100) & (state.length >= 1)
    onward = jnp.minimum(jnp.where(lengthen, 2 * state.length, 1.0), _LONGEST_STEP / reach)
    parabola = jnp.clip(predicted / (2 * (rise + predicted)), 0.1, 0.5)
    # A finite value with infinite curvature means that the trial hit a barrier at a bound. The
    # optimum is then close to the bound, so shorten the step only a little.
    retreat = jnp.where(finite, parabola, jnp.where(rise < 1e4, 0.9, 0.1))

    flat_steps = jnp.where(accepted, jnp.where(flat, state.flat_steps + 1, 0), state.flat_steps)
    stalled = ~accepted & ~(predicted > 1e-14)
    at_rest = (flat_steps >= _MAX_FLAT_STEPS) | (stalled & (state.decrement < 1e-6))
    unbounded = jnp.isinf(jnp.where(state.step > 0, box.high, box.low))
    drifting = (unbounded & box.logarithmic & (jnp.abs(state.step) > 10 * _SETTLED_STEP)).any()
    # Stopping on a flat, non-convex stretch counts as convergence only if every coordinate is
    # bounded on both sides.
    diverged = drifting | (~new.convex & ~jnp.isfinite(box.high - box.low).all())
    status = jnp.where(stalled | (state.steps >= _MAX_STEPS), UNCONVERGED, _RUNNING)
    status = jnp.where(at_rest, jnp.where(diverged, DIVERGED, CONVERGED), status)
    status = jnp.where(converged, CONVERGED, status)
    status = jnp.where((state.steps == 0) & ~finite, NOT_FINITE, status)
    length = jnp.where(accepted, onward, state.length * retreat)
    return _State(
        point=jnp.where(accepted, trial, state.point),
        value=jnp.where(accepted, local.value, state.value),
        step=jnp.where(accepted, new.step, state.step),
        decrement=jnp.where(accepted, new.decrement, state.decrement),
        length=jnp.where(at_rest & ~converged, 0.0, length),
        steps=state.steps + 1,
        flat_steps=flat_steps,
        status=status,
        curvature=local.diagonal,
    )


def direction(local: Expansion, point: Array, box: Box, bounded: int) -> Direction:
    """The step to the minimum of the local quadratic inside the box, by an active-set method.

    Each round solves for the free coordinates, moves as far as the box allows, and fixes ("pins")
    the coordinate that reaches a bound. Simply clipping the Newton step would stall when
    coordinates are correlated.
    """
    gradient = jnp.stack(local.gradient)
    down, up = box.low - point, box.high - point
    pinned = ((down >= 0) & (gradient > 0)) | ((up <= 0) & (gradient < 0))

    def improve(_round: int, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        step, pinned, _ = state
        if isinstance(local.hessian, list):
            target, convex = _solve(local, list(step), list(pinned))
        else:
            target, convex = _solve_large(local.hessian, gradient, step, pinned)
        wall = jnp.clip(target, down, up)
        room = jnp.where(wall == target, 1.0, (wall - step) / (target - step))
        stops = (room == room.min()) & (wall != target)
        return jnp.where(stops, wall, step + room.min() * (target - step)), pinned | stops, convex

    state = (jnp.zeros_like(point), pinned, jnp.array(True))
    rounds = min(bounded + 1, len(point))
    step, _, convex = improve(0, state) if rounds == 1 else lax.fori_loop(0, rounds, improve, state)
    return Direction(step, jnp.abs((gradient * step).sum()), convex)


def _solve(local: Expansion, step: list[Array], pinned: list[Array]) -> tuple[Array, Array]:
    """The Newton step with the pinned coordinates held at `step`, and a flag for local convexity.

    The free coordinates are found by Gaussian elimination. A negative pivot is replaced by its
    absolute value, so that the step always goes downhill.
    """
    size, convex = len(step), jnp.array(True)
    matrix, slope, inverses = [list(row) for row in local.hessian], list(local.gradient), []
    for j in range(size):
        for i in range(size):
            slope[i] += jnp.where(pinned[j], local.hessian[max(i, j)][min(i, j)] * step[j], 0)
    for j in range(size):
        scale = jnp.abs(local.hessian[j][j])
        convex &= pinned[j] | (matrix[j][j] > -1e-9 * scale)
        pivot = jnp.maximum(jnp.abs(matrix[j][j]), 1e-14 * scale + 1e-100)
        inverses.append(jnp.where(pinned[j], 0, 1 / pivot))
        for i in range(j + 1, size):
            factor = matrix[i][j] * inverses[j]
            slope[i] -= factor * slope[j]
            for k in range(j + 1, i + 1):
                matrix[i][k] -= factor * matrix[k][j]
    free: dict[int, Array] = {}
    for j in reversed(range(size)):
        free[j] = -inverses[j] * sum((matrix[i][j] * free[i] for i in free), slope[j])
    return jnp.stack([jnp.where(pinned[j], step[j], free[j]) for j in range(size)]), convex


def _solve_large(
    hessian: Array, gradient: Array, step: Array, pinned: Array
) -> tuple[Array, Array]:
    """As `_solve`, by a loop whose time to compile does not grow with the size."""
    unit = jnp.where(pinned, 0, lax.rsqrt(jnp.abs(jnp.diag(hessian)) + 1e-100))
    scaled = unit[:, None] * hessian * unit + jnp.diag(pinned.astype(unit.dtype))
    slope = gradient + hessian @ jnp.where(pinned, step, 0)
    free = -unit * (invert_as_definite(scaled).matrix @ (unit * slope))
    nearly = invert_definite(scaled + 1e-9 * jnp.eye(len(unit), dtype=unit.dtype))
    return jnp.where(pinned, step, free), ~jnp.isnan(nearly.pivots).any()
