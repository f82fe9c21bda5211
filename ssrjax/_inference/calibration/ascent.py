"""The kernels of a climb to the likelihood's supremum, under a hypothesis or none.

Each Newton step follows the constraint's tangent, and is then pulled back on to the constraint. So
once a climb has reached the constraint, it stays there and only rises. The likelihood, the
constraint and the step have a kernel each, so that models and targets share them.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ssrjax._compilation.kernel import kernel
from ssrjax._inference.calibration.hypothesis import Hypothesis
from ssrjax._methods.anchored import Anchored
from ssrjax._methods.coordinates import Indices, Vector
from ssrjax._model.likelihood import Located, joint_terms
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.derivatives import Expansion, Quadratic, expand, gradient_and_value
from ssrjax._numerics.newton import Box, direction
from ssrjax._numerics.types import Array

# A climb ends when the next step would raise the log-likelihood by less than this.
_GAIN = 1e-4
# The constraint holds if it is missed by less than this, in standard errors.
_MISS = 1e-4
# The constraint enters a step as a curvature this many times the likelihood's.
_STIFFNESS = 1e6
_FIRST_REACH, _MOST_PULLS = 2.0, 6


class Place(NamedTuple):
    point: Array
    box: Box
    coordinates: Anchored


class Pull(NamedTuple):
    """Moves a point along `across`, until the constraint's excess is `goal`."""

    across: Array
    goal: Array
    tolerance: Array


class Landing(NamedTuple):
    """A point, with the constraint's excess and its gradient. Without a constraint, both are 0."""

    point: Array
    excess: Array
    rising: Array


class Climb(NamedTuple):
    """The state of a climb. It tries `base + length * step` next, and ends when `length` is 0."""

    base: Array
    step: Array
    across: Array
    rising: Array  # The gradient of the excess at `base`,
    bending: Array  # and its Hessian.
    length: Array
    reach: Array  # The longest step allowed in a logarithmic coordinate.
    loglik: Array  # At `base`.
    gain: Array  # The slope of the log-likelihood along `step`.
    excess: Array  # At `base`; exactly 0 once the constraint holds.
    tolerance: Array
    has_arrived: Array  # 1 or 0.
    steps: Array

    @classmethod
    def start(cls, point: Array) -> "Climb":
        zero, still = np.zeros(len(point)), np.zeros(point.shape)
        start = cls(
            base=point,
            step=still,
            across=still,
            rising=still,
            bending=still[:, None] * still[..., None],
            length=zero,
            reach=zero + _FIRST_REACH,
            loglik=zero - np.inf,
            gain=zero,
            excess=zero + np.nan,
            tolerance=zero + np.inf,
            has_arrived=zero,
            steps=zero,
        )
        return cls(*map(np.array, start))

    @property
    def pull(self) -> Pull:
        return Pull(self.across, (1 - self.length) * self.excess, self.tolerance)


@kernel("indices")
def place_of(start: Parts, samples: tuple[Observed, ...], *, indices: Indices) -> Place:
    coordinates = Anchored.of(start, samples, indices)
    return Place(coordinates.encode(start), coordinates.box, coordinates)


@kernel()
def parts_at(place: Place) -> Parts:
    return place.coordinates.settle(place.point)


@kernel()
def expand_loglik(place: Place, samples: tuple[Observed, ...]) -> Quadratic:
    def terms(at: Vector, inputs: tuple[Anchored, list[Located]]) -> list[Array]:
        return joint_terms(inputs[0].decode(at), inputs[1])

    local = expand(terms, place.point, (place.coordinates, list(map(Located.of, samples))))
    return Quadratic(local.value, jnp.array(local.gradient), local.matrix)


@kernel()
def pulled(place: Place, pull: Pull, claim: Hypothesis, prepared: object) -> Landing:
    """Where `pull` leads, by Newton's method."""

    def landing(distance: Array) -> Landing:
        point = jnp.clip(place.point + distance * pull.across, place.box.low, place.box.high)
        rising, excess = gradient_and_value(
            lambda at: claim.excess(place.coordinates.decode(at), prepared), point
        )
        return Landing(point, excess, rising)

    def is_off(state: tuple[Array, Array, Landing]) -> Array:
        turn, _, last = state
        return (turn == 0) | (turn < _MOST_PULLS) & (
            jnp.abs(last.excess - pull.goal) > pull.tolerance
        )

    def newton(state: tuple[Array, Array, Landing]) -> tuple[Array, Array, Landing]:
        turn, distance, last = state
        distance += jnp.where(turn == 0, 0, (pull.goal - last.excess) / (last.rising @ pull.across))
        return turn + 1, distance, landing(distance)

    zero: Array = jnp.zeros(())
    return lax.while_loop(is_off, newton, (zero, zero, Landing(place.point, zero, place.point)))[2]


