"""What `auto` gives where a support moves: the hull of the intervals by two methods.

ML puts an end of the support too near the data, and the spacings put it too far from them.
"""

from dataclasses import replace

import numpy as np

from ssrjax._compilation.kernel import repeat
from ssrjax._errors import Message
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import asymptotic
from ssrjax._inference.rules.base import Ends, Note, Request
from ssrjax._methods import mle, mps

_ALONE = Message(
    "With a threshold, this interval can miss several times as often as its level says.",
    "Compare it with a posterior's, or use a family without a threshold.",
)


def ends(fits: Fits, request: Request) -> Ends:
    own = asymptotic.ends(fits, request)
    if not all(sample.scheme.is_complete and sample.counts is None for sample in fits.samples):
        return own._replace(notes=[*own.notes, Note(True, _ALONE)])
    other = asymptotic.ends(fits.memo.of("other method", lambda: _by_other_method(fits)), request)
    alone = other.missing
    low = np.minimum(own.low, np.where(alone, np.inf, other.low))
    high = np.maximum(own.high, np.where(alone, -np.inf, other.high))
    # Where ML has no maximum, the spacings are on the safe side already.
    return Ends(low, high, [*own.notes, Note(alone & (not _is_by_spacings(fits)), _ALONE)])


def _is_by_spacings(fits: Fits) -> bool:
    return isinstance(fits.problem.estimator.method.equations.objective, mps.Spacings)


def _by_other_method(fits: Fits) -> Fits:
    method = mle.METHOD if _is_by_spacings(fits) else mps.METHOD
    problem = replace(fits.problem, estimator=replace(fits.problem.estimator, method=method))
    return Fits.of(problem, fits.samples, repeat(problem.parts, len(fits)), warm=False)


RULE = replace(asymptotic.RULE, ends=ends)
