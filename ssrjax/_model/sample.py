"""Samples that are more than a column of numbers. Each constructor checks one kind."""

from typing import Self

import jax
import numpy as np
from numpy.typing import ArrayLike

from ssrjax._errors import InputError, choose, entry, option
from ssrjax._model.schemes.base import Observed, Scheme
from ssrjax._model.schemes.censored import Censored, StoppingRule, between, measured_in_cycle
from ssrjax._model.schemes.ranked import MAX_SET_SIZE, Ranked
from ssrjax._numerics.checks import column, refuse, whole_number
from ssrjax._numerics.ranks import TIE

# Beyond this a log-likelihood has too few digits left to be maximised.
_MOST_UNITS = 10**10
_RULES: tuple[StoppingRule, ...] = ("type1", "type2")


@jax.tree_util.register_pytree_node_class
class Sample:
    """Measurements of strength or of stress. The named constructors add censoring and ranks.

    Args:
        values: One column of finite numbers.
        counts: How many units have each value. Every result is that of the rows written out.

    Attributes:
        values: The numbers given, one for each row.
        counts: The units in each row, or None for one each.
        scheme: The censoring scheme: "type1", "type2" or None.

    Raises:
        InputError: A value is missing or no number, or a count is no whole number.

    Examples:
        >>> import ssrjax as ssr
        >>> ssr.Sample([1.2, 2.5, 3.0], counts=[4, 10, 1])
        Sample(15 values in 3 rows)
    """

    values: np.ndarray
    counts: np.ndarray | None
    scheme: str | None
    _how: Scheme

    def __init__(self, values: ArrayLike, counts: ArrayLike | None = None) -> None:
        x = column("values", values)
        vars(self).update(values=x, counts=_counts(counts, x), scheme=None, _how=Scheme())

    @classmethod
    def right_censored(
        cls,
        values: ArrayLike,
        censored: ArrayLike,
        scheme: StoppingRule | None = None,
        counts: ArrayLike | None = None,
    ) -> Self:
        """A sample in which some units had not failed when they were last seen.

        Args:
            values: One column of finite numbers.
            censored: True where the real value lies above the one given.
            scheme: "type1" (a set limit) or "type2" (a set number of failures), if you know it.
                The bootstrap can then draw from the model.
            counts: How many units each row stands for.

        Returns:
            The sample.

        Raises:
            InputError: A column is faulty, or the values do not bear the scheme out.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample.right_censored([1.2, 2.5, 3.0], [0, 0, 1], "type1", counts=[1, 1, 8])
            Sample(10 values in 3 rows, 8 censored, type1)
        """
        x = column("values", values)
        right, units = _flags(censored, x), _counts(counts, x)
        _check_rule(scheme, x, right, np.zeros(len(x), int), units)
        how = Censored(right=right, rule=scheme) if right.any() else Scheme()
        return cls.tree_unflatten(scheme, (x, units, how))

    @classmethod
    def left_censored(
        cls, values: ArrayLike, censored: ArrayLike, counts: ArrayLike | None = None
    ) -> Self:
        """A sample in which some values lay below what could be measured.

        Args:
            values: One column of finite numbers.
            censored: True where the real value lies below the one given.
            counts: How many units each row stands for.

        Returns:
            The sample.

        Raises:
            InputError: A column is faulty.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample.left_censored([0.1, 0.4, 0.9], [True, False, False])
            Sample(3 values, 1 left-censored)
        """
        x = column("values", values)
        return cls.interval_censored(np.where(_flags(censored, x), -np.inf, x), x, counts)

    @classmethod
    def interval_censored(
        cls, low: ArrayLike, high: ArrayLike, counts: ArrayLike | None = None
    ) -> Self:
        """A sample of values that each lie between two ends.

        Args:
            low: The lower ends; -inf where there is none.
            high: The upper ends; inf where there is none. Equal ends are an exact value.
            counts: How many units each row stands for.

        Returns:
            The sample.

        Raises:
            InputError: A column is faulty, or a row's ends are reversed or both infinite.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample.interval_censored([1, 2, 4], [2, 2, float("inf")])
            Sample(3 values, 2 interval-censored)
        """
        lows = column("low", low, allow_infinite=True)
        highs = beside("high", column("high", high, allow_infinite=True), lows)
        refuse("low", lows, lows > highs, "That is above its high end. Swap or correct the two.")
        unbounded = np.isinf(lows) & np.isinf(highs)
        refuse("low", lows, unbounded, "Its high end is infinite too. Give one finite end.")
        x, how = between(lows, highs)
        return cls.tree_unflatten(None, (x, _counts(counts, x), how))

    @classmethod
    def ranked_set(
        cls,
        values: ArrayLike,
        rank: ArrayLike,
        set_size: int,
        censored: ArrayLike | None = None,
        cycle: ArrayLike | None = None,
        scheme: StoppingRule | None = None,
    ) -> Self:
        """A sample in which each value is that of one ranked unit from its own set.

        Args:
            values: One column of finite numbers.
            rank: Each unit's rank in its set, from 1 for the smallest.
            set_size: The number of units in a set.
            censored: True where the real value lies above the one given.
            cycle: A label for each value's cycle, which matters only to type II censoring.
                Without it, the k-th value of each rank belongs to cycle k.
            scheme: "type1" or "type2", as in `right_censored`.

        Returns:
            The sample.

        Raises:
            InputError: A column is faulty, or the values do not bear the scheme out.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample.ranked_set([1.9, 2.6, 1.7, 2.8], rank=[1, 2, 1, 2], set_size=2)
            Sample(4 values, ranked in sets of 2)
        """
        x = column("values", values)
        set_size = whole_number("set_size", set_size, 1, MAX_SET_SIZE)
        ranks = beside("rank", column("rank", rank), x)
        wrong = (ranks != np.round(ranks)) | (ranks < 1) | (ranks > set_size)
        refuse("rank", ranks, wrong, f"Use whole numbers from 1 to the set size, {set_size}.")
        right = np.zeros(len(x), bool) if censored is None else _flags(censored, x)
        if set_size == 1:
            return cls.right_censored(x, right, scheme)
        ranks = ranks.astype(np.int32)
        cycles = _occurrences(ranks) if cycle is None else label_codes("cycle", cycle, len(x))
        _check_rule(scheme, x, right, cycles, None)
        rule = scheme if right.any() else None
        how = Ranked(
            right if right.any() else None,
            rule=rule,
            rank=ranks,
            cycle=cycles,
            kept=measured_in_cycle(cycles, ~right) if rule == "type2" else None,
            set_size=set_size,
        )
        return cls.tree_unflatten(scheme, (x, None, how))

    @property
    def censored(self) -> np.ndarray:
        """True for each row that was not measured exactly."""
        low, high = self._how.limits(self.values)
        return low < high  # type: ignore[return-value]

    @property
    def rank(self) -> np.ndarray | None:
        """Each value's rank in its set, or None in a simple sample."""
        return getattr(self._how, "rank", None)

    @property
    def cycle(self) -> np.ndarray | None:
        """Each value's cycle, from 0, or None in a simple sample."""
        return getattr(self._how, "cycle", None)

    @property
    def set_size(self) -> int:
        """The number of units in a ranked set, or 1."""
        return getattr(self._how, "set_size", 1)

    def __len__(self) -> int:
        return self.values.shape[-1]

    def __repr__(self) -> str:
        return f"Sample({describe(self)})"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Sample is immutable: make a new one.")

    def tree_flatten(self) -> tuple[tuple[np.ndarray, np.ndarray | None, Scheme], str | None]:
        return (self.values, self.counts, self._how), self.scheme

    @classmethod
    def tree_unflatten(cls, scheme: str | None, held: tuple[object, object, Scheme]) -> Self:
        sample = object.__new__(cls)
        vars(sample).update(zip(("values", "counts", "_how"), held, strict=True), scheme=scheme)
        return sample


