"""Turns a pure function of one replicate into a *kernel*, compiled for any number of them.

Positional arguments carry one entry per replicate, a *lane*, on their first axis. Keyword arguments
are common to all lanes. Lanes are padded to a fixed count (on an accelerator, to one of a few), so
a new number of lanes needs no new compilation. The padding is NaN, which iterative code treats as
finished.
"""

import functools
import threading
from collections.abc import Callable, Hashable, Sequence
from contextlib import nullcontext
from types import ModuleType
from typing import Generic, NamedTuple, TypeAlias, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation import cache, settings
from ssrjax._compilation.effort import Policy, width_and_style
from ssrjax._compilation.hardware import (
    Style,
    compiler_options,
    current_device,
    in_style,
    is_accelerator,
)
from ssrjax._compilation.jax_internals import Tracer, hoisted_constants, without_repeats
from ssrjax._compilation.packing import Leaf as Leaf, Packing
from ssrjax._compilation.progress import COMPILING

Index: TypeAlias = int | np.integer | slice | Sequence[int] | Leaf
Tree = TypeVar("Tree")
Result_co = TypeVar("Result_co", covariant=True)

# Marks a pytree that holds a user's formulas, which can change without its name changing.
USER_DEFINED = "<user-defined>"


def is_traced(tree: object) -> bool:
    return any(isinstance(leaf, Tracer) for leaf in jax.tree.leaves(tree))


def arrays_for(tree: object) -> ModuleType:
    """jax.numpy if any leaf is traced, as inside a kernel, and NumPy otherwise."""
    return jnp if is_traced(tree) else np


def lane_count(tree: object) -> int:
    return len(jax.tree.leaves(tree)[0])


def take(tree: Tree, index: Index | tuple[Index, ...]) -> Tree:
    """Index every leaf's first axes, on the host."""
    return jax.tree.map(lambda leaf: np.asarray(leaf)[index], tree)


def put(tree: Tree, lanes: Index, values: Tree) -> None:
    """Overwrite these lanes of every leaf, on the host."""
    for whole, part in zip(jax.tree.leaves(tree), jax.tree.leaves(values), strict=True):
        whole[lanes] = part


def repeat(tree: Tree, count: int) -> Tree:
    """`count` lanes that all hold `tree`."""
    return jax.tree.map(lambda leaf: np.asarray(leaf)[None].repeat(count, axis=0), tree)


def concatenate(trees: Sequence[Tree]) -> Tree:
    return jax.tree.map(lambda *leaves: np.concatenate(leaves), *trees)


def by_lane(condition: Leaf, first: Leaf, otherwise: Leaf | float) -> Leaf:
    """`where`, for a condition with one entry for each lane."""
    where = arrays_for((condition, first)).where
    return where(condition.reshape(-1, *[1] * (np.ndim(first) - 1)), first, otherwise)


def only_where(good: Leaf, tree: Tree) -> Tree:
    """`tree` with NaN in the lanes that are not `good`. Kernels skip such lanes."""
    return jax.tree.map(lambda leaf: by_lane(good, leaf, np.nan), tree)


class _Signature(NamedTuple):
    """Everything that distinguishes one compiled form of a kernel from another."""

    structures: tuple[jax.tree_util.PyTreeDef, jax.tree_util.PyTreeDef]
    static: tuple[tuple[str, Hashable], ...]
    shapes: tuple[tuple[tuple[int, ...], np.dtype], ...]
    device: jax.Device
    style: Style


class _Interface(NamedTuple):
    """How arrays go into an executable, and how they come out."""

    arguments: Packing
    results: Packing
    structure: jax.tree_util.PyTreeDef


