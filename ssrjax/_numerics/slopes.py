"""Forward and reverse derivatives of a search that runs inside a user's JAX program.

The formulas are safe to differentiate only in forward mode. So the whole Jacobian is computed in
forward mode and applied as a linear map, which JAX can transpose for reverse mode.
"""

from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax.flatten_util import ravel_pytree

from ssrjax._compilation.kernel import kernel, lane_count
from ssrjax._compilation.staged import staged
from ssrjax._numerics.types import Array

Moving = TypeVar("Moving")
Result = TypeVar("Result")
Held = TypeVar("Held")
Moving_contra = TypeVar("Moving_contra", contravariant=True)
Held_contra = TypeVar("Held_contra", contravariant=True)
_DIRECTIONS_AT_ONCE = 32


class Search(Protocol[Moving_contra, Held_contra, Result]):
    """A computation such as a fit, and a way to differentiate its result.

    `moving` holds the inputs to differentiate with respect to, and `held` the other inputs. All
    arrays have a leading axis of lanes. Searches that compare equal share their compiled kernels.
    """

    def find(self, moving: Moving_contra, held: Held_contra, /) -> Result: ...

    def with_derivatives(self, moving: Moving_contra, found: Result, /) -> Result:
        """Return `found`, the result of `find`, with forward-mode derivatives in `moving`."""


def differentiable(
    search: Search[Moving, Held, Result], like: Result, size: int, moving: Moving, held: Held
) -> Result:
    """Run `search.find` through `staged`, with derivatives in the floats of `moving`."""

    @jax.custom_jvp
    def find(moving: Moving, held: Held) -> Result:
        return staged(search.find, like, size, moving, held)

    @find.defjvp
    def _(primals: tuple[Moving, Held], tangents: tuple[Moving, Held]) -> tuple[Result, Result]:
        found, change = find(*primals), _floats(tangents[0])[0]
        rows = jax.tree.map(lambda _: np.broadcast_to(0.0, change.shape), like)
        slopes = staged(
            partial(_all_slopes, search), rows, size * _DIRECTIONS_AT_ONCE, primals[0], found
        )
        return found, jax.tree.map(lambda slope: (slope * change).sum(), slopes)

    return find(moving, held)


def _all_slopes(search: Search[Moving, Held, Result], moving: Moving, found: Result) -> Result:
    policy = "costly" if lane_count(found) == 1 else "narrow"
    return _slopes(moving, found, policy=policy, search=search)  # type: ignore[arg-type]


@kernel("search")
def _slopes(moving: Moving, found: Result, *, search: Search[Moving, Held, Result]) -> Result:
    point, rebuilt = _floats(moving)

    def with_derivatives(point: Array) -> Result:
        lane = jax.tree.map(lambda leaf: leaf[None], (rebuilt(point), found))
        return jax.tree.map(lambda leaf: leaf[0], search.with_derivatives(*lane))

    def slope(k: Array) -> Result:
        direction = jax.nn.one_hot(k, point.size, dtype=point.dtype)
        return jax.jvp(with_derivatives, (point,), (direction,))[1]

    # Pad to a whole number of batches, because a smaller last batch would be compiled separately.
    directions = jnp.arange(point.size + -point.size % _DIRECTIONS_AT_ONCE)
    slopes = jax.lax.map(slope, directions, batch_size=_DIRECTIONS_AT_ONCE)
    return jax.tree.map(lambda leaf: leaf[: point.size], slopes)


def _floats(tree: Moving) -> tuple[Array, Callable[[Array], Moving]]:
    """A pytree's floats as one vector, and a function that rebuilds the tree from a new vector."""
    leaves, structure = jax.tree.flatten(tree)
    floats = {k: leaf for k, leaf in enumerate(leaves) if leaf.dtype.kind == "f"}
    vector, unravel = ravel_pytree(floats)

    def rebuilt(at: Array) -> Moving:
        own = dict(enumerate(leaves)) | unravel(jnp.asarray(at))
        return jax.tree.unflatten(structure, own.values())

    return vector, rebuilt
