"""A while loop that, under `vmap`, spends no more steps on lanes that have finished."""

from collections.abc import Callable
from typing import Protocol, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
from jax import lax
from jax.custom_batching import custom_vmap
from jax.flatten_util import ravel_pytree

from ssrjax._compilation.hardware import active_lanes
from ssrjax._compilation.jax_internals import without_repeats
from ssrjax._numerics.types import Array


class _Running(Protocol):
    @property
    def running(self) -> Array: ...


State = TypeVar("State", bound=_Running)
Inputs = TypeVar("Inputs")
_Packed: TypeAlias = tuple[jax.Array, list[jax.Array]]
_SHORT = 16


def iterate(step: Callable[[State, Inputs], State], state: State, inputs: Inputs) -> State:
    """Apply `step(state, inputs)` while `state.running`. `step` must close over no traced value.

    Under `vmap`, each round steps only a limited number of lanes, chosen from those still running.
    A slow lane therefore does not make the whole batch take extra steps, and the data of a round
    fit in the processor's cache. The loop must not be differentiated: take derivatives at its
    result.
    """
    (first, unpack), (given, unpack_inputs) = _packed(state), _packed(inputs)

    @jax.jit  # So that the plain loop and the vmapped loop share one trace.
    @without_repeats
    def advance(state: _Packed, inputs: _Packed) -> _Packed:
        return _packed(step(unpack(state), unpack_inputs(inputs)))[0]

    def is_running(state: _Packed) -> Array:
        return unpack(state).running

    @custom_vmap
    def loop(state: _Packed, inputs: _Packed) -> _Packed:
        return lax.while_loop(is_running, lambda state: advance(state, inputs), state)

    @loop.def_vmap
    def queue(
        lanes: int, batched: list[object], state: _Packed, inputs: _Packed
    ) -> tuple[_Packed, object]:
        def with_lanes(leaf: Array, has_lanes: bool) -> Array:
            return leaf if has_lanes else lax.broadcast(leaf, (lanes,))

        advance_all = jax.vmap(advance, (0, jax.tree.map(lambda b: 0 if b else None, batched[1])))

        def serve(state: _Packed) -> _Packed:
            served = _first(jax.vmap(is_running)(state), active_lanes(lanes))

            def rows(leaf: Array, has_lanes: bool = True) -> Array:
                return jnp.take(leaf, served, axis=0, mode="clip") if has_lanes else leaf

            def written(leaf: jax.Array, new: Array) -> Array:
                return leaf.at[served].set(new, mode="drop", wrap_negative_indices=False)

            stepped = advance_all(jax.tree.map(rows, state), jax.tree.map(rows, inputs, batched[1]))
            return jax.tree.map(written, state, stepped)

        state = jax.tree.map(with_lanes, state, batched[0])
        state = lax.while_loop(lambda state: jax.vmap(is_running)(state).any(), serve, state)
        return state, jax.tree.map(lambda _: True, state)

    return unpack(loop(first, given))


def _first(flags: Array, count: int) -> Array:
    """The indices of the first `count` true flags. Unused slots hold an index past the end."""
    if count == flags.size:
        return jnp.where(flags, jnp.arange(count), count)
    seen = jnp.cumsum(flags, dtype=jnp.int32)
    return (seen <= jnp.arange(count, dtype=jnp.int32)[:, None]).sum(axis=1, dtype=jnp.int32)


def _packed(tree: Inputs) -> tuple[_Packed, Callable[[_Packed], Inputs]]:
    """A pytree packed into fewer arrays, and the function that unpacks it.

    The short leaves are joined into one vector, because each separate array adds compile time.
    """
    leaves, structure = jax.tree.flatten(tree)
    is_short = [jnp.size(leaf) <= _SHORT for leaf in leaves]
    vector, unravel = ravel_pytree([leaf for leaf, s in zip(leaves, is_short, strict=True) if s])

    def unpack(packed: _Packed) -> Inputs:
        short, long = iter(unravel(packed[0])), iter(packed[1])
        return jax.tree.unflatten(structure, [next(short if s else long) for s in is_short])

    return (vector, [leaf for leaf, s in zip(leaves, is_short, strict=True) if not s]), unpack
