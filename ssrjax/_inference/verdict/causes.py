"""What in a sample can keep every family from fitting: stray values, rounding, or two clusters."""

import math
from typing import NamedTuple

import numpy as np
import scipy  # It loads scipy.special, which is slow to import, only at first use.

from ssrjax._inference.handbook.screening import OUTLIER_SIGNIFICANCE, outliers
from ssrjax._inference.specimens import magnitude

# Two clusters lie this many of their own SDs apart. Cut in two, a uniform sample gives 3.5.
_APART = 3.8


class Clusters(NamedTuple):
    """The rows of the lower and of the upper cluster."""

    low: np.ndarray
    high: np.ndarray


def _scales(x: np.ndarray) -> list[np.ndarray]:
    """The values, and their logs if they have any. A skewed family's tail is short on one."""
    return [x / magnitude(x), *([np.log(x)] if x.min() > 0 else [])]


def rounding_step(x: np.ndarray) -> float:
    """The step of the grid on which the values lie, if they repeat often. Otherwise 0."""
    distinct = np.unique(x)
    if not 1 < len(distinct) <= len(x) / 2:
        return 0.0
    step = float(np.diff(distinct).min())
    steps = (distinct - distinct[0]) / step
    return step if np.allclose(steps, np.round(steps), rtol=0, atol=1e-3) else 0.0


def strays(values: np.ndarray, rows: np.ndarray, total: int) -> list[int]:
    """Those of the rows' outliers that even a Weibull's long tail cannot explain.

    The handbook's test takes the values to be normal, so it flags many a sound Weibull sample.
    `total` counts all the sample's units, in any group.
    """
    flagged = [each.row for each in outliers(values, rows)]
    rest = values[rows[~np.isin(rows, flagged)]]
    if not flagged or len(rest) < 2:
        return []
    n, chances = len(rest), []
    for x in _scales(np.append(rest, values[flagged])):
        # Rounding may hide all of the scatter, so the finest step between values sets a floor.
        sd = max(x[:n].std(ddof=1), np.diff(np.unique(x)).min() / 2)
        t = abs(x[n:] - x[:n].mean()) / (sd * math.sqrt(1 + 1 / n))
        # The distance in SDs, less what a small sample's uncertain SD may have added to it.
        distance = np.minimum(-scipy.special.ndtri(scipy.special.stdtr(n - 1, -t)), t)
        chances.append(total * np.exp(-np.euler_gamma - distance * math.pi / math.sqrt(6)))
    is_stray = np.max(chances, axis=0) < OUTLIER_SIGNIFICANCE
    return np.array(flagged)[is_stray].tolist()


def clusters(values: np.ndarray, rows: np.ndarray) -> Clusters | None:
    """The two clusters into which the rows fall, if they do so on every scale."""
    rows, n = rows[np.argsort(values[rows], kind="stable")], len(rows)
    below = np.arange(1, n)
    for x in _scales(values[rows]):
        centred = x - x.mean()
        gaps = np.cumsum(centred)[:-1] * n / (below * (n - below))
        within = centred @ centred - gaps**2 * below * (n - below) / n
        cut = int(within.argmin())
        if not gaps[cut] ** 2 * (n - 2) > _APART**2 * within[cut]:
            return None
    return Clusters(rows[: cut + 1], rows[cut + 1 :])
