"""Drives the search for each run and goal. Only the lanes that are still running are worked on."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import jax
import numpy as np

from ssrjax._compilation.kernel import Policy, concatenate, take
from ssrjax._inference.fits import Fits
from ssrjax._inference.likelihood_root.expansions import expand_likelihood, expand_target
from ssrjax._inference.likelihood_root.step import Local, Search, advance
from ssrjax._methods.coordinates import free_count
from ssrjax._model.targets.base import Target

_MOST_STEPS, _TOLERANCE = 60, 1e-8


class Roots(NamedTuple):
    """Goals × runs: the target's working value, NaN where the search failed; and r* − r there."""

    working: np.ndarray
    adjustment: np.ndarray
    on_bound: np.ndarray  # Whether the search ended with a parameter on its bound.


def solve_root(fits: Fits, target: Target, goals: Sequence[float], adjusted: bool) -> Roots:
    """Where r, or if `adjusted` r*, equals each goal. Both fall as the target rises."""
    # A single fit takes the kernels' lone form, so its goals go one by one.
    groups = [(goal,) for goal in goals] if len(fits) == 1 else [tuple(goals)]
    solve = partial(_solve, fits, target, adjusted=adjusted)
    return concatenate(
        [fits.memo.of((target, own, adjusted), partial(solve, own)) for own in groups]
    )


def _solve(fits: Fits, target: Target, goals: Sequence[float], adjusted: bool) -> Roots:
    policy: Policy = "costly" if len(fits) == 1 else "narrow"
    indices, samples = fits.problem.indices, take(fits.samples, slice(None))

    def expand(runs: np.ndarray, offset: np.ndarray) -> Local:
        place, loglik, phi = expand_likelihood(
            *take((fits.maximum, samples), runs), offset, policy=policy, indices=indices
        )
        anchor = target.anchor(place.coordinates.parts, fits.system, _TOLERANCE)
        own = expand_target(place, anchor, policy=policy, target=target, system=fits.system)
        return Local(place.room, loglik, phi, own)

    runs, size = np.tile(np.arange(len(fits)), len(goals)), free_count(indices)
    aims = np.repeat(np.array(goals, float), len(fits))
    top = fits.memo.of(
        (target, "top"), lambda: expand(np.arange(len(fits)), np.zeros((len(fits), size)))
    )
    search = jax.tree.map(np.array, Search.start(aims, size))
    running = np.flatnonzero(~fits.maximum.are_missing[runs])
    for count in range(_MOST_STEPS):
        if not len(running):
            break
        own, summit = take(search, running), take(top, runs[running])
        offset = own.base + own.length[:, None] * own.step
        here = expand(runs[running], offset) if count else summit
        own = advance(own, aims[running], summit, here, policy=policy, adjusted=adjusted)
        for whole, part in zip(search, own, strict=True):
            whole[running] = part
        running = running[own.length > 1e-8]
    found = search.working, search.adjustment, search.on_bound > 0
    return Roots(*(each.reshape(len(goals), -1) for each in found))
