"""The `auto` interval for a margin with a threshold, whose support moves with a parameter.

It is the smallest interval that contains the asymptotic intervals of two methods. Maximum
likelihood puts an end of the support too near the data, and maximum spacings puts it too far away.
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
    # If the fit is by spacings and ML has no maximum, no warning is needed: spacings err on the
    # safe side.
    return Ends(low, high, [*own.notes, Note(alone & (not by_spacings), _ALONE)])


RULE = replace(asymptotic.RULE, ends=ends)
