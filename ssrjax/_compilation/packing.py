"""Passes a kernel's many short arrays as one table.

Each array that goes into an executable or comes out of one costs several microseconds, and a model
or the state of a search has dozens. Samples are long, so they travel by themselves.
"""

import math
from collections.abc import Sequence
from types import ModuleType
from typing import NamedTuple, TypeAlias

import jax
import numpy as np

Leaf: TypeAlias = jax.Array | np.ndarray
Shape: TypeAlias = tuple[int, ...]
_SHORT = 25


class Packing(NamedTuple):
    """Where some arrays lie in a table that has a row for each lane."""

    # For each array in the table: its index among all, its columns, and the shape of one lane.
    places: tuple[tuple[int, slice, Shape], ...]
    loose: tuple[int, ...]  # The indices of the other arrays.

    @classmethod
    def of(cls, arrays: Sequence[Leaf | jax.ShapeDtypeStruct], wanted: bool) -> "Packing":
        places, end = [], 0
        for k, each in enumerate(arrays):
            size = math.prod(each.shape[1:])
            if wanted and each.dtype == np.float64 and 0 < size <= _SHORT:
                places.append((k, slice(end, end := end + size), each.shape[1:]))
        places = places if len(places) > 1 else []
        packed = {k for k, *_ in places}
        return cls(tuple(places), tuple(k for k in range(len(arrays)) if k not in packed))

    def packed(self, arrays: Sequence[Leaf], xp: ModuleType) -> list[Leaf]:
        """The loose arrays, and then the table if there is one."""
        loose = [arrays[k] for k in self.loose]
        columns = [xp.asarray(arrays[k]).reshape(len(arrays[k]), -1) for k, *_ in self.places]
        return [*loose, xp.concatenate(columns, axis=1)] if columns else loose

    def unpacked(self, arrays: Sequence[Leaf], xp: ModuleType) -> list[Leaf]:
        found = dict(zip(self.loose, arrays, strict=False))
        if self.places:
            table = xp.asarray(arrays[-1])
            found |= {k: table[:, own].reshape(-1, *shape) for k, own, shape in self.places}
        return [found[k] for k in range(len(found))]