class Kernel(Generic[Result_co]):
    """A function that runs vmapped and compiled, in float64, on the current device."""

    def __init__(
        self, function: Callable[..., Result_co], static: tuple[str, ...], policy: Policy
    ) -> None:
        functools.update_wrapper(self, function)
        self.single = function
        self._static, self._policy = static, policy
        self._executables: dict[_Signature, cache.Program] = {}
        self._locks: dict[_Signature, threading.Lock] = {}

    def __call__(self, *lanes: object, policy: Policy | None = None, **common: object) -> Result_co:
        dynamic = {name: value for name, value in common.items() if name not in self._static}
        (own, own_structure), (shared, shared_structure) = map(jax.tree.flatten, (lanes, dynamic))
        if is_traced(own + shared):
            with settings.for_tracing():
                return jax.vmap(functools.partial(self.single, **common))(*lanes)
        shared = [np.asarray(leaf) for leaf in shared]
        count, device = len(own[0]), current_device()
        size = max([1, *(v.shape[-1] for v in own if v.ndim > 1), *(v.size for v in shared)])
        width, style = width_and_style(policy or self._policy, count, size, device)
        signature = _Signature(
            (own_structure, shared_structure),
            tuple((name, common[name]) for name in self._static),
            tuple(
                [((width, *leaf.shape[1:]), leaf.dtype) for leaf in own]
                + [(leaf.shape, leaf.dtype) for leaf in shared]
            ),
            device,
            style,
        )
        executable, (arguments, results, structure) = self._program(signature)
        own = arguments.packed(own, np)
        with settings.for_running():
            if count == width:
                # Arrays such as samples stay on the device for the next kernel. Results with one
                # number per lane go to the host, which branches on them.
                found = [r if r.ndim > 1 else np.asarray(r) for r in executable(*own, *shared)]
            else:
                # Every batch is sent off before any is waited for.
                sent = [
                    executable(*(_window(leaf, start, width) for leaf in own), *shared)
                    for start in range(0, count, width)
                ]
                found = [_joined(pieces)[:count] for pieces in zip(*sent, strict=True)]
        return cast(Result_co, structure.unflatten(results.unpacked(found, np)))

    def once(self, *arguments: object, policy: Policy | None = None, **common: object) -> Result_co:
        """Run for one replicate, whose arguments have no lane axis."""
        if is_traced((arguments, common)):
            with settings.for_tracing():
                return self.single(*arguments, **common)
        return take(self(*repeat(arguments, 1), policy=policy, **common), 0)

    def _program(self, signature: _Signature) -> cache.Program:
        if found := self._executables.get(signature):
            return found
        with self._locks.setdefault(signature, threading.Lock()):
            if signature not in self._executables:
                with settings.own_settings(), jax.default_device(signature.device):
                    self._executables[signature] = self._obtain(signature)
            return self._executables[signature]

    def _obtain(self, signature: _Signature) -> cache.Program:
        name = f"{self.single.__module__}.{self.single.__qualname__}{signature}"
        # A name does not identify a user's formulas, nor an object that prints as its address. Such
        # a kernel is traced in every process, and known by the code that it traces to.
        is_named = USER_DEFINED not in name and " at 0x" not in name
        path = cache.location(name, signature.device)
        if path and is_named and (stored := cache.load(path, signature.device)):
            return stored
        with in_style(signature.style):
            with COMPILING.during(stored=path is not None) if is_named else nullcontext():
                lowered, interface = self._lower(signature)
            if not is_named:
                code = lowered.as_text() + hoisted_constants(lowered)
                path = cache.location(signature.style + code, signature.device)
                if path and (stored := cache.load(path, signature.device)):
                    return stored._replace(interface=interface)
            with COMPILING.during(stored=path is not None):
                options = compiler_options(signature.device, signature.style)
                executable = lowered.compile(options)  # type: ignore[arg-type]
        if path:
            # A user's classes may not pickle, and tracing gives the interface anyway.
            cache.store(path, cache.Program(executable, interface if is_named else None), lowered)
        return cache.Program(executable, interface)

    def _lower(self, signature: _Signature) -> tuple[jax.stages.Lowered, _Interface]:
        abstract = [jax.ShapeDtypeStruct(*shape) for shape in signature.shapes]
        own = abstract[: signature.structures[0].num_leaves]
        shared = abstract[len(own) :]
        # On an accelerator, arrays should stay on the device between kernels.
        packs = not is_accelerator(signature.device) and self._policy != "elementwise"
        arguments, interfaces = Packing.of(own, packs), []
        own = jax.eval_shape(lambda *leaves: arguments.packed(leaves, jnp), *own)

        def flat(*arrays: jax.Array) -> list[Leaf]:
            leaves = arguments.unpacked(arrays[: len(own)], jnp)
            if arguments.places and signature.style != "lone":
                # Otherwise XLA reads the table inside the kernel's loops, which slows them.
                leaves = jax.lax.optimization_barrier(leaves)
            lanes, common = jax.tree.unflatten(
                jax.tree_util.treedef_tuple(signature.structures), [*leaves, *arrays[len(own) :]]
            )
            function = functools.partial(self.single, **common, **dict(signature.static))
            found, structure = jax.tree.flatten(_over_lanes(function, lanes))
            interfaces.append(_Interface(arguments, Packing.of(found, packs), structure))
            return interfaces[0].results.packed(found, jnp)

        flat.__name__ = self.single.__name__
        return jax.jit(flat, keep_unused=True).lower(*own, *shared), interfaces[0]


