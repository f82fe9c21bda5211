"""A while loop whose vmapped form does not wait for its slowest member."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import lax
from jax.custom_batching import custom_vmap
from jax.flatten_util import ravel_pytree

from ssrjax._compilation.hardware import active_lanes

State = TypeVar("State", bound=Any)
_SHORT = 16


def iterate(step: Callable[[State, Any], State], state: State, inputs: Any) -> State:
    """Apply `step(state, inputs)` while `state.running`. `step` must close over no traced value.

    Under `vmap` the members queue for a few slots: each round steps only those still running.
    So a straggler costs its own steps, and the work of a round stays in the processor's cache.
    """
    (state, unpack), (inputs, unpack_inputs) = _packed(state), _packed(inputs)

    @jax.jit  # Traced once for both forms of the loop.
    def advance(state: Any, inputs: Any) -> Any:
        return _packed(step(unpack(state), unpack_inputs(inputs)))[0]

    def is_running(state: Any) -> Any:
        return unpack(state).running

    @custom_vmap
    def loop(state: Any, inputs: Any) -> Any:
        return lax.while_loop(is_running, lambda state: advance(state, inputs), state)

    @loop.def_vmap
    def queue(lanes: int, batched: Any, state: Any, inputs: Any) -> tuple[Any, Any]:
        def with_lanes(leaf: Any, has_lanes: bool) -> Any:
            return leaf if has_lanes else lax.broadcast(leaf, (lanes,))

        advance_all = jax.vmap(advance, (0, jax.tree.map(lambda b: 0 if b else None, batched[1])))

        def serve(state: Any) -> Any:
            served = _first(jax.vmap(is_running)(state), active_lanes(lanes))

            def rows(leaf: Any, has_lanes: bool = True) -> Any:
                return jnp.take(leaf, served, axis=0, mode="clip") if has_lanes else leaf

            def written(leaf: Any, new: Any) -> Any:
                return leaf.at[served].set(new, mode="drop", wrap_negative_indices=False)

            stepped = advance_all(jax.tree.map(rows, state), jax.tree.map(rows, inputs, batched[1]))
            return jax.tree.map(written, state, stepped)

        state = jax.tree.map(with_lanes, state, batched[0])
        state = lax.while_loop(lambda state: jax.vmap(is_running)(state).any(), serve, state)
        return state, jax.tree.map(lambda _: True, state)

    return unpack(loop(state, inputs))


def _first(flags: Any, count: int) -> Any:
    """The indices of the first `count` true flags; where there are fewer, one past the end."""
    if count == flags.size:
        return jnp.where(flags, jnp.arange(count), count)
    seen = jnp.cumsum(flags, dtype=jnp.int32)
    return (seen <= jnp.arange(count, dtype=jnp.int32)[:, None]).sum(axis=1, dtype=jnp.int32)


def _packed(tree: Any) -> tuple[Any, Callable[[Any], Any]]:
    """A tree's short leaves as one vector, beside its long ones: each array costs compile time."""
    leaves, structure = jax.tree.flatten(tree)
    is_short = [jnp.size(leaf) <= _SHORT for leaf in leaves]
    vector, unravel = ravel_pytree([leaf for leaf, s in zip(leaves, is_short, strict=True) if s])

    def unpack(packed: Any) -> Any:
        short, long = iter(unravel(packed[0])), iter(packed[1])
        return jax.tree.unflatten(structure, [next(short if s else long) for s in is_short])

    return (vector, [leaf for leaf, s in zip(leaves, is_short, strict=True) if not s]), unpack
