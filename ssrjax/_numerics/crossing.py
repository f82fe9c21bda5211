"""Finds where rising functions cross 0, on the host, when each evaluation is costly."""

from collections.abc import Callable

import numpy as np

_MOST_STEPS, _MOST_APPROACHES, _LONGEST_STRIDE = 40, 8, 6.0


class Crossings:
    """A search in each of several lanes, which remembers its slopes and limits for the next.

    The functions may jump, or level off. An x at which one has no value becomes a *wall*, which
    the search may approach by halves, a few times.
    """

    def __init__(self, slope: np.ndarray, limits: np.ndarray) -> None:
        """`slope` is a first guess, and `limits` the least and greatest x, as (2, lanes)."""
        self.slope, self.limits = np.array(slope, float), np.array(limits, float)
        self.is_wall = np.zeros(self.limits.shape, bool)
        self._approaches = np.zeros(len(slope), int)

    def find(
        self,
        function: Callable[[np.ndarray, np.ndarray], np.ndarray],
        start: np.ndarray,
        tolerance: float,
        resolution: np.ndarray | float,
    ) -> np.ndarray:
        """In each lane, the least x found with `function(lanes, x)` ≥ 0, or ∞ if there is none.

        A search ends once that value is below `tolerance`, or x is known to within `resolution`.
        A lane whose `start` is NaN is left out.
        """
        return self.resume(function, start[None], _at(function, start)[None], tolerance, resolution)

    @np.errstate(all="ignore")
    def resume(
        self,
        function: Callable[[np.ndarray, np.ndarray], np.ndarray],
        points: np.ndarray,
        values: np.ndarray,
        tolerance: float,
        resolution: np.ndarray | float,
    ) -> np.ndarray:
        """`find`, from `points` with known `values`. Both are (tries, lanes), and may be NaN."""
        high = np.where(values >= 0, points, np.inf).min(axis=0)
        low = np.where((values < 0) & (points < high), points, -np.inf).max(axis=0)
        blank = np.full((2, 1, len(high)), np.nan)
        tries = np.concatenate(
            [np.where(np.isnan(values), np.nan, [points, values]), blank], axis=1
        )
        nearest = np.argsort(np.abs(tries[1]), axis=0)[None, :2]
        (x, last), (value, before) = np.take_along_axis(tries, nearest, axis=1)
        running, width = ~np.isnan(value), np.full(len(x), np.inf)
        for step in range(_MOST_STEPS):
            secant = (value - before) / (x - last)
            stride = _LONGEST_STRIDE * np.where(np.isnan(last), np.inf, np.abs(x - last))
            last, before = np.where(np.isnan(value), [last, before], [x, value])
            self.slope = np.where((secant > 0) & (secant < np.inf), secant, self.slope)
            move = np.clip(tolerance / 2 - before, -3, 3) / self.slope
            move = np.where(secant <= 0, np.sign(move) * stride / 2, move)
            running &= ~((before >= 0) & (before < tolerance) | (high - low < resolution))
            x = self._allowed(last + np.clip(move, -stride, stride), last, running)
            # Halve the bracket whenever the secant leaves it, or is slow to shrink it.
            is_slow = (high - low > width / 2) & (step % 2 == 0) & (step > 2)
            x = np.where((x <= low) | (x >= high) | is_slow, (low + high) / 2, x)
            width = np.where(step % 2 == 0, high - low, width)
            running &= (x != last) & (self.limits[0] <= x) & (x <= self.limits[1])
            if not running.any():
                break
            value = _at(function, np.where(running, x, np.nan))
            lost = running & np.isnan(value) & [x < last, x > last]
            self.limits, self.is_wall = np.where(lost, x, self.limits), self.is_wall | lost
            low, high = np.where(value < 0, x, low), np.where(value >= 0, x, high)
        return np.asarray(high)

    def _allowed(self, x: np.ndarray, last: np.ndarray, running: np.ndarray) -> np.ndarray:
        x = np.clip(x, *self.limits)
        hits = running & (self.is_wall & (x == self.limits)).any(axis=0)
        self._approaches += hits
        return np.where(
            hits, np.where(self._approaches > _MOST_APPROACHES, last, (x + last) / 2), x
        )


def _at(function: Callable[[np.ndarray, np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
    value = np.full(len(x), np.nan)
    if len(lanes := np.flatnonzero(~np.isnan(x))):
        value[lanes] = function(lanes, x[lanes])
    return value
