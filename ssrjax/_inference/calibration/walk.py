"""Moves along each run's profile, to where its root has a given value."""

import numpy as np

from ssrjax._inference.calibration.profile import Profile
from ssrjax._model.targets.base import LogScale
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.crossing import Crossings

# A profile has levelled off if, after r has risen by the first, doubling the distance adds less
# than the second share of that rise. The fits further out are all but degenerate.
_SOME_RISE, _LEVEL = 0.3, 0.02
# Beyond these log odds, a bound on R says no more than 0 or 1, unless its estimate is far out too.
_NEGLIGIBLE = 30.0


class Walk:
    """Keeps `profile.latest` at the point reached. `sign` is 1 to go down, and −1 to go up."""

    def __init__(self, profile: Profile, sign: int, wanted: np.ndarray, tolerance: float) -> None:
        self._profile, self._sign, self._tolerance = profile, sign, tolerance
        self._is_log_odds, latest = isinstance(profile.target, Reliability), profile.latest
        if wanted.any():
            profile.root_at(np.flatnonzero(wanted), latest.working[wanted])
        self.has_started = ~np.isnan(latest.root)
        self._seen, self._has_levelled = [self._position], np.zeros(len(wanted), bool)
        # A short first step is safe on any scale, and shows the slope.
        is_relative = self._is_log_odds or isinstance(profile.target.scale, LogScale)
        self._unit = np.where(is_relative | (latest.working == 0), 0.05, abs(latest.working) / 200)
        limits = np.sort(self._outward(profile.range), axis=0)
        if self._is_log_odds:
            near = np.arcsinh(np.maximum(-10 * sign * latest.working, _NEGLIGIBLE))
            limits[1] = np.minimum(limits[1], near)
        self._search = Crossings(2 / self._unit, limits)

    @property
    def is_blocked(self) -> np.ndarray:
        """The runs whose walk outwards ended short of the target's range."""
        return np.asarray(self._search.is_wall[1] | self._has_levelled)

    def to(self, runs: np.ndarray, goals: np.ndarray) -> None:
        """Go to where `sign` · r equals each run's goal, or as near as can be."""
        goal = np.full(len(self._unit), np.nan)
        goal[runs] = goals

        def surplus(own: np.ndarray, distance: np.ndarray) -> np.ndarray:
            root = self._root_at(own, distance)
            self._stop_if_level(own, distance, root)
            self._seen.append(self._position)
            return np.asarray(root - goal[own])

        distances, roots = self._within_limits()
        self._search.resume(surplus, distances, roots - goal, self._tolerance, 1e-7 * self._unit)
        distances, roots = self._within_limits()
        # On a level stretch, the end towards the goal is the nearest.
        misses = np.abs(roots - goal) + 1e-9 * np.sign(roots - goal) * np.arcsinh(distances)
        best = distances[np.nan_to_num(misses, nan=np.inf).argmin(axis=0), np.arange(len(goal))]
        if len(elsewhere := runs[best[runs] != self._position[0, runs]]):
            self._root_at(elsewhere, best[elsewhere])

    def _within_limits(self) -> np.ndarray:
        """The distances and the roots seen so far, each as (points, runs); NaN for a repeat."""
        seen = np.stack(self._seen, axis=1)
        is_new = np.diff(seen[0], axis=0, prepend=np.nan) != 0
        return np.where(
            is_new & (seen[0] <= self._search.limits[1] + 1e-7 * self._unit), seen, np.nan
        )

    def _stop_if_level(self, runs: np.ndarray, distance: np.ndarray, root: np.ndarray) -> None:
        seen = np.stack(self._seen, axis=1)[:, :, runs]
        farthest = seen[:, seen[0].argmax(axis=0), np.arange(len(runs))]
        (gone, risen), (step, gain) = farthest - seen[:, 0], [distance, root] - farthest
        level = (risen > _SOME_RISE) & (step >= gone) & (gain < _LEVEL * risen)
        self._search.limits[1, runs[level]] = farthest[0, level]
        self._has_levelled[runs[level]] = True

    @property
    def _position(self) -> np.ndarray:
        """How far out each run is, and `sign` · r there."""
        latest = self._profile.latest
        return np.array([self._outward(latest.working), self._sign * latest.root])

    def _root_at(self, runs: np.ndarray, distance: np.ndarray) -> np.ndarray:
        working = -self._sign * (np.sinh(distance) if self._is_log_odds else distance)
        return self._sign * self._profile.root_at(runs, working)

    def _outward(self, working: np.ndarray) -> np.ndarray:
        return -self._sign * (np.arcsinh(working) if self._is_log_odds else working)
