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
        """`slope` is a first guess, and `limits` holds the least and the greatest x, as (2, lanes)."""
        self.slope, self.limits = np.array(slope, float), np.array(limits, float)
        self.is_wall = np.zeros(self.limits.shape, bool)
        self._approaches = np.zeros(len(slope), int)

    def find(
        self,
        function: Callable[[np.ndarray, np.ndarray], np.ndarray],
        start: np.ndarray,
        tolerance: float,
        resolution: np.ndarray | float,
        known: np.ndarray | None = None,
    ) -> np.ndarray:
        """In each lane, the least x found with `function(lanes, x)` ≥ 0, or ∞ if there is none.

        A search ends once that value is below `tolerance`, or x is known to within `resolution`.
        A lane whose `start` is NaN is left out. `known` may hold the values at `start`.
        """
        x, running = np.array(start, float), ~np.isnan(start)
        low, high = np.full(len(x), -np.inf), np.full(len(x), np.inf)
        last, before, width = np.full((3, len(x)), np.nan)
        for step in range(_MOST_STEPS):
            if not running.any():
                break
            value, lanes = np.full(len(x), np.nan), np.flatnonzero(running)
            value[lanes] = function(lanes, x[lanes]) if step or known is None else known[lanes]
            with np.errstate(all="ignore"):
                lost = running & np.isnan(value) & [x < last, x > last]
                self.limits, self.is_wall = np.where(lost, x, self.limits), self.is_wall | lost
                low, high = np.where(value < 0, x, low), np.where(value >= 0, x, high)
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
                running &= np.isfinite(x) & (x != last) & (self.limits[0] <= x) & (x <= self.limits[1])
        return high

    def _allowed(self, x: np.ndarray, last: np.ndarray, running: np.ndarray) -> np.ndarray:
        x = np.clip(x, *self.limits)
        hits = running & (self.is_wall & (x == self.limits)).any(axis=0)
        self._approaches += hits
        return np.where(hits, np.where(self._approaches > _MOST_APPROACHES, last, (x + last) / 2), x)
