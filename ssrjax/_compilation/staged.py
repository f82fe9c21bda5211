"""A function of lanes as one operation in a caller's own program.

`vmap` only adds axes to the operation. Its body is traced once, when the program is lowered and
the number of lanes is known, and not at all if its results go unused. So it can work through the
lanes a batch at a time, and share them among a mesh's devices, as a bootstrap does.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jax.sharding import AxisType, PartitionSpec

from ssrjax._compilation import settings
from ssrjax._compilation.hardware import lanes_for
from ssrjax._compilation.kernel import Leaf, take
from ssrjax._compilation.parallel import over_replicates
from ssrjax._errors import InputError

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class _Body:
    function: Callable[..., object]
    structure: jax.tree_util.PyTreeDef
    shapes: list[tuple[int, ...]]  # Those of one lane's results.
    size: int

    def __call__(self, leaves: Sequence[Leaf]) -> list[Leaf]:
        return jax.tree.leaves(self.function(*jax.tree.unflatten(self.structure, leaves)))


def staged(function: Callable[..., Result], like: Result, size: int, *arguments: object) -> Result:
    """What `function`, which takes lanes, gives for one lane, in the caller's precision.

    Its results are floats, shaped as the leaves of `like`. A lane works on `size` values at once.
    """
    (leaves, structure), (results, tree) = map(jax.tree.flatten, (arguments, like))
    leaves = [jnp.asarray(v, float if jnp.result_type(v).kind == "f" else None) for v in leaves]
    # A scalar that is batched, sharded and varying wherever any argument is, to type the results.
    anchor = sum(leaf.astype(float).sum() for leaf in leaves)
    body = _Body(function, structure, list(map(np.shape, results)), size)
    return jax.tree.unflatten(tree, _staged.bind(anchor, *leaves, body=body))


def _types(anchor: jax.core.ShapedArray, *_: object, body: _Body) -> list[jax.core.ShapedArray]:
    return [anchor.update(shape=anchor.shape + own, weak_type=False) for own in body.shapes]


def _add_axis(
    operands: Sequence[jax.Array], axes: Sequence[int | None], *, body: _Body
) -> tuple[list[jax.Array], list[int]]:
    """An operand that lacks the axis gets one of length 1."""
    moved = [
        each[None] if axis is None else jnp.moveaxis(each, axis, 0)
        for each, axis in zip(operands, axes, strict=True)
    ]
    return _staged.bind(*moved, body=body), [0] * len(body.shapes)


def _as_lanes(leaf: Leaf, axes: tuple[int, ...]) -> Leaf:
    own, xp = leaf.shape[len(axes) :], np if isinstance(leaf, np.ndarray) else jnp
    return xp.broadcast_to(leaf, axes + own).reshape(math.prod(axes), *own)


def _run_now(anchor: jax.Array, *leaves: jax.Array, body: _Body) -> list[jax.Array]:
    """Outside `jit`, the kernels that every other call uses serve, and are often compiled."""
    lanes = [_as_lanes(np.asarray(leaf), anchor.shape) for leaf in leaves]
    lanes = [leaf.astype(float) if leaf.dtype.kind == "f" else leaf for leaf in lanes]
    found: list[Leaf] = [np.empty(0)] * len(body.shapes)
    if anchor.size:
        found = over_replicates(
            lambda rows: body(take(lanes, rows)), anchor.size, lanes_for(body.size), "Fits", False
        )
    with np.errstate(over="ignore"):
        return [
            jax.device_put(leaf.astype(anchor.dtype).reshape(anchor.shape + own))
            for leaf, own in zip(found, body.shapes, strict=True)
        ]


def _in_batches(anchor: jax.Array, *leaves: jax.Array, body: _Body) -> list[jax.Array]:
    count = anchor.size
    if not count:
        return [jnp.zeros(anchor.shape + own, anchor.dtype) for own in body.shapes]
    batches = -(-count // lanes_for(body.size))
    # Equal batches, filled up with the last lane.
    rows = np.minimum(np.arange(batches * -(-count // batches)), count - 1).reshape(batches, -1)
    lanes = [_as_lanes(leaf, anchor.shape) for leaf in leaves]
    found = jax.lax.map(lambda own: body([leaf[own] for leaf in lanes]), rows.astype(np.int32))
    return [
        leaf.reshape(rows.size, *own)[:count].reshape(anchor.shape + own).astype(anchor.dtype)
        for leaf, own in zip(found, body.shapes, strict=True)
    ]


def _layout(anchor: jax.core.ShapedArray) -> list[object]:
    """For each axis of lanes, the mesh's axes that share it: as typed, or all if JAX may choose."""
    mesh, layout = anchor.sharding.mesh, list(anchor.sharding.spec)
    free = tuple(
        n for n, t in zip(mesh.axis_names, mesh.axis_types, strict=True) if t is AxisType.Auto
    )
    if (
        free
        and layout[:1] == [None]
        and not anchor.shape[0] % math.prod(mesh.shape[n] for n in free)
    ):
        layout[0] = free
    return layout


def _lower(context: mlir.LoweringRuleContext, *operands: object, body: _Body) -> object:
    types = cast(list[jax.core.ShapedArray], context.avals_in)
    anchor = types[0]
    run, layout = partial(_in_batches, body=body), _layout(anchor)
    if any(layout):
        specs = tuple(
            PartitionSpec(
                *(axes if n > 1 else None for axes, n in zip(layout, each.shape, strict=False))
            )
            for each in types
        )
        run = jax.shard_map(
            run, mesh=anchor.sharding.mesh, in_specs=specs, out_specs=specs[0], check_vma=False
        )
    else:
        # Inside the caller's `shard_map`, loops would have to type what varies between devices.
        types = [jax.core.ShapedArray(each.shape, each.dtype) for each in types]
    with settings.for_tracing(), jax.enable_x64(anchor.dtype == np.float64):
        return mlir.lower_fun(run)(context.replace(avals_in=types), *operands)


def _no_derivative(*_: object, body: _Body) -> None:
    raise InputError(
        "An estimate has first derivatives only.", "Take finite differences of its gradient."
    )


_staged = Primitive("ssrjax_lanes")
_staged.multiple_results = True
_staged.def_abstract_eval(_types)
_staged.def_impl(_run_now)
mlir.register_lowering(_staged, _lower)  # type: ignore[arg-type]
batching.primitive_batchers[_staged] = _add_axis
ad.primitive_jvps[_staged] = _no_derivative
