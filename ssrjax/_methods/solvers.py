"""The three solvers behind one signature: our Newton, jaxopt's L-BFGS-B and optax's L-BFGS."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import jax
import jax.numpy as jnp
from jax import lax

from ssrjax._numerics.derivatives import Inputs, Terms, expand, gradient_and_value, total
from ssrjax._numerics.newton import Box, Solution, direction, newton
from ssrjax._numerics.status import CONVERGED, NOT_FINITE, UNCONVERGED
from ssrjax._numerics.types import Array

# The point, optax's state, the steps taken, and whether to go on.
_Carry: TypeAlias = tuple[Array, object, Array | int, Array | bool]
_MAX_STEPS, _GRADIENT, _DECREMENT, _SNAP = 500, 1e-8, 1e-7, 1e-7
# Given in place of a solver's name when the start is already the optimum, and only the optimum's
# derivatives are wanted.
AT_OPTIMUM = "at_optimum"


def minimise(
    solver: str, terms: Terms[Inputs], start: Array, box: Box, bounded: int, inputs: Inputs
) -> Solution:
    start = jnp.clip(start, box.low, box.high)
    if solver == "newton":
        return newton(terms, start, box, bounded, inputs)
    if solver == AT_OPTIMUM:
        return _at_optimum(terms, lax.stop_gradient(start), box, bounded, inputs)
    # Quasi-Newton methods need coordinates of like scale, which the curvature provides.
    curvature = jnp.abs(expand(terms, start, inputs).diagonal)
    unit = jnp.where((curvature > 0) & jnp.isfinite(curvature), curvature**-0.5, 1.0)
    unit = jnp.where(box.logarithmic, jnp.minimum(unit, 1.0), unit)
    low, high = (box.low - start) / unit, (box.high - start) / unit

    def objective(offset: Array) -> Array:
        value = _forward_total(terms, start + unit * offset, inputs)
        return jnp.where(jnp.isnan(value), jnp.inf, value)

    offset = {"lbfgsb": _lbfgsb, "lbfgs": _lbfgs}[solver](objective, low, high)
    point = jnp.where(offset < low + _SNAP, box.low, start + unit * offset)
    point = jnp.where(offset > high - _SNAP, box.high, point)
    # Whatever the library reports, the point must pass Newton's own test.
    local = expand(terms, point, inputs)
    left = direction(local, point, box, bounded)
    drifting = (box.logarithmic & (jnp.abs(left.step) > 0.1) & jnp.isinf(high - low)).any()
    status = jnp.where((left.decrement < _DECREMENT) & ~drifting, CONVERGED, UNCONVERGED)
    status = jnp.where(jnp.isfinite(local.value), status, NOT_FINITE)
    return Solution(point, local.value, status.astype(jnp.int32), local.diagonal)


def _at_optimum(
    terms: Terms[Inputs], point: Array, box: Box, bounded: int, inputs: Inputs
) -> Solution:
    """`point` unchanged, but with the derivatives that the implicit function theorem gives it.

    They equal the derivatives of one Newton step from `point`.
    """
    local = expand(terms, point, lax.stop_gradient(inputs))
    gradient = jax.jacfwd(lambda at: total(terms, at, inputs))(point)
    step = direction(local._replace(gradient=list(gradient)), point, box, bounded).step
    moving = point + (step - lax.stop_gradient(step))
    return Solution(moving, local.value, jnp.int32(CONVERGED), local.diagonal)


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _forward_total(terms: Terms[Inputs], point: Array, inputs: Inputs) -> Array:
    """The objective, with its gradient found in forward mode.

    In forward mode, a NaN in the unused branch of a `where` does not spread.
    """
    return total(terms, point, inputs)


def _with_gradient(terms: Terms[Inputs], point: Array, inputs: Inputs) -> tuple[Array, Array]:
    return gradient_and_value(lambda at: total(terms, at, inputs), point)[::-1]


_forward_total.defvjp(_with_gradient, lambda _, gradient, weight: (weight * gradient, None))


def _lbfgsb(objective: Callable[[Array], Array], low: Array, high: Array) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # jaxopt is no longer maintained.
        import jaxopt

    solver = jaxopt.LBFGSB(
        objective,
        maxiter=_MAX_STEPS,
        tol=_GRADIENT,
        stop_if_linesearch_fails=True,
        implicit_diff=False,
        unroll=False,
    )
    return solver.run(jnp.zeros_like(low), bounds=(low, high)).params


def _lbfgs(objective: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Minimise by optax's L-BFGS. It takes no bounds, so the real line is folded onto the box."""
    import optax

    has_low, has_high = jnp.isfinite(low), jnp.isfinite(high)
    low, high = jnp.where(has_low, low, 0.0), jnp.where(has_high, high, 0.0)
    edge, inward = jnp.where(has_low, low, high), jnp.where(has_low, 1.0, -1.0)
    span = jnp.where(has_low & has_high, high - low, 1.0)

    def folded(z: Array) -> Array:
        one_sided = jnp.where(has_low | has_high, edge + inward * (jnp.sqrt(1 + z**2) - 1), z)
        return jnp.where(has_low & has_high, low + span * jnp.sin(z / span) ** 2, one_sided)

    def value(z: Array) -> Array:
        return objective(folded(z))

    # The folded objective is stationary at a bound, so start a little inside the box.
    depth = jnp.maximum(jnp.abs(edge), 0.01)
    start = jnp.where(has_low | has_high, jnp.sqrt(depth * (depth + 2)), 0.0)
    share = jnp.clip(depth / span, 1e-4, 1 - 1e-4)
    start = jnp.where(has_low & has_high, span * jnp.arcsin(jnp.sqrt(share)), start)
    solver, evaluate = optax.lbfgs(), optax.value_and_grad_from_state(value)

    def step(carry: _Carry) -> _Carry:
        z, state, count, _ = carry
        height, gradient = evaluate(z, state=state)
        update, state = solver.update(
            gradient, state, z, value=height, grad=gradient, value_fn=value
        )
        going = (jnp.abs(gradient).max() > _GRADIENT) & (jnp.abs(update).max() > 1e-13)
        return jnp.where(going, z + update, z), state, count + 1, going & (count < _MAX_STEPS)

    first: _Carry = (start, solver.init(start), 0, True)
    return folded(lax.while_loop(lambda carry: carry[3], step, first)[0])
