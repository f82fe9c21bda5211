"""The likelihood's supremum for each lane of a batch, under a hypothesis or none.

A supremum needs no finite optimum. It may lie on a bound, or be the limit of a parameter that runs
off, as when nothing failed.
"""

from typing import NamedTuple

import numpy as np

from ssrjax._compilation.effort import Policy
from ssrjax._compilation.kernel import put, take
from ssrjax._inference.calibration import ascent
from ssrjax._inference.calibration.ascent import Climb, Landing, Place, Pull
from ssrjax._inference.calibration.hypothesis import Hypothesis
from ssrjax._methods.coordinates import Indices
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.derivatives import MOST_UNROLLED, Quadratic
from ssrjax._numerics.types import Array

_MOST_STEPS = 100


class Summit(NamedTuple):
    """Where each climb ended. A climb that never reached its constraint has a `loglik` of NaN."""

    loglik: np.ndarray
    point: np.ndarray
    has_arrived: np.ndarray  # If False, `loglik` may be below the supremum.


class Surface(NamedTuple):
    """The log-likelihood of each lane's samples, and a place on it."""

    samples: tuple[Observed, ...]
    place: Place

    @classmethod
    def of(cls, start: Parts, samples: tuple[Observed, ...], indices: Indices) -> "Surface":
        found = take(cls(samples, ascent.place_of(start, samples, indices=indices)), slice(None))
        return found.at(found.place.point)

    def at(self, point: Array) -> "Surface":
        inside = np.clip(point, self.place.box.low, self.place.box.high)
        return self._replace(place=self.place._replace(point=inside))

    @property
    def parts(self) -> Parts:
        return ascent.parts_at(self.place)

    def loglik(self) -> Quadratic:
        policy = self._policy("sums")
        return take(ascent.expand_loglik(self.place, self.samples, policy=policy), slice(None))

    def landing(self, claim: Hypothesis, pull: Pull | None = None) -> Landing:
        """The claim's excess at the end of `pull`, or by default at `place`."""
        zero = np.zeros(len(self.place.point))
        pull = pull or Pull(0 * self.place.point, zero, zero + np.inf)
        prepared = claim.prepare(lambda: self.parts)
        found = ascent.pulled(self.place, pull, claim, prepared, policy=self._policy("batch"))
        return take(found, slice(None))

    def supremum(self, claim: Hypothesis | None = None, enough: Array | float = np.inf) -> Summit:
        """Climb from `place`. A lane stops early once it is known to reach `enough`."""
        climb = Climb.start(self.place.point)
        running = np.flatnonzero(np.isfinite(self.place.point).all(axis=1) & (enough > -np.inf))
        for _ in range(_MOST_STEPS):
            if not len(running):
                break
            surface, own, held = take((self, climb, claim), running)
            put(climb, running, surface.advanced(own, held))
            going = (climb.length > 0) & ~((climb.excess == 0) & (climb.loglik >= enough))
            running = running[going[running]]
        loglik = np.where(climb.excess == 0, climb.loglik, np.nan)
        return Summit(loglik, np.asarray(climb.base), np.asarray(climb.has_arrived > 0))

    def advanced(self, climb: Climb, claim: Hypothesis | None) -> Climb:
        tried = self.at(climb.base + climb.length[:, None] * climb.step)
        if claim is None:
            here = Landing(
                tried.place.point, np.zeros_like(climb.length), np.zeros_like(climb.base)
            )
        else:
            here = tried.landing(claim, climb.pull)
        loglik = self.at(here.point).loglik()
        return ascent.advance(climb, self.place.box, loglik, here, policy=self._policy("batch"))

    def _policy(self, if_small: Policy) -> Policy:
        return if_small if self.place.point.shape[1] <= MOST_UNROLLED else "narrow"
