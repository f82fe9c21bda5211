"""Every use of JAX's unstable interfaces. Ruff bans their import from any other module.

Everything here except `Tracer` is only an optimisation. Each checks that JAX still has what it
needs, and otherwise turns itself off, so that its caller takes a slower path with the same results.
"""

import contextlib
import hashlib
import uuid
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, TypeAlias, TypeVar, cast

import jax
import numpy as np
from jax.core import Tracer as Tracer

Function = TypeVar("Function", bound=Callable[..., object])
# A traced program, an array's abstract type, and JAX's other internal records.
Internal: TypeAlias = Any


def elementwise_primitive(
    name: str, formula: Callable[..., object], tangent: Callable[..., object]
) -> Callable[..., jax.Array] | None:
    """`formula` as one JAX operation, with the derivative `tangent(dx, value, x)`; or None."""
    with contextlib.suppress(Exception):
        from jax.extend.core import Primitive
        from jax.interpreters import ad, batching, mlir

        operation = Primitive(name)
        operation.def_abstract_eval(lambda x: x)
        operation.def_impl(jax.jit(formula))
        mlir.register_lowering(operation, mlir.lower_fun(formula, multiple_results=False))
        batching.defvectorized(operation)
        ad.defjvp2(operation, tangent)
        return operation.bind
    return None


def batching_primitive(
    name: str,
    shapes: Callable[..., Sequence[tuple[int, ...]]],
    run: Callable[..., list[jax.Array]],
    compile_for: Callable[..., list[jax.Array]],
) -> Callable[..., list[jax.Array]] | None:
    """A JAX operation that `vmap` batches by adding a leading axis, or None if JAX cannot make it.

    Each result has the type of the first operand, with one of `shapes(**parameters)` appended.
    `run(*operands, **parameters)` serves outside `jit`. Under `jit`, `compile_for(types,
    *operands, **parameters)` is traced once, where `types` holds the operands' sharded types.
    """
    with contextlib.suppress(Exception):
        from jax.core import ShapedArray
        from jax.extend.core import Primitive
        from jax.interpreters import batching, mlir

        def result_types(first: Internal, *_: object, **parameters: object) -> list[Internal]:
            return [
                first.update(shape=first.shape + own, weak_type=False)
                for own in shapes(**parameters)
            ]

        def add_axis(
            _: object, operands: list[jax.Array], axes: list[int | None], **parameters: object
        ) -> tuple[list[jax.Array], list[int | None]]:
            is_batched = any(axis is not None for axis in axes)
            if is_batched:
                operands = [
                    each[None] if axis is None else jax.numpy.moveaxis(each, axis, 0)
                    for each, axis in zip(operands, axes, strict=True)
                ]
            results = operation.bind(*operands, **parameters)
            return results, [0 if is_batched else None for _ in results]

        def lower(context: Internal, *operands: object, **parameters: object) -> Internal:
            types = context.avals_in
            if types[0].sharding.mesh.manual_axes:
                # Inside the caller's `shard_map`, loops would have to declare which of their values
                # differ between devices. Types without sharding avoid that.
                context = context.replace(avals_in=[ShapedArray(t.shape, t.dtype) for t in types])
            with jax.enable_x64(types[0].dtype == np.float64):
                return mlir.lower_fun(partial(compile_for, types, **parameters))(context, *operands)

        operation = Primitive(name)
        operation.multiple_results = True
        operation.def_abstract_eval(result_types)
        operation.def_impl(run)
        mlir.register_lowering(operation, lower)
        batching.fancy_primitive_batchers[operation] = add_axis
        return operation.bind
    return None


def serialized(executable: jax.stages.Compiled) -> tuple[object, ...]:
    """An executable as objects that pickle. The cache treats any error as a miss."""
    from jax.experimental.serialize_executable import serialize

    return serialize(executable)


