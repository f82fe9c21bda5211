"""The most accurate kind that a fit allows: r*, and where that does not apply a fallback."""

from typing import NamedTuple

import jax
import numpy as np

from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import asymptotic, rstar, threshold
from ssrjax._inference.rules.base import Ends, IntervalRule, Note, Request

# With this many measured values in each sample, r* is within 0.02 standard errors of its fallback.
_PLENTY = 50_000


class Fallback(NamedTuple):
    rule: IntervalRule[Fits]
    reason: str


# By the name under which a study counts each.
FALLBACKS = {
    "auto_fallback_model": Fallback(threshold.RULE, "r* does not suit a support that moves"),
    "auto_fallback_robust": Fallback(asymptotic.RULE, "r* allows for no groups or robust errors"),
    "auto_fallback_size": Fallback(asymptotic.RULE, "r* adds nothing in samples so large"),
    "auto_fallback_bound": Fallback(asymptotic.RULE, "a parameter lies on its bound"),
    "auto_fallback_solve": Fallback(asymptotic.RULE, "r* could not be solved"),
}


def ends(fits: Fits, request: Request) -> Ends:
    causes = {name: np.zeros(len(fits), bool) for name in FALLBACKS}
    low = high = np.full(len(fits), np.nan)
    if (cause := _cause_for_all(fits, request)) is not None:
        causes[cause] = ~causes[cause]
    else:
        found = rstar.ends(fits, request)
        low, high, bounded = found.low, found.high, rstar.on_bound(fits, request)
        causes |= {"auto_fallback_bound": bounded, "auto_fallback_solve": found.missing & ~bounded}
    notes: list[Note] = []
    for name, runs in causes.items():
        if (runs & ~fits.estimates.parts.are_missing).any():
            other = FALLBACKS[name].rule.ends(fits, request)
            low, high = np.where(runs, other.low, low), np.where(runs, other.high, high)
            notes += [note._replace(runs=note.runs & runs) for note in other.notes]
    return Ends(low, high, notes, causes)


def fallback_of(found: Ends) -> Fallback | None:
    """That of a batch's only run."""
    return next((FALLBACKS[name] for name, runs in found.counts.items() if runs[0]), None)


def _cause_for_all(fits: Fits, request: Request) -> str | None:
    if request.robust or fits.problem.data.is_grouped:
        return "auto_fallback_robust"
    if rstar.has_threshold(fits):
        return "auto_fallback_model"
    measured = (
        np.sum(np.asarray(sample.exact) * (1 if sample.counts is None else sample.counts), axis=1)
        for sample in jax.tree.map(np.asarray, fits.samples)
    )
    return "auto_fallback_size" if min(each.min() for each in measured) >= _PLENTY else None


RULE = IntervalRule("auto", "auto", "auto", ends, counted=tuple(FALLBACKS))
