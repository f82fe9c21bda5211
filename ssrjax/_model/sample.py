"""Samples that are more than a column of numbers. Each constructor makes one kind."""

from collections.abc import Mapping
from typing import Self

import jax
import numpy as np
from numpy.typing import ArrayLike

from ssrjax._errors import InputError
from ssrjax._model.columns import (
    checked_counts,
    checked_flags,
    checked_units,
    label_codes,
    same_length,
)
from ssrjax._model.design import Design, progressive_plan
from ssrjax._model.schemes.base import Observed, Scheme
from ssrjax._model.schemes.batches import InBatches
from ssrjax._model.schemes.censored import (
    Censored,
    StoppingRule,
    check_rule,
    measured_in_cycle,
    scheme_from_limits,
)
from ssrjax._model.schemes.conditions import Conditioned
from ssrjax._model.schemes.layer import Layer, core_of, layer_in, layers_of, stacked
from ssrjax._model.schemes.progressive import Progressive, check_in_order, followed
from ssrjax._model.schemes.ranked import MAX_SET_SIZE, Ranked, checked_ranks, occurrences
from ssrjax._model.schemes.records import RecordKind, checked_records
from ssrjax._model.schemes.summarised import Summarised, values_with
from ssrjax._model.schemes.truncated import truncate
from ssrjax._model.terms import with_terms
from ssrjax._numerics.checks import MAX_VALUES, column, refuse, whole_number


