"""The likelihood root of each run's own data, at any value of a target."""

from typing import NamedTuple

import jax
import numpy as np

from ssrjax._compilation.kernel import put, take
from ssrjax._inference.calibration.hypothesis import hypothesis_that
from ssrjax._inference.calibration.peaks import highest_peak
from ssrjax._inference.calibration.supremum import Summit, Surface
from ssrjax._inference.fits import Fits
from ssrjax._methods.coordinates import estimate_range
from ssrjax._model.integral import LOG_UNDERFLOW
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.batches import batch_counts
from ssrjax._model.targets.base import LogScale, Target
from ssrjax._model.targets.parameter import Parameter
from ssrjax._model.targets.reliability import Reliability

# Where R is 1 or 0 to all digits, a search starts from a model with about these log odds.
_FOOTHOLD = 20.0
# How far to look for it: in standard errors, and at most in a logarithm.
_STRIDES, _MOST_IN_LOG = 2.0 ** np.arange(0, 14, 0.5), 10


class Tested(NamedTuple):
    """For each run: a working value of the target, r there, and the constrained fit."""

    working: np.ndarray
    root: np.ndarray
    parts: Parts


def unsigned_root(top: Summit, held: Summit) -> np.ndarray:
    return np.sqrt(2 * np.maximum(top.loglik - held.loglik, 0))


class Profile:
    """Each run's root r, which is positive where the data put the target above the value tested.

    `latest` is the last value at which r was found.
    """

    def __init__(self, fits: Fits, target: Target) -> None:
        surface = Surface.of(fits.parts, fits.samples, fits.problem.indices)
        self.target, self.top = target, fits.memo.of("supremum", surface.supremum)
        self._at_top, self._start = surface.at(self.top.point), surface.at(surface.place.point)
        self.has_rival_peaks = any(batch_counts(fits.problem.data.schemes))
        estimate = fits.quantity(target).working
        self.range = _range(target, fits.problem.parts, estimate)
        unsolved = Tested(np.clip(estimate, *self.range), np.full(len(fits), np.nan), fits.parts)
        self.latest, self._latest_point = jax.tree.map(np.array, (unsolved, surface.place.point))
        claim = hypothesis_that(target, self.latest.working, fits.parts)
        # The runs whose target is the same whatever the free parameters are.
        self.is_certain = ~np.asarray(surface.landing(claim).rising.any(axis=1))
        remote = isinstance(target, Reliability) & (np.abs(estimate) > -LOG_UNDERFLOW)
        self.latest.working[remote] = np.copysign(_FOOTHOLD, estimate[remote])
        # A claim about a moving support and a fixed limit can be followed from anywhere.
        is_moving = any(margin.has_moving_support for margin in fits.parts.margins)
        for run in np.flatnonzero(remote & (self.is_certain | (not is_moving))).tolist():
            self._find_foothold(run, self.latest.working[run])

    def root_at(self, runs: np.ndarray, working: np.ndarray) -> np.ndarray:
        """r at these working values, or NaN where the constrained fit was not found."""
        start, at_top, top = take((self._start, self._at_top, self.top), runs)
        claim = hypothesis_that(self.target, working, take(self.latest.parts, runs))
        held = start.supremum(claim)
        if (lost := ~held.has_arrived & ~np.isnan(self.latest.root[runs])).any():
            # The constraint may have no slope at the start, as when supports are apart there.
            onward = take(start.at(self._latest_point[runs]), lost)
            put(held, lost, onward.supremum(take(claim, lost)))
        if self.has_rival_peaks:
            held = highest_peak(start, claim, held)
        root = np.sign(at_top.landing(claim).excess) * unsigned_root(top, held)
        root[~(top.has_arrived & held.has_arrived)] = np.nan
        solved = ~np.isnan(root)
        found = Tested(working, root, start.at(held.point).parts)
        put(self.latest, runs[solved], take(found, solved))
        self._latest_point[runs[solved]] = held.point[solved]
        return root

    def _find_foothold(self, run: int, log_odds: float) -> None:
        """Start from the likeliest model, along any one coordinate, whose R is less extreme.

        At the estimate itself, R may not change with the parameters at all.
        """
        own = take(self._start, [run])
        axes = np.diag((1 + np.abs(np.diag(own.loglik().hessian[0]))) ** -0.5)
        moves = np.concatenate([stride * axes for stride in (*_STRIDES, *-_STRIDES)])
        moves = np.where(own.place.box.logarithmic, moves.clip(-_MOST_IN_LOG, _MOST_IN_LOG), moves)
        tried = take(own, [0] * len(moves)).at(own.place.point + moves)
        parts = take(self.latest.parts, [run] * len(moves))
        ends = np.outer([log_odds, -log_odds], np.ones(len(moves)))
        claims = (hypothesis_that(self.target, own, parts) for own in ends)
        passed, overshot = (log_odds * tried.landing(claim).excess < 0 for claim in claims)
        loglik = np.nan_to_num(tried.loglik().value, nan=-np.inf)
        best = np.where(passed & ~overshot, loglik, -np.inf).argmax()
        self._start.place.point[run] = tried.place.point[best]
        self.is_certain[run] = not passed.any()


def _range(target: Target, parts: Parts, estimate: np.ndarray) -> np.ndarray:
    """The least and the greatest working value to try, as (2, runs)."""
    if isinstance(target, Reliability) or isinstance(target.scale, LogScale):
        return np.outer([1, -1], np.full(len(estimate), LOG_UNDERFLOW))
    ends = estimate + np.outer([-1e6, 1e6], 1 + np.abs(estimate))
    if isinstance(target, Parameter):
        return np.clip(ends, *estimate_range(parts.members[target.member], target.leaf))
    return ends
