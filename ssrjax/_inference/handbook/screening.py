"""The tests for outliers, and for differences between batches."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # It loads scipy.special, which is slow to import, only at first use.

from ssrjax._inference.specimens import magnitude

OUTLIER_SIGNIFICANCE, BATCH_SIGNIFICANCE = 0.05, 0.025
# More outliers than this in one group speak against the normal family, and not against the values.
_MOST_OUTLIERS = 20


class Outlier(NamedTuple):
    row: int
    statistic: float  # Its distance from the mean, in SDs: the maximum normed residual.
    critical: float


class BatchTest(NamedTuple):
    statistic: float  # As the handbook prints it: A² over one less than the number of batches.
    p_value: float

    @property
    def differ(self) -> bool:
        return self.p_value < BATCH_SIGNIFICANCE


def outliers(values: np.ndarray, rows: np.ndarray) -> list[Outlier]:
    """The outliers among these rows. After each is found, the test is repeated on the rest."""
    rows = rows[np.argsort(values[rows], kind="stable")]
    found: list[Outlier] = []
    x = values[rows] / magnitude(values[rows])
    while (n := len(x)) > 2 and x[0] < x[-1] and len(found) < _MOST_OUTLIERS:
        t = scipy.special.stdtrit(n - 2, OUTLIER_SIGNIFICANCE / (2 * n))
        critical = (n - 1) / math.sqrt(n) * math.sqrt(t**2 / (n - 2 + t**2))
        below, above = abs(x[[0, -1]] - x.mean()) / x.std(ddof=1)
        if not max(below, above) > critical:
            break
        end, rest = (0, slice(1, None)) if below > above else (-1, slice(-1))
        found.append(Outlier(int(rows[end]), float(max(below, above)), critical))
        x, rows = x[rest], rows[rest]
    return found


def batch_test(batches: Sequence[np.ndarray]) -> BatchTest | None:
    """The k-sample Anderson–Darling test (Scholz and Stephens, 1987) with midranks, if possible.

    SciPy has this test, but gives neither the handbook's statistic nor a p-value below 0.001.
    """
    distinct, ties = np.unique(np.concatenate(batches), return_counts=True)
    n, k = int(ties.sum()), len(batches)
    if k < 2 or n < max(k + 1, 4) or len(distinct) < 2:
        return None
    below = np.cumsum(ties) - ties / 2
    weights = ties / (below * (n - below) - n * ties / 4)
    # A batch's count changes only at its own values, so the sums between them come from totals.
    totals = np.cumsum(np.pad(weights * below ** np.arange(3)[:, None], ((0, 0), (1, 0))), axis=1)
    statistic = 0.0
    for own in batches:
        places, counts = np.unique(np.searchsorted(distinct, own), return_counts=True)
        size, reached = len(own), np.cumsum(counts)
        at = weights[places] @ (n * (reached - counts / 2) - size * below[places]) ** 2
        sums = totals[:, np.append(places, len(distinct))] - totals[:, np.append(0, places + 1)]
        level = n * np.append(0.0, reached)
        statistic += (at + (level**2 @ sums[0] - 2 * size * level @ sums[1])) / size
        statistic += size * sums[2].sum()
    statistic *= (n - 1) / n**2
    score = (statistic - (k - 1)) / math.sqrt(_variance(list(map(len, batches))))
    # The limit is a weighted sum of chi-squares. A gamma with its skewness gives the tail.
    shape = (k - 1) * (2 * math.pi**2 / 3 - 6) ** 3 / (4 * (10 - math.pi**2)) ** 2
    p_value = scipy.special.gammaincc(shape, max(shape + score * math.sqrt(shape), 0))
    return BatchTest(float(statistic / (k - 1)), float(p_value))


def _variance(sizes: list[int]) -> float:
    """That of A², if all the batches come from one distribution."""
    n, k, inverses = sum(sizes), len(sizes), sum(1 / size for size in sizes)
    harmonic = np.cumsum(1 / np.arange(1, n))
    h = harmonic[-1]
    g = ((h - harmonic[:-1]) / (n - np.arange(1, n - 1))).sum()
    coefficients = [
        (4 * g - 6) * (k - 1) + (10 - 6 * g) * inverses,
        (2 * g - 4) * k**2 + 8 * h * k + (2 * g - 14 * h - 4) * inverses - 8 * h + 4 * g - 6,
        (6 * h + 2 * g - 2) * k**2 + (4 * h - 4 * g + 6) * k + (2 * h - 6) * inverses + 4 * h,
        (2 * h + 6) * k**2 - 4 * h * k,
    ]
    return float(np.polyval(coefficients, float(n)) / ((n - 1) * (n - 2) * (n - 3)))