def scheme_of(sample: Sample) -> Scheme:
    return sample.tree_flatten()[0][2]


def units_in(sample: Sample) -> np.ndarray:
    """Each row's count."""
    return np.ones(len(sample), int) if sample.counts is None else sample.counts


def rows_of(sample: Sample) -> Observed:
    counts = None if sample.counts is None else sample.counts.astype(float)
    return Observed(sample.values, np.ones(len(sample), bool), scheme_of(sample), counts)


def describe(sample: Sample) -> str:
    if not isinstance(sample.values, np.ndarray) or sample.values.ndim != 1:
        return f"{len(sample)} values"
    units = units_in(sample)
    words = [f"{units.sum()} values" + f" in {len(sample)} rows" * (sample.counts is not None)]
    words += scheme_of(sample).describe(sample.values, units)
    words += [sample.scheme] if sample.scheme else []
    return ", ".join(words + [f"ranked in sets of {sample.set_size}"] * (sample.set_size > 1))


def label_codes(name: str, labels: ArrayLike, count: int) -> np.ndarray:
    """Labels of any kind as the numbers 0, 1, 2, …, in order of first appearance."""
    entries = np.asarray(labels, object)
    if entries.shape != (count,):
        raise InputError(f"{name} must hold one label for each of the {count} values.")
    for position, label in enumerate(entries):
        if label is None or type(label).__name__ == "NAType" or label != label:
            raise InputError(entry(name, position) + " is missing.", "Give every value a label.")
    codes: dict[object, int] = {}
    return np.array([codes.setdefault(label, len(codes)) for label in entries], np.int32)


