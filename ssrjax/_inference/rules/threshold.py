"""What `auto` gives where a support moves: the hull of the intervals by two methods.

ML puts an end of the support too near the data, and the spacings put it too far from them.
"""

from dataclasses import replace

import numpy as np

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
    has_counts = any(sample.counts is not None for sample in fits.samples)
    if has_counts or not mps.METHOD.can_use([sample.scheme for sample in fits.samples]):
        return own._replace(notes=[*own.notes, Note(True, _ALONE)])
    by_spacings = isinstance(fits.problem.estimator.method.equations.objective, mps.Spacings)
    refitted = fits.refitted(mle.METHOD if by_spacings else mps.METHOD, warm=False)
    other = asymptotic.ends(refitted, request)
    alone = other.missing
    low = np.minimum(own.low, np.where(alone, np.inf, other.low))
    high = np.maximum(own.high, np.where(alone, -np.inf, other.high))
    # Where ML has no maximum, the spacings are on the safe side already.
    return Ends(low, high, [*own.notes, Note(alone & (not by_spacings), _ALONE)])


RULE = replace(asymptotic.RULE, ends=ends)