@jax.tree_util.register_pytree_node_class
class Sample:
    """Measurements of strength or of stress. The named constructors say how they were made.

    Args:
        values: One column of finite numbers.
        counts: How many units have each value. Results are the same as if each row were repeated
            that many times.

    Attributes:
        values: The numbers given, one for each row.
        counts: The units in each row, or None for one each.
        scheme: The censoring scheme: "type1", "type2" or None.

    Raises:
        InputError: A value is missing or not a number, or a count is not a whole number.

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
        vars(self).update(values=x, counts=checked_counts(counts, x), scheme=None, _how=Scheme())

    @classmethod
    def from_summary(cls, mean: float, sd: float, n: int) -> Self:
        """A sample of which only the mean, SD and size are known, as on a supplier's certificate.

        Only the normal family can be fitted to it, and nothing can check that fit. Its `values`
        are made up to have that mean and SD.

        Args:
            mean: The mean.
            sd: The standard deviation, with the divisor n − 1.
            n: The number of values.

        Returns:
            The sample.

        Raises:
            InputError: A figure is not finite, `sd` is not above 0, or `n` is below 2.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample.from_summary(mean=505, sd=10, n=16)
            Sample(16 values, known by their mean 505 and SD 10)
        """
        return cls.tree_unflatten(None, (values_with(mean, sd, n), None, Summarised()))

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
            InputError: A column is faulty, or the values contradict the scheme.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample.right_censored([1.2, 2.5, 3.0], [0, 0, 1], "type1", counts=[1, 1, 8])
            Sample(10 values in 3 rows, 8 censored, type1)
        """
        x = column("values", values)
        right, units = checked_flags(censored, x), checked_counts(counts, x)
        check_rule(scheme, x, right, np.zeros(len(x), int), units)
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
        return cls.interval_censored(np.where(checked_flags(censored, x), -np.inf, x), x, counts)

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
        highs = same_length("high", column("high", high, allow_infinite=True), lows)
        refuse("low", lows, lows > highs, "That is above its high end. Swap or correct the two.")
        unbounded = np.isinf(lows) & np.isinf(highs)
        refuse("low", lows, unbounded, "Its high end is infinite too. Give one finite end.")
        x, how = scheme_from_limits(lows, highs)
        return cls.tree_unflatten(None, (x, checked_counts(counts, x), how))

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
            InputError: A column is faulty, or the values contradict the scheme.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample.ranked_set([1.9, 2.6, 1.7, 2.8], rank=[1, 2, 1, 2], set_size=2)
            Sample(4 values, ranked in sets of 2)
        """
        x = column("values", values)
        set_size = whole_number("set_size", set_size, 1, MAX_SET_SIZE)
        ranks = checked_ranks(x, rank, set_size)
        right = np.zeros(len(x), bool) if censored is None else checked_flags(censored, x)
        if set_size == 1:
            return cls.right_censored(x, right, scheme)
        cycles = occurrences(ranks) if cycle is None else label_codes("cycle", cycle, len(x))
        check_rule(scheme, x, right, cycles, None)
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

    @classmethod
    def progressive(
        cls,
        values: ArrayLike,
        removed: ArrayLike | None = None,
        design: Design | None = None,
        counts: ArrayLike | None = None,
    ) -> Self:
        """A progressively censored sample: at each failure, some survivors were withdrawn.

        Args:
            values: The failures, in order.
            removed: How many units were withdrawn at each failure.
            design: In place of `removed`, the plan that was followed: a `Design` with `removals`.
                It may be hybrid, adaptive or first-failure. The failures that a hybrid test did
                not reach become values censored at its limit.
            counts: How many times each row, with its removals, is repeated.

        Returns:
            The sample.

        Raises:
            InputError: The values are out of order, or the removals are negative or too many.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample.progressive([0.2, 0.8, 1.3], removed=[2, 0, 5])
            Sample(3 values, progressive with 7 of 10 units withdrawn)
            >>> plan = ssr.Design(removals=[2, 0, 5], limit=1.0)
            >>> ssr.Sample.progressive([0.2, 0.8], design=plan)
            Sample(3 values, hybrid progressive with 8 of 10 units withdrawn)
        """
        x = column("values", values)
        check_in_order(x, units := checked_counts(counts, x))
        if (removed is None) == (design is None):
            raise InputError(
                "A progressive sample needs either removed or design.",
                "Give the units withdrawn at each failure, or the plan, but not both.",
            )
        if design is None:
            removals = same_length("removed", checked_units("removed", removed), x)
            how = Progressive.planning(removals)
            return cls.tree_unflatten(None, (x, units, how))
        if units is not None:
            whole_number("The number of failures", int(units.sum()), 1, MAX_VALUES)
            x = np.repeat(x, units)
        x, how = followed(progressive_plan(design), x)
        return cls.tree_unflatten(None, (x, None, how))

    @classmethod
    def records(
        cls, values: ArrayLike, kind: RecordKind = "upper", counts: ArrayLike | None = None
    ) -> Self:
        """The record values of a sequence: its first value, and each that beat all earlier ones.

        Args:
            values: The records, in order.
            kind: "upper" if each is a new high, or "lower".
            counts: 1 for each row, or 0 to leave it out: no record occurs twice.

        Returns:
            The sample.

        Raises:
            InputError: Upper records do not rise, or lower ones do not fall.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample.records([1.4, 3.9, 4.6, 9.8])
            Sample(4 values, upper records)
        """
        x = column("values", values)
        units = checked_counts(counts, x)
        return cls.tree_unflatten(None, (x, units, checked_records(x, units, kind)))

    def truncated(self, low: ArrayLike | None = None, high: ArrayLike | None = None) -> Self:
        """The same values, from units that could be seen only within limits.

        A fit, and R, then describe the whole population.

        Args:
            low: Units below it were never seen: a number, or one for each value, such as each
                unit's age at entry. -inf for none.
            high: Likewise, above; inf for none.

        Returns:
            A new sample, with any censoring interval cut to the limits.

        Raises:
            InputError: A value lies outside its own limits, or the sample is a ranked set,
                progressive or record sample.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample.right_censored([34, 45, 53], [0, 0, 1]).truncated(low=[30, 44, 0])
            Sample(3 values, 1 censored, left-truncated)
        """
        x, how = truncate(self.values, self.counts, core_of(self._how), low, high)
        how = stacked(layers_of(self._how), how)
        return self.tree_unflatten(self.scheme, (x, self.counts, how))

    def in_batches(self, labels: ArrayLike) -> Self:
        """The same values, from batches that may differ, such as lots, heats or panels.

        A fit then estimates `batch_sd`, and R is that of a part from a new batch.

        Args:
            labels: Each value's batch, as numbers or as text.

        Returns:
            A new sample.

        Raises:
            InputError: A label is missing, the sample is in batches already, or it is a ranked set,
                progressive or record sample.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample([98, 101, 107, 104]).in_batches(["A", "A", "B", "B"])
            Sample(4 values, in 2 batches)
        """
        if layer_in(self._how, InBatches):
            raise InputError("The sample is in batches already.", "Give one label for each value.")
        return self._with_layers([*layers_of(self._how), InBatches.labelled(labels, len(self))])

    def given(self, conditions: Mapping[str, ArrayLike]) -> Self:
        """The same values, with the conditions at which each was tested.

        A fit then estimates a slope for each term, and needs `at`, the conditions in service.

        Args:
            conditions: A column of raw values for each term. A term is `name`, `log(name)`,
                `arrhenius(name)` for °C, or one of those with `^2`. Text makes a label, with a
                slope for each level but the first in sorted order.

        Returns:
            A new sample, which keeps any conditions that this one has.

        Raises:
            InputError: A term or a value is faulty, there are over 50 slopes or levels, or the
                sample is a ranked set, progressive or record sample.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.Sample([900, 750, 260, 310]).given({"arrhenius(temp)": [150, 150, 190, 190]})
            Sample(4 values, given arrhenius(temp))
        """
        old, batches = layer_in(self._how, Conditioned), layer_in(self._how, InBatches)
        earlier = dict(zip(old.terms, map(np.asarray, old.raw), strict=True)) if old else {}
        terms = with_terms(earlier, conditions, self.values)
        layer = Conditioned(Scheme(), tuple(terms.values()), tuple(terms))
        return self._with_layers([layer, batches] if batches else [layer])

    def _with_layers(self, layers: list[Layer]) -> Self:
        how = stacked(layers, core_of(self._how))
        return self.tree_unflatten(self.scheme, (self.values, self.counts, how))

    @property
    def censored(self) -> np.ndarray:
        """True for each row that was not measured exactly."""
        low, high = self._how.limits(self.values)
        return low < high  # type: ignore[return-value]

    @property
    def removed(self) -> np.ndarray | None:
        """The number of survivors withdrawn at each row; None unless the sample is progressive."""
        return self._how.withdrawn.astype(int) if isinstance(self._how, Progressive) else None  # type: ignore[return-value]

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


def with_scheme(sample: Sample, scheme: Scheme) -> Sample:
    return Sample.tree_unflatten(sample.scheme, (sample.values, sample.counts, scheme))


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
    rows = "" if sample.counts is None else f" in {len(sample)} row" + "s" * (len(sample) != 1)
    words = [f"{units.sum()} values{rows}", *scheme_of(sample).describe(sample.values, units)]
    if sample.scheme:
        words.append(sample.scheme)
    if sample.set_size > 1:
        words.append(f"ranked in sets of {sample.set_size}")
    return ", ".join(words)
