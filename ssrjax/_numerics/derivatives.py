"""The value, gradient and Hessian of a sum over observations."""

import operator
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ssrjax._compilation.hardware import prefers_one_loop_for_sums
from ssrjax._numerics.types import Array

Inputs = TypeVar("Inputs")
Result = TypeVar("Result")
# A function of the solver's coordinates and the data. The entries of the arrays that it returns add
# up to the objective.
Terms: TypeAlias = Callable[[list[Array], Inputs], list[Array]]
# With more coordinates than this, a formula per Hessian entry takes too long to compile.
MOST_UNROLLED = 3
# With more than this, even a scalar for each entry does, so the Hessian is held as one matrix.
MOST_LISTED = 8
# The limit on (data values) × (Hessian entries) computed at once. More would take several GB.
_MOST_AT_ONCE = 14 * 2**20


class Expansion(NamedTuple):
    """An objective's value, gradient and Hessian at a point.

    Derivatives are lists of scalars, not arrays, so that they vectorise across replicates. Only the
    lower triangle is stored: `hessian[i][j]` exists for j ≤ i. A large Hessian is a matrix instead.
    """

    value: Array
    gradient: list[Array]
    hessian: list[list[Array]] | Array

    @classmethod
    def of(cls, value: Array, gradient: Array, matrix: Array) -> "Expansion":
        if len(matrix) > MOST_LISTED:
            return cls(value, list(gradient), matrix)
        return cls(value, list(gradient), [list(row[: i + 1]) for i, row in enumerate(matrix)])

    @property
    def matrix(self) -> Array:
        if not isinstance(rows := self.hessian, list):
            return rows
        size = range(len(rows))
        return jnp.array([[rows[max(i, j)][min(i, j)] for j in size] for i in size])

    @property
    def diagonal(self) -> Array:
        if not isinstance(self.hessian, list):
            return jnp.diag(self.hessian)
        return jnp.stack([row[-1] for row in self.hessian])


class Quadratic(NamedTuple):
    """A function's value, its gradient (size,) and its Hessian (size, size) at one point."""

    value: Array
    gradient: Array
    hessian: Array


def gradient_and_value(function: Callable[[Array], Array], point: Array) -> tuple[Array, Array]:
    """The gradient, found in forward mode, and the value."""
    return jax.jacfwd(lambda at: (function(at),) * 2, has_aux=True)(point)


def quadratic(function: Callable[[Array], Array], point: Array) -> Quadratic:
    def gradient_and_all(at: Array) -> tuple[Array, tuple[Array, Array]]:
        gradient, value = gradient_and_value(function, at)
        return gradient, (value, gradient)

    hessian, (value, gradient) = jax.jacfwd(gradient_and_all, has_aux=True)(point)
    return Quadratic(value, gradient, hessian)


def total(terms: Terms[Inputs], point: Array, inputs: Inputs) -> Array:
    return _sum_of(terms(list(point), inputs))


def expand(terms: Terms[Inputs], point: Array, inputs: Inputs) -> Expansion:
    if (size := len(point)) > MOST_UNROLLED:
        return _vectorised(terms, point, inputs)
    entries = _unrolled(terms, point, inputs)
    rows = [entries[1 + size + i * (i + 1) // 2 :][: i + 1] for i in range(size)]
    return Expansion(entries[0], entries[1 : 1 + size], rows)


def _sum_of(parts: list[Array]) -> Array:
    return sum((part.sum() for part in parts[1:]), parts[0].sum())


def _unrolled(terms: Terms[Inputs], point: Array, inputs: Inputs) -> list[Array]:
    """The value, the gradient and the Hessian's lower triangle, as one flat list.

    Each derivative has its own formula, so that autodiff knows which tangents are zero.
    """
    function = partial(jax.jit(terms), inputs=inputs)
    first, second = [], []
    for i in range(len(point)):
        for j in range(i + 1):
            (value, slope), (_, bend) = _along(_along(function, i), j)(list(point))
            second.append(bend)
        first.append(slope)
    per_part = [sums(list(arrays)) for arrays in zip(value, *first, *second, strict=True)]
    return [sum(entries[1:], entries[0]) for entries in zip(*per_part, strict=True)]


def sums(arrays: list[Array]) -> list[Array]:
    """The sum of each array, in a single loop where sharing work between the sums is faster."""
    if not prefers_one_loop_for_sums():
        return [array.sum() for array in arrays]
    zeros = [np.zeros((), arrays[0].dtype)] * len(arrays)
    return lax.reduce(arrays, zeros, lambda a, b: list(map(operator.add, a, b)), (0,))


def _along(
    function: Callable[[list[Array]], Result], axis: int
) -> Callable[[list[Array]], tuple[Result, Result]]:
    def with_slope(point: list[Array]) -> tuple[Result, Result]:
        def moved(coordinate: Array) -> Result:
            return function([*point[:axis], coordinate, *point[axis + 1 :]])

        return jax.jvp(moved, (point[axis],), (np.ones((), point[axis].dtype),))

    return with_slope


def _vectorised(terms: Terms[Inputs], point: Array, inputs: Inputs) -> Expansion:
    """The expansion from one formula mapped over all pairs of coordinates."""
    rows, columns = np.tril_indices(len(point))

    def entry(directions: tuple[Array, Array]) -> list[Array]:
        first, second = directions

        def with_slope(point: Array) -> tuple[list[Array], list[Array]]:
            return jax.jvp(lambda point: terms(list(point), inputs), (point,), (first,))

        (value, slope), (_, bend) = jax.jvp(with_slope, (point,), (second,))
        return [_sum_of(parts) for parts in (value, slope, bend)]

    axes = jnp.eye(len(point), dtype=point.dtype)
    largest = max(jnp.size(leaf) for leaf in jax.tree.leaves(inputs))
    # Use a group size that divides the number of entries. XLA would keep the arrays of a smaller
    # last group in memory alongside those of the full groups.
    most = max(_MOST_AT_ONCE // largest, 4)
    together = max(k for k in range(1, min(most, len(rows)) + 1) if len(rows) % k == 0)
    values, slopes, bends = lax.map(entry, (axes[rows], axes[columns]), batch_size=together)
    places = np.zeros((len(point),) * 2, int)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    gradient = [slopes[k] for k in np.diag(places)]
    if len(point) > MOST_LISTED:
        return Expansion(values[0], gradient, bends[places])
    listed = [[bends[k] for k in row[: i + 1]] for i, row in enumerate(places)]
    return Expansion(values[0], gradient, listed)
