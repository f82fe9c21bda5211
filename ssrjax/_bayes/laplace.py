"""The posterior's mode and its curvature there, from which the chains start."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from ssrjax._bayes.target import Target
from ssrjax._numerics.elementary import Real

_MAX_STEPS, _DECREMENT = 200, 1e-4
# For stretched coordinates: the longest step, and a curvature that keeps a flat one in reach.
_LONGEST_STEP, _RIDGE = 2.0, 0.1


class Laplace(NamedTuple):
    """`mode + basis @ z` is roughly the posterior, for a standard normal z."""

    mode: Real
    basis: Real


class _Search(NamedTuple):
    best: Laplace
    height: Real
    step: Real
    decrement: Real
    steps_taken: Real


def with_gradient(function: Callable[[Real], Real], point: Real) -> tuple[Real, Real]:
    """The gradient, in forward mode, and the value."""
    return jax.jacfwd(lambda at: (function(at),) * 2, has_aux=True)(point)


def laplace(target: Target) -> Laplace:
    """Newton's method with step halving. The mode is NaN if no point had any density."""

    def gradient_and_all(point: Real) -> tuple[Real, tuple[Real, Real]]:
        gradient, height = with_gradient(target.log_density, point)
        return gradient, (gradient, height)

    def advance(search: _Search) -> _Search:
        point = search.best.mode + search.step
        hessian, (gradient, height) = jax.jacfwd(gradient_and_all, has_aux=True)(point)
        basis = whitening(jnp.diag(_RIDGE * target.stretched) - hessian)
        slope = gradient @ basis
        step = basis @ slope
        step /= jnp.maximum(1, jnp.abs(step * target.stretched).max() / _LONGEST_STEP)
        count = search.steps_taken + 1
        moved = _Search(Laplace(point, basis), height, step, slope @ slope, count)
        halved = search._replace(step=search.step / 2, steps_taken=count)
        better = (height > search.height) & jnp.isfinite(step).all()
        return jax.tree.map(lambda a, b: jnp.where(better, a, b), moved, halved)

    start = target.start()
    search = lax.while_loop(
        lambda search: (search.decrement > _DECREMENT) & (search.steps_taken < _MAX_STEPS),
        advance,
        _Search(Laplace(start, jnp.eye(len(start))), -jnp.inf, jnp.zeros_like(start), jnp.inf, 0),
    )
    return Laplace(
        jnp.where(search.height > -jnp.inf, search.best.mode, jnp.nan), search.best.basis
    )


def whitening(matrix: Real) -> Real:
    """A triangular B with BᵀMB = I, by Gram–Schmidt. It is regular even if M is indefinite.

    Not `jnp.linalg`, whose LAPACK calls do not survive in the store of compiled kernels.
    """

    def add_column(k: int, basis: Real) -> Real:
        axis = jnp.arange(len(matrix)) == k
        column = axis - basis @ (matrix[k] @ basis)
        return basis + jnp.outer(column * jnp.abs(column @ matrix @ column) ** -0.5, axis)

    return lax.fori_loop(0, len(matrix), add_column, jnp.zeros_like(matrix))
