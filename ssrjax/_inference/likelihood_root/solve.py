"""Searches for the target's value at which r or r* equals a *goal*, such as a normal quantile.

Each run and goal has a lane. Only the lanes that have not finished are computed.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import jax
import numpy as np

from ssrjax._compilation.effort import Policy, is_one_off
from ssrjax._compilation.kernel import concatenate, put, take
from ssrjax._inference.fits import Fits
from ssrjax._inference.likelihood_root.expansions import expand_likelihood, expand_target
from ssrjax._inference.likelihood_root.step import LocalExpansion, Search, advance
from ssrjax._methods.coordinates import free_count
from ssrjax._model.targets.base import Target

_MOST_STEPS, _TOLERANCE = 60, 1e-8


class Roots(NamedTuple):
    """The results of the searches. Each array has the shape (goals, runs)."""

    working: np.ndarray  # The target's working value; NaN where the search failed.
    adjustment: np.ndarray  # r* − r at that value.
    on_bound: np.ndarray  # Whether the search ended with a parameter on its bound.


def solve_root(fits: Fits, target: Target, goals: Sequence[float], adjusted: bool) -> Roots:
    """Find where r, or r* if `adjusted`, equals each goal. Both fall as the target rises."""

    def solve(goals: tuple[float, ...]) -> Roots:
        aims = np.repeat(np.array(goals, float)[:, None], len(fits), axis=1)
        return search_roots(fits, target, aims, adjusted)

    # A single fit keeps each goal's root for the next request.
    groups = [(goal,) for goal in goals] if len(fits) == 1 else [tuple(goals)]
    return concatenate(
        [fits.memo.of((target, own, adjusted), partial(solve, own)) for own in groups]
    )


def expansion_at_maximum(fits: Fits, target: Target) -> LocalExpansion:
    """The expansions at each run's maximum."""
    origin = np.zeros((len(fits), free_count(fits.problem.indices)))
    return fits.memo.of(
        (target, "top"), lambda: _expand(fits, target, np.arange(len(fits)), origin)
    )


def search_roots(
    fits: Fits, target: Target, goals: np.ndarray, adjusted: bool, movable: np.ndarray | None = None
) -> Roots:
    """Search for each run's roots, without the caching of `solve_root`.

    `goals` has the shape (goals, runs), with NaN where no root is wanted. `movable` has the shape
    (runs, coordinates), and is False for the coordinates to hold at the maximum.
    """
    top, size = expansion_at_maximum(fits, target), free_count(fits.problem.indices)
    movable = np.ones((len(fits), size), bool) if movable is None else movable
    runs, aims = np.tile(np.arange(len(fits)), len(goals)), goals.ravel()
    search = jax.tree.map(np.array, Search.start(aims, size))
    running = np.flatnonzero(~fits.maximum.are_missing[runs] & ~np.isnan(aims))
    for count in range(_MOST_STEPS):
        if not len(running):
            break
        own, given = take(search, running), take((movable, top), runs[running])
        offset = own.base + own.length[:, None] * own.step
        here = _expand(fits, target, runs[running], offset) if count else given[1]
        own = advance(own, aims[running], *given, here, policy=_policy(fits), adjusted=adjusted)
        put(search, running, own)
        running = running[own.length > 1e-8]
    found = search.working, search.adjustment, search.on_bound > 0
    return Roots(*(each.reshape(goals.shape) for each in found))


def _expand(fits: Fits, target: Target, runs: np.ndarray, offset: np.ndarray) -> LocalExpansion:
    policy, (maximum, samples) = _policy(fits), take((fits.maximum, fits.samples), runs)
    place, loglik, phi = expand_likelihood(
        maximum, samples, offset, policy=policy, indices=fits.problem.indices
    )
    prepared = target.prepare(place.coordinates.parts, _TOLERANCE)
    own = expand_target(place, prepared, policy=policy, target=target)
    return LocalExpansion(place.room, loglik, phi, own)


def _policy(fits: Fits) -> Policy:
    # However few simulated runs are left, they share the kernels of the many.
    return "costly" if fits.seeds is None and (len(fits) == 1 or is_one_off()) else "narrow"