def beside(name: str, array: np.ndarray, values: np.ndarray) -> np.ndarray:
    if len(array) != len(values):
        raise InputError(
            f"{name} has {len(array)} entries for {len(values)} values.", "Give one for each value."
        )
    return array


def _flags(censored: ArrayLike, values: np.ndarray) -> np.ndarray:
    flags = beside("censored", column("censored", censored), values)
    refuse("censored", flags, (flags != 0) & (flags != 1), "Use True or 1 for censored, else 0.")
    return flags == 1


def _counts(counts: ArrayLike | None, values: np.ndarray) -> np.ndarray | None:
    if counts is None:
        return None
    units = beside("counts", column("counts", counts), values)
    wrong = (units != np.round(units)) | (units < 0)
    refuse("counts", units, wrong, "A count is a whole number of units, 0 or more: correct it.")
    if not 0 < units.sum() <= _MOST_UNITS:
        raise InputError(
            f"The counts add up to {units.sum():,.0f}.", f"Give 1 to {_MOST_UNITS:,} units."
        )
    return units.astype(np.int64)


def _check_rule(
    rule: object, x: np.ndarray, right: np.ndarray, cycle: np.ndarray, counts: np.ndarray | None
) -> None:
    """Refuse a censoring scheme that the values do not bear out."""
    present = np.ones(len(x), bool) if counts is None else counts > 0
    measured = present & ~right
    if rule is None or not (choose("scheme", rule, _RULES) and measured.any()):
        return
    if rule == "type1":
        limit = np.full(len(x), x[present].max())
        words = "censors every value at one limit, above all measured values"
    else:
        largest = np.full(cycle.max() + 1, -np.inf)
        np.maximum.at(largest, cycle[measured], x[measured])
        limit = largest[cycle]
        words = "censors at the largest measured value (of the cycle, in a ranked set)"
    off = present & right & (np.abs(x - limit) > TIE * np.abs(x))
    remedy = f"It is censored, but {rule} {words}. Correct it, or leave " + option("scheme")
    refuse("values", x, off, remedy + " out.")


def _occurrences(rank: np.ndarray) -> np.ndarray:
    """For each entry, how many earlier ones are equal to it."""
    order = np.argsort(rank, kind="stable")
    counts = np.empty_like(rank)
    counts[order] = np.arange(len(rank)) - np.searchsorted(rank[order], rank[order])
    return counts
