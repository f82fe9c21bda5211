"""An array of parameter values, and any target's values at them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self, TypeVar, cast

import jax
import numpy as np
from numpy.typing import ArrayLike

from ssrjax._compilation.hardware import bucket, lanes_for
from ssrjax._compilation.kernel import take
from ssrjax._compilation.parallel import Sweep
from ssrjax._model.parts import Parts
from ssrjax._model.targets.base import Quantity, Target
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.types import Array

Value = TypeVar("Value")
# A target is evaluated on this many batches at a time, which bounds the memory of its integrals.
_BATCHES_AT_ONCE = 4


class Memo(dict[Hashable, object]):
    """Results that are costly to work out again."""

    def of(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if key not in self:
            self[key] = make()
        return cast(Value, self[key])

    def __reduce__(self) -> tuple[type, tuple[object]]:
        # Only R is pickled, because other keys may hold a user's lambda.
        return Memo, ({key: v for key, v in self.items() if isinstance(key, Reliability)},)


@dataclass(frozen=True, eq=False)
class Estimates:
    """The base of `Fits`, bootstrap `Replicates` and posterior `Draws`.

    All leaves of `parts` have one shape, such as (runs,) or (runs, replicates), and so has each
    quantity. They are NaN where a fit failed.
    """

    parts: Parts
    memo: Memo = field(default_factory=Memo, init=False)

    def quantity(self, target: Target) -> Quantity:
        def evaluate() -> Quantity:
            own = target.underlying
            working = target.sign * self.memo.of(own, lambda: self._working(own))
            return Quantity(target.value(self.parts, working), working, target.scale)

        return self.memo.of((target, "quantity"), evaluate)

    @cached_property
    def failed(self) -> np.ndarray:
        """True where there is no estimate."""
        return np.asarray(self.parts.are_missing)

    def with_working(self, target: Target, working: ArrayLike) -> Self:
        """Record the target's working values, where the caller has already found them."""
        self.memo[target.underlying] = target.sign * np.atleast_1d(working)
        return self

    def _working(self, target: Target) -> np.ndarray:
        lanes = self.memo.of("lanes", lambda: jax.tree.map(np.ravel, self.parts))
        count, width = self.failed.size, _BATCHES_AT_ONCE * lanes_for(bucket(1))
        if count <= width:
            return np.reshape(target.working(lanes), self.failed.shape)
        sweep = Sweep(lambda rows: target.working(take(lanes, rows)), count, width, target.name)
        return np.reshape(self._run(sweep), self.failed.shape)

    def _run(self, sweep: Sweep[Array]) -> Array:
        return sweep.run(progress=False)