@kernel()
def advance(climb: Climb, box: Box, loglik: Quadratic, here: Landing) -> Climb:
    """The next state: a new step from `here` if that is accepted, or else a shorter old one."""
    moved = _step_from(here, climb, box, loglik)
    promised = climb.length * climb.gain
    # On its way to the constraint, a climb must be free to descend.
    needed = jnp.where(climb.excess == 0, 1e-4 * promised, 2 * jnp.minimum(promised, 0) - 2)
    is_off = jnp.abs(here.excess - climb.pull.goal) > 10 * climb.tolerance
    is_finite = jnp.isfinite(moved.loglik + moved.gain)
    accepted = is_finite & ~is_off & (moved.loglik - climb.loglik >= needed)
    is_stalled = climb.length < 1e-7
    retreat = climb._replace(
        length=jnp.where(is_stalled, 0, 0.3 * climb.length),
        reach=jnp.maximum(climb.reach / 2, _FIRST_REACH),
        # Rounding can hide the last small rise.
        has_arrived=(is_stalled & (climb.excess == 0) & (climb.gain < 100 * _GAIN)).astype(float),
    )
    chosen: Climb = jax.tree.map(lambda a, b: jnp.where(accepted, a, b), moved, retreat)
    return chosen._replace(steps=climb.steps + 1)


def _bending(climb: Climb, here: Landing) -> Array:
    """The Hessian of the excess, by the symmetric rank-one update.

    For R's integral, the exact one takes twenty times as long as the gradient.
    """
    move = here.point - climb.base
    error = here.rising - climb.rising - climb.bending @ move
    is_safe = jnp.abs(error @ move) > 1e-2 * jnp.linalg.norm(error) * jnp.linalg.norm(move)
    return climb.bending + jnp.where(is_safe, error[:, None] * error / (error @ move), 0)


def _step_from(here: Landing, climb: Climb, box: Box, loglik: Quadratic) -> Climb:
    (point, excess, rising), bending = here, _bending(climb, here)
    curvature = 1 + jnp.abs(jnp.diag(loglik.hessian))
    variance = rising @ (rising / curvature)
    tolerance = _MISS * jnp.sqrt(variance)
    holds = (climb.excess == 0) | (jnp.abs(excess) <= 10 * tolerance)
    left = jnp.where(holds, 0, excess)

    def across(movable: Array) -> Array:
        own = jnp.where(movable, rising / curvature, 0)
        return own / jnp.where(own.any(), own @ rising, 1)

    inside = (box.low < point) & (point < box.high)
    multiplier = -across(inside) @ loglik.gradient
    tangent = loglik.gradient + multiplier * rising
    information = -loglik.hessian - multiplier * bending
    stiffness = jnp.where(variance > 0, _STIFFNESS / variance, 0)

    def solve(curved: Array) -> Array:
        slope = stiffness * left * rising - tangent
        local = Expansion.of(left, slope, curved + stiffness * rising[:, None] * rising)
        return direction(local, point, box, len(point)).step

    # Beside a bound, a surface that curves upwards can send Newton's step downhill.
    newton, plain = lax.map(solve, jnp.stack([information, jnp.diag(curvature)]))
    step = jnp.where(holds & (tangent @ newton < 0), plain, newton)
    gain = jnp.where(holds, tangent, loglik.gradient) @ step
    # A long climb is creeping along a ridge to a limit, and needs a coarser tolerance to end. A
    # slight gain where the surface curves upwards is the edge of a plateau, and no summit.
    slight = _GAIN * (1 + (climb.steps / 15) ** 3)
    has_arrived = holds & (gain < jnp.where(step @ information @ step > 0, slight, slight / 1e4))
    length = jnp.minimum(1, climb.reach / jnp.where(box.logarithmic, jnp.abs(step), 0).max())
    value = loglik.value + multiplier * (excess - left)
    return climb._replace(
        base=point,
        step=step,
        rising=rising,
        bending=bending,
        across=across(inside | (step != 0)),
        length=jnp.where(has_arrived, 0, length),
        reach=jnp.where(length < 1, 2 * climb.reach, climb.reach),
        loglik=value + jnp.where(has_arrived, gain / 2, 0),
        gain=gain,
        excess=left,
        tolerance=tolerance,
        has_arrived=has_arrived.astype(float),
    )
