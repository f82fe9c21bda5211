"""The posterior's mode and its curvature there, from which the chains start."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from ssrjax._inference.bayes.density import LogPosterior
from ssrjax._numerics.derivatives import quadratic
from ssrjax._numerics.types import Array, Numeric

_MAX_STEPS, _DECREMENT = 200, 1e-4
# For log and logit coordinates: the longest step, and a curvature that is added so that a flat
# direction still has a finite step and spread.
_LONGEST_STEP, _RIDGE = 2.0, 0.1


class Laplace(NamedTuple):
    """`mode + basis @ z` is roughly the posterior, for a standard normal z."""

    mode: Array
    basis: Array


class _Search(NamedTuple):
    best: Laplace
    height: Numeric
    step: Array
    decrement: Numeric
    steps_taken: Numeric


def laplace(density: LogPosterior) -> Laplace:
    """Find the mode by Newton's method with step halving. It is NaN if no point had any density."""

    def advance(search: _Search) -> _Search:
        point = search.best.mode + search.step
        height, gradient, hessian = quadratic(density.log_density, point)
        basis = whitening(jnp.diag(_RIDGE * density.stretched) - hessian)
        slope = gradient @ basis
        step = basis @ slope
        step /= jnp.maximum(1, jnp.abs(step * density.stretched).max() / _LONGEST_STEP)
        count = search.steps_taken + 1
        moved = _Search(Laplace(point, basis), height, step, slope @ slope, count)
        halved = search._replace(step=search.step / 2, steps_taken=count)
        better = (height > search.height) & jnp.isfinite(step).all()
        return jax.tree.map(lambda a, b: jnp.where(better, a, b), moved, halved)

    start = density.start()
    search = lax.while_loop(
        lambda search: (search.decrement > _DECREMENT) & (search.steps_taken < _MAX_STEPS),
        advance,
        _Search(Laplace(start, jnp.eye(len(start))), -jnp.inf, jnp.zeros_like(start), jnp.inf, 0),
    )
    return Laplace(
        jnp.where(search.height > -jnp.inf, search.best.mode, jnp.nan), search.best.basis
    )


def whitening(matrix: Array) -> Array:
    """A triangular B with BᵀMB = ±I for the matrix M, by Gram–Schmidt.

    Unlike a Cholesky factor, B also exists if M is indefinite.
    """

    def add_column(k: int, basis: Array) -> Array:
        axis = jnp.arange(len(matrix)) == k
        column = axis - basis @ (matrix[k] @ basis)
        return basis + jnp.outer(column * jnp.abs(column @ matrix @ column) ** -0.5, axis)

    return lax.fori_loop(0, len(matrix), add_column, jnp.zeros_like(matrix))
