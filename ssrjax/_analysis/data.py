"""Checks a user's data against the model that is to be fitted to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ssrjax._compilation.kernel import repeat
from ssrjax._errors import FitError, InputError
from ssrjax._estimators import steps
from ssrjax._estimators.chart import Slots
from ssrjax._model.observed import Observed
from ssrjax._model.sample import Sample, label_codes
from ssrjax._numerics.checks import column, refuse
from ssrjax._numerics.domain import interior
from ssrjax._numerics.ranks import TIE
from ssrjax.margins._registry import registry

ROLES = ("strength", "stress")
# With fewer, Student's quantile for a 95% interval is over 15% above the normal one that we use.
_ENOUGH_GROUPS = 10


@dataclass(frozen=True, eq=False)
class Data:
    """One or two checked samples. `paired` says that row i of both belongs to one unit."""

    samples: tuple[Sample, ...]
    names: tuple[str, ...] = ROLES
    paired: bool = False
    groups: np.ndarray | None = None

    @classmethod
    def of_pair(
        cls, strength: Any, stress: Any, supports: Any, paired: bool, groups: Any = None
    ) -> "Data":
        samples = tuple(map(as_sample, ROLES, (strength, stress), supports))
        sizes = [len(sample) for sample in samples]
        if (paired or groups is not None) and sizes[0] != sizes[1]:
            needs = "A copula needs" if paired else "groups need"
            raise InputError(
                f"strength has {sizes[0]} values and stress has {sizes[1]}. {needs} pairs: give "
                "equal lengths, or use copula='independence', without groups, for unpaired samples."
            )
        if groups is None:
            return cls(samples, paired=paired)
        if any(sample.set_size > 1 for sample in samples):
            raise InputError(
                "Ranked sets are not pairs, so cannot have groups.", "Leave groups out."
            )
        codes = label_codes("groups", groups, sizes[0])
        if codes.max() == 0:
            raise InputError(
                "groups holds only one label.", "Give two or more, or leave groups out."
            )
        return cls(samples, paired=True, groups=codes)

    @cached_property
    def observed(self) -> tuple[Observed, ...]:
        return tuple(sample._observed(self.groups) for sample in self.samples)

    @property
    def is_plain(self) -> bool:
        """Whether every value was measured exactly, in a simple random sample."""
        return not any(each.is_censored or each.rank is not None for each in self.observed)

    @cached_property
    def tau(self) -> float:
        """Kendall's τ-b of the pairs."""
        batch = repeat(self.observed, 1)
        rankings = [steps.rank(sample.x, sample.mask) for sample in batch]
        return float(steps.concordance(*rankings, batch[0].mask)[1][0])

    def check_against(self, margins: Any, slots: Slots) -> None:
        """Raise unless each margin can hold its sample, and has an optimum for it."""
        for k, (name, sample) in enumerate(zip(self.names, self.samples, strict=True)):
            check_support(name, sample, margins[k])
        for k, (name, sample) in enumerate(zip(self.names, self.samples, strict=True)):
            others = {slot for j, own in enumerate(slots) if j != k for slot in own}
            alone = len(set(slots[k]) - others - {None})
            if sample.censored.any():
                _check_censoring(name, sample, margins[k], alone)
            else:
                _check_variety(name, sample, margins[k], max(alone, 2 if self.paired else 1))

    def group_cautions(self) -> list[str]:
        if self.groups is None or (count := self.groups.max() + 1) >= _ENOUGH_GROUPS:
            return []
        return [
            f"There are only {count} groups, so intervals are likely to be too short. Use at "
            f"least {_ENOUGH_GROUPS} independent groups, or read the intervals as rough."
        ]

    def pairing_cautions(self) -> list[str]:
        changes = [np.diff(sample.values) for sample in self.samples]
        ordered = all((each >= 0).all() or (each <= 0).all() for each in changes)
        if self.paired and ordered and len(self.samples[0]) > 4:
            return [
                "Both columns are sorted, so their rows may not be pairs. Sorting them apart "
                "invents dependence; for unpaired samples use copula='independence'."
            ]
        return []


def as_sample(name: str, values: Any, support: Any) -> Sample:
    sample = values if isinstance(values, Sample) else Sample._of(column(name, values))
    if np.ndim(sample.values) != 1:
        raise InputError(f"{name} is a batch of samples.", "Pass one at a time.")
    return sample._within(support)


def check_support(name: str, sample: Sample, margin: Any) -> None:
    values = sample.values
    outside = ~interior(margin.support).contains(values)
    if outside.any():
        able = [n for n, other in registry().items() if other.support.contains(values).all()]
        remedy = (
            f"The {margin.name} margin holds only values in {interior(margin.support)}. "
            f"Correct it, or use a family that would serve: {', '.join(able)}."
        )
        refuse(name, values, outside, remedy)


def _check_variety(name: str, sample: Sample, margin: Any, needed: int) -> None:
    ordered = np.sort(sample.values)
    distinct = 1 + int((np.diff(ordered) > TIE * np.abs(ordered[1:])).sum())
    if distinct < needed:
        raise InputError(
            f"{name} has too few distinct values: {distinct}, where this {margin.name} fit needs "
            f"at least {needed}.",
            "Add data, measure more finely, or use fewer free parameters.",
        )


def _check_censoring(name: str, sample: Sample, margin: Any, free_alone: int) -> None:
    values, nowhere = sample.values, np.zeros(len(sample), bool)
    right, left = (nowhere if flags is None else flags for flags in (sample._right, sample._left))
    unconstrained = free_alone == len(margin.parameters)
    if (right.all() or left.all()) and unconstrained:
        raise FitError(
            f"All values of {name} are censored on one side, so the likelihood has no finite "
            "optimum: it rises for ever as the distribution moves past them. It needs at least "
            "one measured value."
        )
    lows = np.where(left, -np.inf, values)
    highs = np.where(right, np.inf, values if sample._upper is None else sample._upper)
    touching = lows.max() == highs.min() and not sample.censored.all()
    if (lows.max() < highs.min() or touching) and unconstrained and free_alone > 1:
        raise FitError(
            f"Every value of {name} is consistent with the one point {lows.max():g}, as when the "
            "only failure is the largest value. So the likelihood has no finite optimum: it "
            "rises for ever as the distribution narrows.",
            "Fix or share the shape, or add failures.",
        )
