"""Small immutable records that pass through kernels."""

from dataclasses import dataclass
from typing import TypeVar, dataclass_transform

import jax

Record = TypeVar("Record")
# Marks a field as static: its value is compiled into a kernel, and is not an argument.
STATIC = {"static": True}


@dataclass_transform(frozen_default=True)
def pytree(cls: type[Record]) -> type[Record]:
    """Make a class a frozen dataclass and a JAX pytree."""
    return jax.tree_util.register_dataclass(dataclass(frozen=True)(cls))
