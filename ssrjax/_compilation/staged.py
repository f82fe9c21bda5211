"""Embeds a function of many lanes as a single operation in a caller's own JAX program.

`vmap` only adds axes to the operation. The body is traced once, when the program is lowered and the
number of lanes is known, and not at all if its results go unused. So the body can work through the
lanes a batch at a time, and share them among a mesh's devices, as a bootstrap does.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NoReturn, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import AxisType, PartitionSpec

from ssrjax._compilation import settings
from ssrjax._compilation.hardware import lanes_for
from ssrjax._compilation.jax_internals import Internal, batching_primitive
from ssrjax._compilation.kernel import Leaf, take
from ssrjax._compilation.parallel import Sweep
from ssrjax._errors import InputError

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class _Body:
    function: Callable[..., object]
    structure: jax.tree_util.PyTreeDef
    shapes: list[tuple[int, ...]]  # The shapes of one lane's results.
    size: int

    def __call__(self, leaves: Sequence[Leaf]) -> list[Leaf]:
        return jax.tree.leaves(self.function(*jax.tree.unflatten(self.structure, leaves)))


def staged(function: Callable[..., Result], like: Result, size: int, *arguments: object) -> Result:
    """Apply the batched `function` to one lane.

    `function` expects a first axis of lanes on every array. `arguments` and the results have none.

    The results are floats in the caller's precision, shaped as the leaves of `like`. `size` is the
    number of values that one lane works on, and sets the width of a batch.
    """
    (leaves, structure), (results, tree) = map(jax.tree.flatten, (arguments, like))
    leaves = [jnp.asarray(v, float if jnp.result_type(v).kind == "f" else None) for v in leaves]
    body = _Body(function, structure, list(map(np.shape, results)), size)

    @jax.custom_jvp
    def call(*leaves: jax.Array) -> list[jax.Array]:
        # This scalar is batched and sharded wherever any argument is, so the results can take their
        # lane axes and sharding from it.
        prototype = jnp.asarray(sum(leaf.astype(float).sum() for leaf in leaves))
        return (_operation or _in_batches)(prototype, *leaves, body=body)

    @call.defjvp
    def refuse_derivative(*_: object) -> NoReturn:
        raise InputError(
            "An estimate has first derivatives only.", "Take finite differences of its gradient."
        )

    return jax.tree.unflatten(tree, call(*leaves))


def _as_lanes(leaf: Leaf, axes: tuple[int, ...]) -> Leaf:
    own, xp = leaf.shape[len(axes) :], np if isinstance(leaf, np.ndarray) else jnp
    return xp.broadcast_to(leaf, axes + own).reshape(math.prod(axes), *own)


def _run_now(prototype: jax.Array, *leaves: jax.Array, body: _Body) -> list[jax.Array]:
    """Outside `jit`: run the same kernels as `fit` does, which are often compiled already."""
    lanes = [_as_lanes(np.asarray(leaf), prototype.shape) for leaf in leaves]
    lanes = [leaf.astype(float) if leaf.dtype.kind == "f" else leaf for leaf in lanes]
    found: list[Leaf] = [np.empty(0)] * len(body.shapes)
    if prototype.size:
        sweep = Sweep(lambda k: body(take(lanes, k)), prototype.size, lanes_for(body.size), "Fits")
        found = sweep.run(progress=False)
    # Under explicit sharding, the results must lie on the mesh as their type says.
    placement = prototype.sharding if any(jax.typeof(prototype).sharding.spec) else None
    with np.errstate(over="ignore"):
        return [
            jax.device_put(leaf.astype(prototype.dtype).reshape(prototype.shape + own), placement)
            for leaf, own in zip(found, body.shapes, strict=True)
        ]


def _in_batches(prototype: jax.Array, *leaves: jax.Array, body: _Body) -> list[jax.Array]:
    count = prototype.size
    if not count:
        return [jnp.zeros(prototype.shape + own, prototype.dtype) for own in body.shapes]
    batches = -(-count // lanes_for(body.size))
    # Equal batches, filled up with the last lane.
    rows = np.minimum(np.arange(batches * -(-count // batches)), count - 1).reshape(batches, -1)
    lanes = [_as_lanes(leaf, prototype.shape) for leaf in leaves]
    found = jax.lax.map(lambda own: body([leaf[own] for leaf in lanes]), rows.astype(np.int32))
    return [
        leaf.reshape(rows.size, *own)[:count].reshape(prototype.shape + own).astype(prototype.dtype)
        for leaf, own in zip(found, body.shapes, strict=True)
    ]


def _layout(prototype: Internal) -> list[object]:
    """For each axis of lanes, the axes of the mesh across which it is split.

    These are the mesh axes that the prototype's type names. If it names none for the first axis,
    that axis takes all the mesh's automatic axes, provided that its length divides evenly.
    """
    mesh, layout = prototype.sharding.mesh, list(prototype.sharding.spec)
    free = tuple(
        n for n, t in zip(mesh.axis_names, mesh.axis_types, strict=True) if t is AxisType.Auto
    )
    if (
        free
        and layout[:1] == [None]
        and not prototype.shape[0] % math.prod(mesh.shape[n] for n in free)
    ):
        layout[0] = free
    return layout


@settings.for_tracing()
def _on_mesh(types: list[Internal], *operands: jax.Array, body: _Body) -> list[jax.Array]:
    """Under `jit`: each device works through its own share of the lanes."""
    run, layout = partial(_in_batches, body=body), _layout(types[0])
    if not any(layout):
        return run(*operands)
    specs = tuple(
        PartitionSpec(*(axes if n > 1 else None for axes, n in zip(layout, t.shape, strict=False)))
        for t in types
    )
    mesh = types[0].sharding.mesh
    return jax.shard_map(run, mesh=mesh, in_specs=specs, out_specs=specs[0], check_vma=False)(
        *operands
    )


# If this primitive cannot be made, `vmap` batches the function itself. That is slower, but gives
# the same results.
_operation = batching_primitive("ssrjax_lanes", lambda body: body.shapes, _run_now, _on_mesh)
