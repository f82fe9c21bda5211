"""The calibrated test of one value, and the bound that inverts it."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ssrjax._inference.calibration.profile import Profile
from ssrjax._inference.calibration.simulation import TIE, Simulation, replicate_count
from ssrjax._inference.calibration.walk import Walk
from ssrjax._inference.fits import Fits
from ssrjax._model.targets.base import Target
from ssrjax._numerics.crossing import Crossings

# A search starts this far beyond the normal quantile, so as to meet the outermost crossing first.
_HEAD_START = 0.7
# Further out a rival peak may take over, and its critical value can be this much higher.
_PAST_RIVAL_PEAKS = 0.5
_USUAL_ROUNDS, _FARTHEST_ROOT = 4, 12.0
# A value that is out of reach is tested where r is the first, or at least the second.
_FAR_ROOT, _CLEAR_ROOT = 5.0, 2.5


class Calibrated(NamedTuple):
    """Each array has the shape (runs,)."""

    value: np.ndarray  # A p-value, or a bound's working value; NaN where there is none.
    unsolved: np.ndarray  # The share of the last replicates whose root was not found.
    is_blocked: np.ndarray | bool = False  # Whether the profile could not be followed far enough.


def p_values(
    fits: Fits, target: Target, sign: int, working: float, count: int, pool: int = 1
) -> Calibrated:
    """The p-values of "the target is at most `working`", or at least if `sign` is −1.

    Each run gets `count` replicates. If the runs come from one model, up to `pool` of them with
    similar roots can share theirs.
    """
    profile, root = Profile(fits, target), np.full(len(fits), np.nan)
    runs = np.flatnonzero(~fits.failed & ~profile.is_certain)
    if len(runs):
        root[runs] = sign * _root_towards(profile, runs, np.clip(working, *profile.range))
    runs = np.argsort(root)[: np.count_nonzero(~np.isnan(root))]
    pool = max(min(len(runs), pool), 1)
    simulation = Simulation(fits, target, sign, math.ceil(count / pool), 1)
    first = np.clip(np.arange(len(runs)) - pool // 2, 0, len(runs) - pool)
    # A run's replicates need be exact only above the least root that they are compared with.
    floor = root.copy()
    floor[runs] = root[runs[np.searchsorted(first + pool, np.arange(len(runs)), "right")]]
    with simulation.progress:
        roots = simulation.roots(runs, profile.latest, floor - 2 * TIE)
    roots = roots[first[:, None] + np.arange(pool)].reshape(len(runs), pool * simulation.count)
    certain = sign * (fits.quantity(target).working - working) <= 0
    value, unsolved = np.where(profile.is_certain, certain, np.nan), np.zeros(len(fits))
    value[runs] = (1 + (roots >= root[runs, None] - TIE).sum(axis=1)) / (1 + roots.shape[1])
    unsolved[runs] = np.isposinf(roots).mean(axis=1)
    return Calibrated(value, unsolved)


def _root_towards(profile: Profile, runs: np.ndarray, working: np.ndarray) -> np.ndarray:
    """r at each run's working value, or else far along the way there.

    A value may have no likelihood at all, such as R = 1 when a strength lies below the load.
    """
    root, latest = np.zeros(len(working)), profile.latest
    root[runs] = profile.root_at(runs, working[runs])
    for sign in (1, -1):
        if (lost := np.isnan(root) & (sign * (latest.working - working) > 0)).any():
            walk = Walk(profile, sign, lost, tolerance=0.5)
            walk.to(np.flatnonzero(walk.has_started & lost), np.array(_FAR_ROOT))
            is_short = sign * (latest.working - working) > 0
            # A value that the walk has passed can be reached from where it ended.
            if len(passed := np.flatnonzero(lost & ~is_short)):
                root[passed] = profile.root_at(passed, working[passed])
            lost &= is_short & (sign * latest.root > _CLEAR_ROOT)
            root[lost] = latest.root[lost]
    return np.asarray(root[runs])


def bounds(fits: Fits, target: Target, sign: int, tail: float, extra: float) -> Calibrated:
    """The lower bounds, or the upper if `sign` is −1: the nearest value that was rejected.

    The critical value cuts off the share `tail` of the simulated roots, and is then raised by
    `extra`. It moves slowly with the value tested. So each round finds where r equals a trial
    critical value, and draws there to see how far off that was.
    """
    profile, first = Profile(fits, target), _HEAD_START - NormalDist().inv_cdf(tail)
    simulation = Simulation(fits, target, sign, replicate_count(fits, tail), _USUAL_ROUNDS)
    beyond = np.clip(math.floor(round(tail * (simulation.count + 1), 6)), 1, simulation.count)
    tolerance, latest = 4 / (simulation.count + 1), profile.latest
    walk = Walk(profile, sign, ~fits.failed & ~profile.is_certain, tolerance / 8)
    drawn_at, critical = np.full((2, len(fits)), np.nan)
    value, unsolved = np.where(walk.has_started, -sign * np.inf, np.nan), np.zeros(len(fits))

    def margin_of_rejection(runs: np.ndarray, goals: np.ndarray) -> np.ndarray:
        walk.to(runs, goals)
        root = sign * latest.root - extra
        new = runs[latest.working[runs] != drawn_at[runs]]
        roots = simulation.roots(new, latest, np.minimum(root, first) - _HEAD_START)
        critical[new], unsolved[new] = np.sort(roots)[:, -beyond], np.isposinf(roots).mean(axis=1)
        drawn_at[new], margin = latest.working[new], (root - critical - TIE)[runs]
        value[runs] = np.where(margin >= 0, latest.working[runs], value[runs])
        # Where the walk fell short of its goal, the goal itself is too high by that much more.
        short = np.maximum(goals - sign * latest.root[runs] - tolerance, 0)
        margin = np.where(margin >= 0, margin + short, np.maximum(margin, -1))
        # Too many samples without a root decide nothing, and further out there would be more.
        return np.where(np.isinf(critical[runs]), _HEAD_START, margin)

    further = _PAST_RIVAL_PEAKS if profile.has_rival_peaks else 0
    start = np.where(walk.has_started, first + further + extra, np.nan)
    search = Crossings(np.ones(len(fits)), start + np.array([[-1], [1]]) * _FARTHEST_ROOT)
    with simulation.progress:
        search.find(margin_of_rejection, start, tolerance, tolerance)
    value = np.where(profile.is_certain, fits.quantity(target).working, value)
    return Calibrated(value, unsolved, np.isinf(value) & walk.is_blocked)
