"""Finds where rising functions cross 0, on the host, when each evaluation is costly."""

from collections.abc import Callable

import numpy as np

_MOST_STEPS, _MOST_WALLS, _LONGEST_STRIDE = 40, 5, 6.0


class Crossings:
    """A search in each of several lanes, which remembers its slopes and limits for the next.

    The functions may jump, or level off. Where one has no value, the limit on that side is drawn
    in, and `walls` counts how often.
    """

    def __init__(self, slope: np.ndarray, least: np.ndarray, most: np.ndarray) -> None:
        self.slope, self.least, self.most = (np.array(own, float) for own in (slope, least, most))
        self.walls = np.zeros(len(slope), int)

    def find(
        self,
        function: Callable[[np.ndarray, np.ndarray], np.ndarray],
        start: np.ndarray,
        tolerance: float,
        resolution: np.ndarray | float,
        known: np.ndarray | None = None,
    ) -> np.ndarray:
        """In each lane, the least x found with `function(lanes, x)` ≥ 0, or ∞ if there is none.

        A search ends once that value is below `tolerance`, or x is known to within `resolution`. A
        lane whose `start` is NaN is left out. `known` holds the values at `start`, if they are at hand.
        """
        x = np.array(start, float)
        low, high = np.full(len(x), -np.inf), np.full(len(x), np.inf)
        last, before, width = np.full((3, len(x)), np.nan)
        running = ~np.isnan(x)
        for step in range(_MOST_STEPS):
            value = np.full(len(x), np.nan)
            if known is not None and not step:
                value[running] = known[running]
            elif running.any():
                value[running] = function(np.flatnonzero(running), x[running])
            else:
                break
            with np.errstate(all="ignore"):
                lost = running & np.isnan(value)
                self._draw_in(lost, x, last)
                low, high = np.where(value < 0, x, low), np.where(value >= 0, x, high)
                secant = (value - before) / (x - last)
                stride = _LONGEST_STRIDE * np.where(np.isnan(last), np.inf, np.abs(x - last))
                last, before = np.where(lost, last, x), np.where(lost, before, value)
                self.slope = np.where((secant > 0) & (secant < np.inf), secant, self.slope)
                move = np.clip(tolerance / 2 - before, -3, 3) / self.slope
                move = np.where(secant <= 0, np.sign(move) * stride / 2, move)
                x = np.clip(last + np.clip(move, -stride, stride), self.least, self.most)
                # Halve the bracket whenever the secant leaves it, or is slow to shrink it.
                is_slow = (high - low > width / 2) & (step % 2 == 0) & (step > 2)
                x = np.where((x <= low) | (x >= high) | is_slow, (low + high) / 2, x)
                width = np.where(step % 2 == 0, high - low, width)
                found = (before >= 0) & (before < tolerance) | (high - low < resolution)
                running &= ~found & np.isfinite(x) & (x != last)
        return high

    def _draw_in(self, lost: np.ndarray, x: np.ndarray, last: np.ndarray) -> None:
        self.walls += lost
        limit = np.where(self.walls < _MOST_WALLS, (x + last) / 2, last)
        self.least = np.where(lost & (x < last), limit, self.least)
        self.most = np.where(lost & (x > last), limit, self.most)
