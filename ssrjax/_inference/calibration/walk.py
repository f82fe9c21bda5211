"""Moves along each run's profile, to where its root has a given value."""

import numpy as np

from ssrjax._inference.calibration.profile import Profile
from ssrjax._model.targets.base import LogScale
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.crossing import Crossings

# A profile has levelled off if, after r has risen by the first, doubling the distance adds less
# than the second share of that rise. The fits further out are all but degenerate.
_SOME_RISE, _LEVEL = 0.3, 0.02


class Walk:
    """Keeps `profile.latest` at the point reached. `sign` is 1 to go down, and −1 to go up."""

    def __init__(self, profile: Profile, sign: int, wanted: np.ndarray, tolerance: float) -> None:
        self._profile, self._sign, self._tolerance = profile, sign, tolerance
        self._is_log_odds, latest = isinstance(profile.target, Reliability), profile.latest
        if wanted.any():
            profile.root_at(np.flatnonzero(wanted), latest.working[wanted])
        self.has_started = ~np.isnan(latest.root)
        self._origin, self._has_levelled = self._position, np.zeros(len(wanted), bool)
        # A short first step is safe on any scale, and shows the slope.
        is_relative = self._is_log_odds or isinstance(profile.target.scale, LogScale)
        self._unit = np.where(is_relative | (latest.working == 0), 0.05, abs(latest.working) / 200)
        self._search = Crossings(2 / self._unit, np.sort(self._outward(profile.range), axis=0))

    @property
    def is_blocked(self) -> np.ndarray:
        """The runs whose walk outwards ended short of the target's range."""
        return np.asarray(self._search.is_wall[1] | self._has_levelled)

    def to(self, runs: np.ndarray, goals: np.ndarray) -> None:
        """Go to where `sign` · r equals each run's goal, or as near as can be."""
        goal = np.full(len(self._unit), np.nan)
        goal[runs] = goals

        def surplus(own: np.ndarray, distance: np.ndarray) -> np.ndarray:
            before = self._position[:, own]
            root = self._root_at(own, distance)
            (gone, risen), (step, gain) = before - self._origin[:, own], [distance, root] - before
            level = (risen > _SOME_RISE) & (step >= gone) & (gone > 0) & (gain < _LEVEL * risen)
            level &= root < goal[own]
            self._search.limits[1, own[level]] = before[0, level]
            self._has_levelled[own[level]] = True
            return np.asarray(root - goal[own])

        distance, root = self._position
        self._search.find(surplus, distance + 0 * goal, self._tolerance, 1e-7 * self._unit, root - goal)
        farthest = self._search.limits[1]
        if len(past := np.flatnonzero(self._position[0] > farthest + 1e-7 * self._unit)):
            self._root_at(past, farthest[past])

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
