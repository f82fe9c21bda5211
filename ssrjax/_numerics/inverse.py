"""Inverses of small matrices, by Gauss–Jordan elimination.

Kernels must not use `jnp.linalg` for this. JAX spreads a batched LAPACK call over its own threads
and waits for them. If as many kernels run at once as there are cores, they deadlock.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import lax

from ssrjax._numerics.types import Array


class Inverse(NamedTuple):
    matrix: Array
    pivots: Array

    @property
    def log_size(self) -> Array:
        """log |det A|, where A is the matrix that was inverted."""
        return jnp.log(jnp.abs(self.pivots)).sum(axis=-1)


def invert(matrix: Array) -> Inverse:
    """Invert a matrix with partial pivoting: each pivot is the largest entry left in its column."""

    def largest_first(k: int, table: Array) -> Array:
        rows = jnp.arange(len(table))
        best = jnp.argmax(jnp.where(rows < k, -1, jnp.abs(table[:, k])))
        return table[jnp.where(rows == k, best, jnp.where(rows == best, k, rows))]

    return _eliminate(matrix, largest_first)


def invert_definite(matrix: Array) -> Inverse:
    """Invert a matrix whose leading principal minors are all positive; otherwise give NaN.

    The condition holds for the Hessian at a minimum, and for the Jacobian of an estimator that
    minimises several objectives in turn.
    """
    return _eliminate(matrix, lambda k, table: jnp.where(table[k, k] > 0, table, jnp.nan))


def invert_as_definite(matrix: Array) -> Inverse:
    """Invert a symmetric matrix, replacing negative pivots by their absolute values.

    The result is positive definite. Pivots have a fixed floor, so entries should be of order 1.
    """

    def made_positive(k: int, table: Array) -> Array:
        return jnp.asarray(table).at[k, k].set(jnp.maximum(jnp.abs(table[k, k]), 1e-14))

    return _eliminate(matrix, made_positive)


def _eliminate(matrix: Array, prepare: Callable[[int, Array], Array]) -> Inverse:
    size = len(matrix)

    def column(k: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        table, own = prepare(k, state[0]), jnp.arange(size) == k
        row = table[k] / table[k, k]
        reduced = jnp.where(own[:, None], row, table - table[:, k, None] * row)
        return reduced, jnp.where(own, table[k, k], state[1])

    start = jnp.hstack([matrix, jnp.eye(size, dtype=matrix.dtype)]), jnp.zeros(size, matrix.dtype)
    table, pivots = lax.fori_loop(0, size, column, start)
    return Inverse(table[:, size:], pivots)
