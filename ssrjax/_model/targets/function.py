"""A user's own function of the model, or of the margin where there is only one."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from ssrjax._compilation.jax_internals import hoisted_constants
from ssrjax._compilation.kernel import USER_DEFINED
from ssrjax._errors import InputError
from ssrjax._model.demand import Demand
from ssrjax._model.model import Model, model_of
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import STATIC, pytree
from ssrjax._model.targets.base import Target
from ssrjax._model.validation import tracing_users_code
from ssrjax._numerics.types import Array
from ssrjax.margins import Margin

UNNAMED = "function"
OwnFunction: TypeAlias = Callable[[Model], ArrayLike] | Callable[[Margin], ArrayLike]


@dataclass(frozen=True, eq=False)
class _Program:
    """A user's function, with a digest of its traced code.

    If a variable that the function reads has changed, the digest changes, and kernels are compiled
    afresh.
    """

    function: Callable[..., ArrayLike]
    digest: str
    constants: str

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, _Program) and other.digest == self.digest
        return same and (other.function, other.constants) == (self.function, self.constants)  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return USER_DEFINED


@pytree
class Function(Target):
    label: str = field(metadata=STATIC)
    program: _Program = field(metadata=STATIC)
    demand: Demand = field(default=Demand(), metadata=STATIC)

    @classmethod
    def of(cls, function: Callable[..., ArrayLike], parts: Parts) -> "Function":
        label = str(getattr(function, "__name__", UNNAMED)).replace("<lambda>", UNNAMED)
        what = "margin" if len(parts.margins) == 1 else "Model"

        def value(at: Parts) -> Array:
            return _value(function, at, Demand())

        remedy = (
            f"It must take one {what} and return one number. Write it with jax.numpy, not NumPy or "
            "math, and with jnp.where in place of if."
        )
        with tracing_users_code(f"The quantity {label!r}", remedy):
            code = jax.jit(value).lower(jax.tree.map(np.float64, parts))
        digest = hashlib.sha256(code.as_text().encode()).hexdigest()
        return cls(label, _Program(function, digest, hoisted_constants(code)))

    @property
    def name(self) -> str:
        return self.label

    @property
    def identity(self) -> str:
        return f"{self.label} {self.program.digest[:16]}"

    def under(self, demand: Demand) -> Self:
        return replace(self, demand=demand)

    def working_at(self, parts: Parts, prepared: object) -> Array:
        return _value(self.program.function, parts, self.demand)


def _value(function: Callable[..., ArrayLike], parts: Parts, demand: Demand) -> Array:
    whole = len(parts.margins) == 2
    found = function(model_of(parts, demand) if whole else parts.in_service.margins[0])
    is_array = isinstance(found, jax.Array | np.ndarray | np.generic | float | int)
    if not is_array or np.size(found) != 1 or jnp.result_type(found).kind not in "fiu":
        what = f"{jax.typeof(found).str_short()}" if is_array else f"a {type(found).__name__}"
        raise InputError(
            f"The function given as a quantity returns {what}.",
            "Return one real number. For several, give one function for each.",
        )
    return jnp.asarray(found, float).reshape(())
