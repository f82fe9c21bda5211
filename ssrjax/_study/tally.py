"""Counts, sums and sums of squares that can be added chunk by chunk."""

from typing import NamedTuple

import numpy as np

from ssrjax._inference.rules import FROM_FITS, FROM_REPLICATES, rule_named

_KINDS = (*FROM_FITS, *FROM_REPLICATES, "hpd")
RULES = tuple(rule_named(kind, _KINDS) for kind in _KINDS)
FIGURES = ("length", "coverage", "too_high", "too_low")
# What is added up over the runs, where the other measures are averaged.
COUNTED = ("failed_replicates", *(name for rule in RULES for name in rule.counted))
# What is measured in each run. Checkpoints store each under its name.
MEASURES = (
    "error",
    "squared_error",
    # Squared errors in the runs that both this method and the first one fitted.
    "paired_first",
    "paired_own",
    "paired_difference",
    "doubtful_chains",
    *COUNTED,
    *(f"{rule.column}_{what}" for rule in RULES for what in (*FIGURES, "missing")),
)
AT = {name: index for index, name in enumerate(MEASURES)}


class Tally(NamedTuple):
    """Each array's axes are system, method, quantity and measure."""

    counts: np.ndarray
    sums: np.ndarray
    squares: np.ndarray  # About the mean, so that no digits cancel.

    @classmethod
    def of(cls, values: np.ndarray) -> "Tally":
        """Sum over the last axis, which holds the runs. NaN marks a run without a value."""
        present = ~np.isnan(values)
        counts = present.sum(axis=-1)
        with np.errstate(all="ignore"):
            sums = np.where(present, values, 0).sum(axis=-1)
            deviations = np.where(present, values - (sums / counts)[..., None], 0)
            return cls(counts, sums, _unbounded((deviations**2).sum(axis=-1)))

    def plus(self, other: "Tally") -> "Tally":
        counts, weight = self.counts + other.counts, self.counts * other.counts
        with np.errstate(all="ignore"):
            gap = self.sums / self.counts - other.sums / other.counts
            between = np.where(weight > 0, gap**2 * weight / counts, 0)
            squares = _unbounded(self.squares + other.squares + between)
            return Tally(counts, self.sums + other.sums, squares)


def _unbounded(squares: np.ndarray) -> np.ndarray:
    """An infinite value, such as an interval without end, has an infinite spread."""
    return np.where(np.isnan(squares), np.inf, squares)
