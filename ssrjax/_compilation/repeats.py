"""Drops repeated operations from a traced function, of which nested derivatives are full.

XLA would find them too, but only after JAX has batched and lowered every one.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar, cast

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Literal, Var, primitives
from jax.interpreters.partial_eval import dce_jaxpr

Function = TypeVar("Function", bound=Callable[..., object])
# Calls to look inside, and the parameter that holds the program of each.
_CALLS = {primitives.jit_p: "jaxpr", primitives.custom_jvp_call_p: "call_jaxpr"}


def without_repeats(function: Function) -> Function:
    """The same function of arrays. It loses custom derivatives, so must not be differentiated."""

    def run(*arguments: object) -> object:
        program, shapes = jax.make_jaxpr(function, return_shape=True)(*arguments)
        used, _ = dce_jaxpr(program.jaxpr, [True] * len(program.out_avals), instantiate=True)
        results = _Replay().run(program.replace(jaxpr=used), jax.tree.leaves(arguments))
        return jax.tree.unflatten(jax.tree.structure(shapes), results)

    return cast(Function, run)


class _Replay:
    """Knows a value by its identity, so keeps every one alive."""

    def __init__(self) -> None:
        self._literals: dict[Hashable, object] = {}
        self._done: dict[Hashable, tuple[Sequence[object], Sequence[object]]] = {}

    def run(self, program: ClosedJaxpr, arguments: Sequence[object]) -> list[object]:
        names = [*program.jaxpr.constvars, *program.jaxpr.invars]
        values = dict(zip(names, [*program.consts, *arguments], strict=True))

        def read(name: Var | Literal) -> object:
            if isinstance(name, Literal):
                return self._literals.setdefault(
                    (np.asarray(name.val).tobytes(), name.aval), name.val
                )
            return values[name]

        for step in program.eqns:
            operation, operands = step.primitive, list(map(read, step.invars))
            key = (operation, *map(id, operands), *step.params.items())
            if key not in self._done:
                if operation in _CALLS:
                    results = self.run(step.params[_CALLS[operation]], operands)
                else:
                    results = operation.bind(*operands, **operation.get_bind_params(step.params))
                    results = results if operation.multiple_results else [results]
                self._done[key] = operands, results
            values.update(zip(step.outvars, self._done[key][1], strict=True))
        return list(map(read, program.jaxpr.outvars))