def kernel(*static: str, policy: Policy = "batch") -> Callable[[Callable[..., Tree]], Kernel[Tree]]:
    """Make a `Kernel`. `static` names the keyword arguments that are compiled in.

    `policy` says how to batch and compile the kernel, and a call may override it:

        batch: always runs a full batch, so a single fit and its bootstrap share one compilation.
        costly: for a slow kernel. A single lane is not padded, but compiled separately.
        elementwise: each lane is one scalar, so batches are very wide.
        sums: like "batch", with compiler options that suit a kernel that mostly adds up terms.
        narrow: an eighth of a batch's lanes, for searches in which a few lanes run long.

    Within `effort.one_off`, small work is left unoptimised whatever the policy.
    """
    return lambda function: Kernel(function, static, policy)


def _over_lanes(function: Callable[..., Tree], lanes: tuple[object, ...]) -> Tree:
    if lane_count(lanes) > 1:
        return jax.vmap(function)(*lanes)
    # An axis of length 1 only slows tracing and XLA's simplifier.
    result = without_repeats(function)(*jax.tree.map(lambda leaf: leaf[0], lanes))
    return jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], result)


def _joined(pieces: Sequence[Leaf]) -> np.ndarray:
    return np.asarray(pieces[0]) if len(pieces) == 1 else np.concatenate([*map(np.asarray, pieces)])


def _window(leaf: Leaf, start: int, width: int) -> np.ndarray:
    part = np.asarray(leaf)[start : start + width]
    if len(part) == width:
        return part
    padded = np.empty((width, *part.shape[1:]), part.dtype)
    padded[: len(part)] = part
    padded[len(part) :] = np.nan if part.dtype.kind == "f" else part[0]
    return padded


def elementwise(function: Kernel[object], *arguments: object, **common: object) -> Leaf:
    """Broadcast all leaves as NumPy does and apply `function` to each element.

    Ordinary arrays give NumPy float64. Under the caller's own `jit`, `vmap` or `grad`, the result
    has the caller's precision.
    """
    traced = is_traced(arguments)
    xp = jnp if traced else np
    leaves, structure = jax.tree.flatten(arguments)
    leaves = xp.broadcast_arrays(*(xp.asarray(leaf, float) for leaf in leaves))
    shape = leaves[0].shape
    if not traced and leaves[0].size == 0:
        return np.empty(shape)
    flat = jax.tree.unflatten(structure, [leaf.ravel() for leaf in leaves])
    values = cast(Leaf, function(*flat, policy=None, **common))
    return values.reshape(shape) if traced else np.array(values).reshape(shape)[()]
