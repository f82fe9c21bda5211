"""One Newton step towards the constrained maximum at which r, or r*, has a given value.

A step has two parts. The first goes *across* the target's contours, to where r should reach its
goal. The second goes *along* a contour, to the constrained maximum. Neither part depends on the
target's scale.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ssrjax._compilation.kernel import kernel
from ssrjax._inference.likelihood_root.expansions import Phi
from ssrjax._numerics.derivatives import Quadratic
from ssrjax._numerics.inverse import invert, invert_as_definite, invert_definite
from ssrjax._numerics.newton import Box
from ssrjax._numerics.types import Array

# The correction r* − r is 0/0 at the estimate. So a search aims for an |r| at least this large, and
# extrapolates to any nearer goal.
_NEAREST_ROOT = 0.05
_ROOT_TOLERANCE, _DECREMENT = 3e-5, 1e-9
_LONGEST_IN_ROOT, _LONGEST_IN_LOG = 2.5, 1.5


class LocalExpansion(NamedTuple):
    room: Box
    loglik: Quadratic
    phi: Phi
    target: Quadratic


class Search(NamedTuple):
    """The state of a search. It tries `base + length * step` next, and ends when `length` is 0."""

    base: Array
    step: Array
    length: Array
    merit: Array  # At `base`: the squared distance left to go, in standard errors.
    aim: Array  # The r to reach.
    root: Array  # r at the last point where the adjustment could be computed.
    adjustment: Array  # r* − r, at `root`.
    drift: Array  # The slope of the adjustment in r.
    on_bound: Array  # 1 if a parameter is on its bound at `base`.
    working: Array  # The target's working value at the solution; NaN until then.

    @classmethod
    def start(cls, goals: np.ndarray, size: int) -> "Search":
        zero, origin = np.zeros(len(goals)), np.zeros((len(goals), size))
        return cls(
            origin, origin, zero, zero + np.inf, goals, zero, zero, zero, zero, zero + np.nan
        )


class _Model(NamedTuple):
    """The quadratic model of the Lagrangian, in the coordinates that are free."""

    along: Array  # The step to the constrained maximum.
    across: Array  # The step that raises the target by `steepness`, and stays at that maximum.
    steepness: Array  # The length of the target's gradient.
    slope: Array  # The slope of the profile log-likelihood, per step `across`.
    curvature: Array  # Minus the profile's second derivative.


@kernel(policy="costly")
def advance(
    search: Search,
    goal: Array,
    movable: Array,
    top: LocalExpansion,
    here: LocalExpansion,
    *,
    adjusted: bool,
) -> Search:
    """The search's next state: a new step if the proposed point is accepted, or else a halved step.

    `top` is the expansion at the maximum, and `here` at the point that `search` proposed.
    Coordinates that are not `movable` stay at the maximum, and count as known.
    """
    unit = jnp.abs(jnp.diag(top.loglik.hessian)) ** -0.5
    unit = jnp.where(jnp.isfinite(unit) & (unit > 0), unit, 1.0)
    top, here = _rescaled(top, unit), _rescaled(here, unit)
    gradient, fall = here.loglik.gradient, top.loglik.value - here.loglik.value
    model = _constrained(here, movable, jnp.sign(search.aim))

    decrement = gradient @ model.along
    rise = jnp.sum(here.target.gradient * model.along, where=model.along != 0)
    side = jnp.sign(top.target.value - here.target.value - rise)
    root = side * jnp.sqrt(jnp.maximum(2 * fall - decrement, 0))
    adjustment = _adjustment(top, here, movable, model, root)
    usable = (decrement < 0.1) & (jnp.abs(root) > _NEAREST_ROOT / 2) & jnp.isfinite(adjustment)
    drift = jnp.clip((adjustment - search.adjustment) / (root - search.root), -0.7, 20)
    apart = (jnp.abs(root - search.root) > 1e-4) & (search.adjustment != 0)
    drift = jnp.where(usable & apart, drift, search.drift)
    exact_aim = jnp.where(usable, root + (goal - root - adjustment) / (1 + drift), search.aim)
    exact_aim = jnp.where(adjusted, exact_aim, goal)
    # Each side can extrapolate to a goal just on the other, so a near goal keeps the side.
    aim = jnp.where(
        jnp.abs(exact_aim) < _NEAREST_ROOT, jnp.copysign(_NEAREST_ROOT, search.aim), exact_aim
    )

    gap = jnp.where(decrement < 1, jnp.clip(aim - root, -_LONGEST_IN_ROOT, _LONGEST_IN_ROOT), 0)
    step = unit * (model.along + _distance(model, root, gap) * model.across)
    # The target cannot move if it is fixed, or has reached the end of its range.
    stuck = model.steepness == 0
    arrived = (stuck | (jnp.abs(aim - root) < _ROOT_TOLERANCE)) & (decrement < _DECREMENT)
    solved = arrived & (stuck | usable | ~jnp.asarray(adjusted))
    rest = jnp.where(stuck, 0, model.steepness * _distance(model, root, exact_aim - root))
    moved = Search(
        base=search.base + search.length * search.step,
        step=step,
        length=jnp.where(arrived, 0, _length(step, here.room)),
        merit=decrement + (aim - root) ** 2,
        aim=aim,
        root=jnp.where(usable, root, search.root),
        adjustment=jnp.where(usable, adjustment, search.adjustment),
        drift=drift,
        on_bound=((here.room.low >= 0) | (here.room.high <= 0)).any().astype(float),
        working=jnp.where(solved, here.target.value + rest, jnp.nan),
    )
    nearer = decrement + (search.aim - root) ** 2 < jnp.maximum(search.merit, 0.5)
    finite = jnp.isfinite(fall + here.target.value + step.sum())
    accepted = finite & (nearer | (search.length < 0.02))
    retreat = search._replace(length=search.length / 2)
    return jax.tree.map(lambda a, b: jnp.where(accepted, a, b), moved, retreat)


def _rescaled(local: LocalExpansion, unit: Array) -> LocalExpansion:
    """The expansion in coordinates whose curvature at the maximum is 1. `room` is not rescaled."""
    square = unit[:, None] * unit
    loglik, target = (
        Quadratic(each.value, each.gradient * unit, each.hessian * square)
        for each in (local.loglik, local.target)
    )
    return LocalExpansion(
        local.room, loglik, Phi(local.phi.value * unit, local.phi.slopes * square), target
    )


def _constrained(here: LocalExpansion, movable: Array, falling: Array) -> _Model:
    """The quadratic model, with an active-set method choosing which coordinates stay on bounds.

    `falling` is 1 if the target is to fall, and −1 if it is to rise.
    """
    gradient, rising = here.loglik.gradient, here.target.gradient
    outward = (here.room.high <= 0).astype(float) - (here.room.low >= 0)
    inside = jnp.where(movable & (outward == 0), rising, 0)
    multiplier = jnp.where(inside.any(), -(inside @ gradient) / (inside @ inside), 0)
    pushed = jnp.where(inside.any(), gradient + multiplier * rising, -falling * rising)
    free = (outward == 0) | (outward * jnp.where(rising == 0, gradient, pushed) < 0)

    def refine(_round: int, state: tuple[Array, Array, _Model]) -> tuple[Array, Array, _Model]:
        free, multiplier, _ = state
        model = _parabola(here, free, multiplier)
        leaves = outward * (model.along - 1e-6 * falling * model.across) > 0
        return free & ~leaves, -model.slope / _positive(model.steepness), model

    empty = _Model(0 * gradient, 0 * gradient, *jnp.zeros(3))
    return lax.fori_loop(0, 3, refine, (free & movable, multiplier, empty))[2]


def _parabola(here: LocalExpansion, free: Array, multiplier: Array) -> _Model:
    gradient, rising = (jnp.where(free, each.gradient, 0) for each in (here.loglik, here.target))
    steepness, normal, contour = _contour(rising, free)
    information = -(here.loglik.hessian + multiplier * here.target.hessian)
    information = jnp.where(free[:, None] & free, information, 0)
    within = contour @ information @ contour + jnp.eye(len(free)) - contour
    # Negative curvatures have their signs flipped, so that every step goes uphill.
    inverse = contour @ invert_as_definite(within).matrix @ contour
    across = normal - inverse @ information @ normal
    return _Model(
        inverse @ gradient, across, steepness, across @ gradient, across @ information @ across
    )


def _contour(rising: Array, free: Array) -> tuple[Array, Array, Array]:
    """The target's steepness, its unit normal, and the projection on its contour."""
    largest = _positive(jnp.abs(rising).max())
    steepness = largest * jnp.linalg.norm(rising / largest)
    normal = rising / _positive(steepness)
    return steepness, normal, jnp.diag(free.astype(float)) - normal[:, None] * normal


