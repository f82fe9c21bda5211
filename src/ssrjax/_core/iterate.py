"""A while loop whose vmapped form does not wait for its slowest member."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import lax
from jax.custom_batching import custom_vmap
from jax.flatten_util import ravel_pytree

from ssrjax._core.hardware import slots_for

State = TypeVar("State", bound=Any)


def iterate(step: Callable[[State, Any], State], state: State, inputs: Any) -> State:
    """Apply `step(state, inputs)` while `state.running`. `step` must close over no traced value.

    Under `vmap` the members queue for a few slots: each round steps only those still running.
    So a straggler costs its own steps, and the work of a round stays in the processor's cache.
    """
    packed, unpack = ravel_pytree(state)

    @jax.jit
    def advance(packed: Any, inputs: Any) -> Any:
        return ravel_pytree(step(unpack(packed), inputs))[0]

    def is_running(packed: Any) -> Any:
        return unpack(packed).running

    @custom_vmap
    def loop(packed: Any, inputs: Any) -> Any:
        return lax.while_loop(is_running, lambda packed: advance(packed, inputs), packed)

    @loop.def_vmap
    def queue(lanes: int, batched: Any, packed: Any, inputs: Any) -> tuple[Any, bool]:
        if not batched[0]:
            packed = jnp.broadcast_to(packed, (lanes, *packed.shape))
        slots, axes = slots_for(lanes), jax.tree.map(lambda b: 0 if b else None, batched[1])

        def serve(packed: Any) -> Any:
            running = jax.vmap(is_running)(packed)
            place = jnp.where(running, jnp.cumsum(running, dtype=jnp.int32) - 1, slots)
            everyone = jnp.arange(lanes, dtype=jnp.int32)
            served = jnp.full(slots, lanes, jnp.int32).at[place].set(everyone, mode="drop")

            def rows(leaf: Any, is_batched: bool = True) -> Any:
                return jnp.take(leaf, served, axis=0, mode="clip") if is_batched else leaf

            chosen = inputs if lanes == 1 else jax.tree.map(rows, inputs, batched[1])
            stepped = jax.vmap(advance, (0, axes))(rows(packed), chosen)
            return packed.at[served].set(stepped, mode="drop")

        return lax.while_loop(lambda p: jax.vmap(is_running)(p).any(), serve, packed), True

    return unpack(loop(packed, inputs))
