"""The highest of a constrained likelihood's peaks.

A low R can be put down to the batches, to the scatter within them, or to that of the stress, and
each may be a peak of its own. A few batches say so little that theirs is often the highest, though
a climb from the estimate leads to another. To miss it would overstate the evidence.
"""

import jax
import numpy as np

from ssrjax._compilation.kernel import put, take
from ssrjax._inference.calibration.hypothesis import Hypothesis
from ssrjax._inference.calibration.supremum import Summit, Surface

# How far to go along a logarithmic coordinate, in search of the constraint.
_STRIDES = np.array([0.5, 1, 2, 3, 4.5, 6, 9])


def highest_peak(start: Surface, claim: Hypothesis, found: Summit) -> Summit:
    """`found`, or a higher summit from a start that meets the claim by one coordinate alone."""
    count, size = start.place.point.shape
    axes = np.eye(size)[np.asarray(start.place.box.logarithmic[0])]
    moves = (np.concatenate([axes, -axes])[:, None] * _STRIDES[:, None]).reshape(-1, size)
    runs = np.repeat(np.arange(count), len(moves))
    # The claim needs no samples, and copies of them could be large.
    tried = take(start._replace(samples=()), runs)
    tried = tried.at(tried.place.point + np.tile(moves, (count, 1)))
    excess = tried.landing(take(claim, runs)).excess * start.landing(claim).excess[runs]
    is_past = excess.reshape(-1, len(_STRIDES)) < 0
    firsts = np.flatnonzero(is_past & (is_past.cumsum(axis=1) == 1))
    if not len(firsts):
        return found
    own, own_claim = take((start, claim), runs[firsts])
    summits, best = (
        own.at(tried.place.point[firsts]).supremum(own_claim),
        jax.tree.map(np.array, found),
    )
    # In rising order, so that the highest of a run's summits is entered last.
    order = np.argsort(summits.loglik)
    floor = np.where(found.has_arrived, found.loglik, -np.inf)[runs[firsts]]
    order = order[(summits.has_arrived & (summits.loglik > floor))[order]]
    put(best, runs[firsts][order], take(summits, order))
    return best
