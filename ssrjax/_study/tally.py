"""Counts, sums and sums of squares that can be added chunk by chunk."""

from typing import NamedTuple

import numpy as np

from ssrjax._inference.rules import FROM_FITS, FROM_REPLICATES, rule_named

_KINDS = (*FROM_FITS, *FROM_REPLICATES, "hpd")
RULES = tuple(rule_named(kind, _KINDS) for kind in _KINDS)
FIGURES = ("length", "coverage", "too_high", "too_low")
# The measures that are summed over the runs. The others are averaged.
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
    """Totals over runs. Each array has the shape (demands, methods, quantities, measures)."""

    counts: np.ndarray
    sums: np.ndarray
    squares: np.ndarray  # Squared deviations from the mean, which avoid cancellation.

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
    """Replace NaN by infinity. NaN here comes from an infinite value, such as a length."""
    return np.where(np.isnan(squares), np.inf, squares)