def _distance(model: _Model, root: Array, gap: Array) -> Array:
    """How many steps `across` change r by `gap`.

    This uses the profile's slope, except near the maximum, where the slope vanishes and the
    curvature is used.
    """
    slope = jnp.abs(model.slope)
    from_top = jnp.abs(gap) / _positive(
        slope + jnp.sqrt(slope**2 + jnp.abs(model.curvature) * gap**2)
    )
    return -gap * jnp.where(jnp.abs(root) > 1e-3, jnp.abs(root) / _positive(slope), from_top)


def _adjustment(
    top: LocalExpansion, here: LocalExpansion, movable: Array, model: _Model, root: Array
) -> Array:
    """log(q/r)/r, in the form of Fraser, Reid and Wu (1999)."""
    size = len(model.along)
    _, normal, contour = _contour(jnp.where(movable, here.target.gradient, 0), movable)
    information = -(here.loglik.hessian - model.slope / model.steepness * here.target.hessian)
    whole = jnp.stack([information, -top.loglik.hessian, here.phi.slopes, top.phi.slopes])
    matrices = jnp.where(movable[:, None] & movable, whole, jnp.eye(size))
    within = contour @ matrices[0] @ contour + jnp.eye(size) - contour
    curvatures = jax.vmap(invert_definite)(jnp.stack([within, matrices[1]]))
    tangents = jax.vmap(invert)(matrices[2:])
    departure = normal @ tangents.matrix[0] @ (movable * (top.phi.value - here.phi.value))
    log_q = jnp.log(jnp.abs(departure)) + jnp.array([1, -1]) @ (
        tangents.log_size - curvatures.log_size / 2
    )
    return (log_q - jnp.log(jnp.abs(root))) / root


def _length(step: Array, room: Box) -> Array:
    """The share of a step that stays inside the box, and where the quadratic model is trusted."""
    to_wall = jnp.where(step == 0, jnp.inf, jnp.where(step > 0, room.high, room.low) / step)
    reach = jnp.where(room.logarithmic, jnp.abs(step), 0).max()
    return jnp.minimum(
        jnp.where(to_wall > 0, to_wall, 1).min().clip(max=1), _LONGEST_IN_LOG / reach
    )


def _positive(size: Array) -> Array:
    return jnp.where(size > 0, size, 1.0)