def deserialized(stored: Internal, device: jax.Device) -> jax.stages.Compiled:
    """The inverse of `serialized`."""
    from jax.experimental.serialize_executable import deserialize_and_load

    code, inputs, outputs = stored
    return deserialize_and_load(code, inputs, outputs, device.client, [device])


def accepts_option(name: str, value: str | int) -> bool | None:
    """Whether XLA's CPU compiler takes this option, without compiling; or None if it does not say.

    It names the first option that it refuses, so a false one after this one stops it.
    """
    false = "ssrjax_no_such_option"
    try:
        from jax.extend.backend import get_compile_options

        overrides: Internal = {name: value, false: 0}
        options, cpu = (
            get_compile_options(1, 1, env_options_overrides=overrides),
            jax.devices("cpu")[0],
        )
        cpu.client.compile_and_load("module { func.func @main() { return } }", [cpu], options)
    except Exception as error:
        if "option" in str(error) and (false in str(error)) != (name in str(error)):
            return false in str(error)
    return None


def hoisted_constants(lowered: jax.stages.Lowered) -> str:
    """A digest of the arrays that a program reads, but that newer JAX leaves out of its text.

    If they cannot be read, the digest matches no other.
    """
    try:
        arrays = map(np.asarray, lowered._lowering.const_args)  # type: ignore[attr-defined]  # noqa: SLF001
        return "".join(hashlib.sha256(each.tobytes()).hexdigest() for each in arrays)
    except Exception:
        return uuid.uuid4().hex


def without_repeats(function: Function) -> Function:
    """The same function of arrays, with each repeated operation done once.

    Nested derivatives are full of repeats. XLA would remove them too, but only after JAX has
    batched and lowered every one. The result loses custom derivatives, so do not differentiate it.
    """

    def run(*arguments: object) -> object:
        program, shapes = jax.make_jaxpr(function, return_shape=True)(*arguments)
        try:
            from jax.interpreters.partial_eval import dce_jaxpr

            used, _ = dce_jaxpr(_open(program), [True] * len(program.out_avals), instantiate=True)
            results = _Replay().run(used, [*program.consts, *jax.tree.leaves(arguments)])
        except Exception:
            return function(*arguments)
        return jax.tree.unflatten(jax.tree.structure(shapes), results)

    return cast(Function, run)


def _open(program: Internal) -> Internal:
    """The bare jaxpr. JAX 0.10 wraps it with its constants; later versions have one class."""
    return getattr(program, "jaxpr", program)


class _Replay:
    """Evaluates a traced program, and reuses the results of operations that it has seen.

    It recognises a value by its `id`, so it keeps every value alive.
    """

    def __init__(self) -> None:
        from jax.extend.core import Literal, primitives

        self._literal_type = Literal
        # The calls to look inside, each with the parameter that holds its program.
        self._calls = {primitives.jit_p: "jaxpr", primitives.custom_jvp_call_p: "call_jaxpr"}
        self._literals: dict[Hashable, object] = {}
        self._done: dict[Hashable, tuple[Sequence[object], Sequence[object]]] = {}

    def run(self, program: Internal, inputs: Sequence[object]) -> list[object]:
        """`inputs` holds the program's constants, and then its arguments."""
        values = dict(zip([*program.constvars, *program.invars], inputs, strict=True))

        def read(name: Internal) -> object:
            if isinstance(name, self._literal_type):
                key = np.asarray(name.val).tobytes(), name.aval
                return self._literals.setdefault(key, name.val)
            return values[name]

        for step in program.eqns:
            operation, operands = step.primitive, list(map(read, step.invars))
            key = (operation, *map(id, operands), *step.params.items())
            if key not in self._done:
                if operation in self._calls:
                    inner = step.params[self._calls[operation]]
                    results = self.run(_open(inner), [*inner.consts, *operands])
                else:
                    results = operation.bind(*operands, **operation.get_bind_params(step.params))
                    results = results if operation.multiple_results else [results]
                self._done[key] = operands, results
            values.update(zip(step.outvars, self._done[key][1], strict=True))
        return list(map(read, program.outvars))
