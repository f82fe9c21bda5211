"""The most accurate kind that a fit allows: r*, and where that does not apply a fallback."""

from typing import NamedTuple

import numpy as np

from ssrjax._compilation.kernel import take
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import adjusted, asymptotic, rstar, threshold
from ssrjax._inference.rules.base import Ends, IntervalRule, Note, Request
from ssrjax._model.targets.reliability import RELIABILITY

# With this many measured values in each sample, r* is within 0.02 standard errors of its fallback.
_PLENTY = 50_000


class Fallback(NamedTuple):
    rule: IntervalRule[Fits]
    reason: str


_NEAR_BOUNDS = "r* does not suit margins whose parameters can lie on a bound"
# By the name under which a study counts each.
FALLBACKS = {
    "auto_fallback_model": Fallback(threshold.RULE, "r* does not suit a support that moves"),
    "auto_fallback_robust": Fallback(asymptotic.RULE, "r* allows for no groups or robust errors"),
    "auto_fallback_size": Fallback(asymptotic.RULE, "r* adds nothing in samples so large"),
    "auto_fallback_bound": Fallback(asymptotic.RULE, "a parameter lies on its bound"),
    "auto_fallback_family": Fallback(asymptotic.RULE, _NEAR_BOUNDS),
    "auto_fallback_tail": Fallback(adjusted.RULE, _NEAR_BOUNDS),
    "auto_fallback_solve": Fallback(asymptotic.RULE, "r* could not be solved"),
}


def ends(fits: Fits, request: Request) -> Ends:
    causes = {name: np.zeros(len(fits), bool) for name in FALLBACKS}
    low = high = np.full(len(fits), np.nan)
    if (cause := _cause_for_all(fits, request)) is not None:
        causes[cause] = ~causes[cause]
    elif _has_closed_ends(fits):
        tail = _beyond_the_data(fits, request) & ~fits.estimates.parts.are_missing
        causes |= {"auto_fallback_family": ~tail, "auto_fallback_tail": tail}
    else:
        found = rstar.ends(fits, request)
        low, high, bounded = found.low, found.high, rstar.on_bound(fits, request)
        causes |= {"auto_fallback_bound": bounded, "auto_fallback_solve": found.missing & ~bounded}
    if (tail := causes["auto_fallback_tail"]).any():
        # It is costly, so only these runs take it.
        found, low, high = adjusted.ends(_only(fits, tail), request), low.copy(), high.copy()
        low[tail], high[tail] = found.low[: tail.sum()], found.high[: tail.sum()]
        unsolved = tail & np.isnan(low + high)
        causes |= {"auto_fallback_tail": tail & ~unsolved, "auto_fallback_solve": unsolved}
    notes: list[Note] = []
    for name, runs in causes.items():
        rule = FALLBACKS[name].rule
        if rule is not adjusted.RULE and (runs & ~fits.estimates.parts.are_missing).any():
            other = rule.ends(fits, request)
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
    return "auto_fallback_size" if _measured(fits).min() >= _PLENTY else None


def _measured(fits: Fits) -> np.ndarray:
    """For each run, the measured values of its smaller sample."""
    counts = [
        np.sum(np.asarray(sample.exact) * (1 if sample.counts is None else sample.counts), axis=1)
        for sample, own in zip(take(fits.samples, slice(None)), fits.problem.indices, strict=False)
        if set(own) - {None}
    ]
    return np.min(counts or [np.zeros(len(fits))], axis=0)


def _has_closed_ends(fits: Fits) -> bool:
    """Such a margin lands on one so often that choosing r* by the sample would bend its misses."""
    return any(
        index is not None and (domain.has_low or domain.has_high)
        for margin, own in zip(fits.problem.parts.margins, fits.problem.indices, strict=False)
        for domain, index in zip(margin.field_domains.values(), own, strict=True)
    )


def _beyond_the_data(fits: Fits, request: Request) -> np.ndarray:
    """False where R is asked for, and a sample of this size would show both outcomes.

    There the asymptotic interval holds its level, at a small part of the profile's cost.
    """
    if request.target.basis != RELIABILITY:
        return np.ones(len(fits), bool)
    return np.log(np.maximum(_measured(fits), 1)) < np.abs(fits.estimates.log_odds)


def _only(fits: Fits, runs: np.ndarray) -> Fits:
    if runs.all():
        return fits
    # A lone run would compile kernels of its own.
    rows = np.resize(np.flatnonzero(runs), max(runs.sum(), 2))
    return Fits(fits.problem, *take((fits.samples, fits.estimates), rows))


RULE = IntervalRule("auto", "auto", "auto", ends, counted=tuple(FALLBACKS))
