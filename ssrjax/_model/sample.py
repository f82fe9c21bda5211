"""Samples that are more than a column of numbers: censored values and ranked sets."""

from typing import Any, Self

import jax
import numpy as np

from ssrjax._compilation.hardware import bucket
from ssrjax._errors import InputError, choose
from ssrjax._model.observed import Observed, padded
from ssrjax._numerics.checks import column, refuse, whole_number
from ssrjax._numerics.domain import Domain
from ssrjax._numerics.ranks import TIE

MAX_SET_SIZE = 100
_ARRAYS = ("values", "_right", "_left", "_upper", "rank", "cycle")


@jax.tree_util.register_pytree_node_class
class Sample:
    """Measurements of strength or of stress. The named constructors add censoring and ranks.

    >>> import ssrjax as ssr
    >>> ssr.Sample.right_censored([1.2, 2.5, 3.0, 3.0], [False, False, True, True], "type1")
    Sample(4 values, 2 censored, type1)
    """

    values: np.ndarray
    rank: Any
    cycle: Any
    set_size: int
    scheme: str | None
    _right: Any
    _left: Any
    _upper: Any

    def __init__(self, values: Any) -> None:
        vars(self).update(vars(self._of(column("values", values))))

    @classmethod
    def right_censored(cls, values: Any, censored: Any, scheme: str | None = None) -> Self:
        """Where `censored` is true, the real value lies above the one given.

        Name the `scheme`, "type1" (a set limit) or "type2" (a set number of failures), if you
        know it: the bootstrap can then draw from the model.

        >>> import ssrjax as ssr
        >>> ssr.Sample.right_censored([5, 7, 9], [0, 1, 0])
        Sample(3 values, 1 censored)
        """
        values = column("values", values)
        return cls._of(values, _right=_flags(censored, values))._under(scheme)

    @classmethod
    def left_censored(cls, values: Any, censored: Any) -> Self:
        """Where `censored` is true, the real value lies below the one given.

        >>> import ssrjax as ssr
        >>> ssr.Sample.left_censored([0.1, 0.4, 0.9], [True, False, False])
        Sample(3 values, 1 left-censored)
        """
        values = column("values", values)
        return cls._of(values, _left=_flags(censored, values))

    @classmethod
    def interval_censored(cls, low: Any, high: Any) -> Self:
        """Each value lies between `low` and `high`. Equal ends are exact; either may be infinite.

        >>> import ssrjax as ssr
        >>> ssr.Sample.interval_censored([1, 2, 4], [2, 2, float("inf")])
        Sample(3 values, 2 interval-censored)
        """
        low = column("low", low, allow_infinite=True)
        high = _beside("high", column("high", high, allow_infinite=True), low)
        refuse("low", low, low > high, "That is above its high end. Swap or correct the two.")
        unbounded = np.isinf(low) & np.isinf(high)
        refuse("low", low, unbounded, "Its high end is infinite too. Give one finite end.")
        left, right = np.isinf(low), np.isinf(high)
        values = np.where(left, high, low)
        upper = np.where(right, values, high)
        return cls._of(
            values,
            _left=left if left.any() else None,
            _right=right if right.any() else None,
            _upper=upper if (upper > values).any() else None,
        )

    @classmethod
    def ranked_set(
        cls,
        values: Any,
        rank: Any,
        set_size: int,
        censored: Any = None,
        cycle: Any = None,
        scheme: str | None = None,
    ) -> Self:
        """Each value is the `rank`-th smallest, from 1, of its own set of `set_size` units.

        `censored` marks right-censored values. `cycle` matters only to type II censoring;
        without it, the k-th value of each rank belongs to cycle k.

        >>> import ssrjax as ssr
        >>> ssr.Sample.ranked_set([1.9, 2.6, 1.7, 2.8], rank=[1, 2, 1, 2], set_size=2)
        Sample(4 values, ranked in sets of 2)
        """
        values = column("values", values)
        set_size = whole_number("set_size", set_size, 1, MAX_SET_SIZE)
        rank = _beside("rank", column("rank", rank), values)
        wrong = (rank != np.round(rank)) | (rank < 1) | (rank > set_size)
        refuse("rank", rank, wrong, f"Use whole numbers from 1 to the set size, {set_size}.")
        right = None if censored is None else _flags(censored, values)
        if set_size == 1:
            return cls._of(values, _right=right)._under(scheme)
        rank = rank.astype(np.int32)
        cycle = _occurrences(rank) if cycle is None else label_codes("cycle", cycle, len(values))
        sample = cls._of(values, _right=right, rank=rank, cycle=cycle, set_size=set_size)
        return sample._under(scheme)

    @property
    def censored(self) -> np.ndarray:
        """True for each value that was not measured exactly."""
        censored = self.values < (self.values if self._upper is None else self._upper)
        for flags in (self._right, self._left):
            censored = censored if flags is None else censored | flags
        return censored

    def __len__(self) -> int:
        return self.values.shape[-1]

    def __repr__(self) -> str:
        parts = [f"{len(self)} values"]
        if isinstance(self.values, np.ndarray) and self.censored.any():
            kind = "interval-" if self._upper is not None else "" if self._left is None else "left-"
            parts.append(f"{self.censored.sum()} {kind}censored")
        parts += [self.scheme] if self.scheme else []
        parts += [f"ranked in sets of {self.set_size}"] if self.set_size > 1 else []
        return f"Sample({', '.join(parts)})"

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A Sample is immutable: make a new one.")

    def tree_flatten(self) -> tuple[list[Any], Any]:
        return [vars(self)[name] for name in _ARRAYS], (self.set_size, self.scheme)

    @classmethod
    def tree_unflatten(cls, static: Any, arrays: Any) -> Self:
        named = dict(zip(_ARRAYS, arrays, strict=True))
        return cls._of(**named, set_size=static[0], scheme=static[1])

    @classmethod
    def _of(cls, values: Any, **parts: Any) -> Self:
        sample = object.__new__(cls)
        vars(sample).update(dict.fromkeys(_ARRAYS), set_size=1, scheme=None)
        vars(sample).update(parts, values=values)
        return sample

    def _under(self, scheme: str | None) -> Self:
        """This sample under a censoring scheme, which its values must bear out."""
        if scheme is None:
            return self
        choose("scheme", scheme, ("type1", "type2"))
        censored, cycle = self.censored, self._cycles
        if scheme == "type1":
            limit = np.full(len(self), self.values.max())
            rule = "censors every value at one limit, above all measured values"
        else:
            largest = np.full(cycle.max() + 1, -np.inf)
            np.maximum.at(largest, cycle[~censored], self.values[~censored])
            limit = largest[cycle]
            rule = "censors at the largest measured value (of the cycle, in a ranked set)"
        if not censored.all():
            off = censored & (np.abs(self.values - limit) > TIE * np.abs(self.values))
            remedy = f"It is censored, but {scheme} {rule}. Correct it, or leave scheme out."
            refuse("values", self.values, off, remedy)
        return self._of(**(vars(self) | {"scheme": scheme}))

    @property
    def _cycles(self) -> np.ndarray:
        return np.zeros(len(self), np.int32) if self.cycle is None else np.asarray(self.cycle)

    @property
    def _kept(self) -> np.ndarray:
        """For each value, how many of its cycle were measured exactly."""
        return np.bincount(self._cycles, ~self.censored).astype(np.int32)[self._cycles]

    def _within(self, support: Domain) -> Self:
        """The same information, where intervals that reach an end of `support` are one-sided."""
        sample = jax.tree.map(np.asarray, self)
        values, upper = sample.values.astype(float), sample._upper
        none = np.zeros(len(self), bool)
        left = none if sample._left is None else sample._left
        right = none if sample._right is None else sample._right
        if upper is not None:
            from_start = (values <= support.low) & (upper > values)
            to_end = (upper >= support.high) & (upper > values) & ~from_start
            values = np.where(from_start, upper, values)
            upper = np.where(to_end, values, upper)
            left, right = left | from_start, right | to_end
        parts = {
            "values": values,
            "_left": left if left.any() else None,
            "_right": right if right.any() else None,
            "_upper": upper if upper is not None and (upper > values).any() else None,
        }
        return self._of(**(vars(sample) | parts))

    def _observed(self, group: np.ndarray | None = None) -> Observed:
        size = bucket(len(self))
        by_cycle = self.scheme == "type2" and self.set_size > 1 and self._right is not None
        parts = {
            "x": self.values,
            "right": self._right,
            "left": self._left,
            "upper": self._upper,
            "rank": self.rank,
            "kept": self._kept if by_cycle else None,
            "group": group,
        }
        arrays = jax.tree.map(lambda part: padded(part, size), parts)
        return Observed(mask=np.arange(size) < len(self), set_size=self.set_size, **arrays)


