"""The most accurate kind that a fit allows: r*, and where that does not apply a fallback."""

from dataclasses import replace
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


def _asymptotic_by_likelihood(fits: Fits, request: Request) -> Ends:
    """Like r*, it does not inherit the bias of the fit's own method."""
    return asymptotic.ends(fits.by_likelihood, request)


_BY_LIKELIHOOD = replace(asymptotic.RULE, ends=_asymptotic_by_likelihood)
_NEAR_BOUNDS = "r* does not suit margins whose parameters can lie on a bound"
_COLUMN = "auto_fallback_"
# By cause. A study counts each in a column of its own.
FALLBACKS = {
    "model": Fallback(threshold.RULE, "r* does not suit a support that moves"),
    "robust": Fallback(asymptotic.RULE, "r* allows for no groups or robust errors"),
    "size": Fallback(_BY_LIKELIHOOD, "r* adds nothing in samples so large"),
    "bound": Fallback(_BY_LIKELIHOOD, "a parameter lies on its bound"),
    "family": Fallback(_BY_LIKELIHOOD, _NEAR_BOUNDS),
    "tail": Fallback(adjusted.RULE, _NEAR_BOUNDS),
    "solve": Fallback(_BY_LIKELIHOOD, "r* could not be solved"),
}


def ends(fits: Fits, request: Request) -> Ends:
    low, high, causes = _from_roots(fits, request)
    notes: list[Note] = []
    for name, runs in causes.items():
        if (runs & np.isnan(low + high) & ~fits.estimates.parts.are_missing).any():
            other = FALLBACKS[name].rule.ends(fits, request)
            low, high = np.where(runs, other.low, low), np.where(runs, other.high, high)
            notes += [note._replace(runs=note.runs & runs) for note in other.notes]
    counts = {_COLUMN + name: causes.get(name, np.zeros(len(fits), bool)) for name in FALLBACKS}
    return Ends(low, high, notes, counts)


def _from_roots(
    fits: Fits, request: Request
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """The ends that a likelihood root gives, or NaN; and by cause, the runs that fall back."""
    ends = np.full((2, len(fits)), np.nan)
    if (cause := _cause_for_all(fits, request)) is not None:
        causes = {cause: np.ones(len(fits), bool)}
    elif _has_closed_ends(fits):
        tail = _beyond_the_data(fits, request) & ~fits.estimates.parts.are_missing
        if tail.any():
            ends[:, tail] = np.array(adjusted.ends(_only(fits, tail), request)[:2])[:, : tail.sum()]
        solved = ~np.isnan(ends).any(axis=0)
        causes = {"family": ~tail, "tail": solved, "solve": tail & ~solved}
    else:
        found, bounded = rstar.ends(fits, request), rstar.on_bound(fits, request)
        ends = np.where(found.missing, ends, [found.low, found.high])
        causes = {"bound": bounded, "solve": found.missing & ~bounded}
    return ends[0], ends[1], causes


def fallback_of(found: Ends) -> Fallback | None:
    """That of a batch's only run."""
    return next((each for name, each in FALLBACKS.items() if found.counts[_COLUMN + name][0]), None)


def _cause_for_all(fits: Fits, request: Request) -> str | None:
    if request.robust or fits.problem.data.is_grouped:
        return "robust"
    if rstar.has_threshold(fits):
        return "model"
    return "size" if _measured(fits).min() >= _PLENTY else None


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
    return np.log(np.maximum(_measured(fits), 1)) < np.abs(fits.by_likelihood.estimates.log_odds)


def _only(fits: Fits, runs: np.ndarray) -> Fits:
    if runs.all():
        return fits
    # A lone run would compile kernels of its own.
    rows = np.resize(np.flatnonzero(runs), max(runs.sum(), 2))
    return Fits(fits.problem, *take((fits.samples, fits.estimates), rows))


RULE = IntervalRule(
    "auto", "auto", "auto", ends, counted=tuple(_COLUMN + name for name in FALLBACKS)
)