def label_codes(name: str, labels: Any, count: int) -> np.ndarray:
    """Labels of any kind as the numbers 0, 1, 2, …, in order of first appearance."""
    if isinstance(labels, str) or np.ndim(labels) != 1 or len(labels) != count:
        raise InputError(f"{name} must hold one label for each of the {count} values.")
    codes: dict[Any, int] = {}
    entries = np.asarray(labels, object)
    for position, label in enumerate(entries):
        if label is None or type(label).__name__ == "NAType" or label != label:
            raise InputError(f"{name}[{position}] is missing.", "Give every value a label.")
    return np.array([codes.setdefault(label, len(codes)) for label in entries], np.int32)


def _beside(name: str, array: np.ndarray, values: np.ndarray) -> np.ndarray:
    if len(array) != len(values):
        raise InputError(
            f"{name} has {len(array)} entries for {len(values)} values.", "Give one for each value."
        )
    return array


def _flags(censored: Any, values: np.ndarray) -> np.ndarray | None:
    flags = _beside("censored", column("censored", censored), values)
    refuse("censored", flags, (flags != 0) & (flags != 1), "Use True or 1 for censored, else 0.")
    return flags == 1 if flags.any() else None


def _occurrences(rank: np.ndarray) -> np.ndarray:
    """For each entry, how many earlier ones are equal to it."""
    order = np.argsort(rank, kind="stable")
    counts = np.empty_like(rank)
    counts[order] = np.arange(len(rank)) - np.searchsorted(rank[order], rank[order])
    return counts
