"""The most accurate kind of interval that a fit allows: r* if it applies, or else a fallback."""

from dataclasses import replace
from enum import Enum

import numpy as np

from ssrjax._compilation.kernel import take
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import adjusted, asymptotic, rstar, threshold
from ssrjax._inference.rules.base import Ends, IntervalRule, Note, Request
from ssrjax._model.targets.reliability import Reliability

# With this many measured values in each sample, r* is within 0.02 standard errors of its fallback.
_PLENTY = 50_000


def _asymptotic_by_likelihood(fits: Fits, request: Request) -> Ends:
    """The ML fit's asymptotic interval. Like r*, it avoids the bias of the fit's own method."""
    return asymptotic.ends(fits.by_likelihood, request)


_BY_LIKELIHOOD = replace(asymptotic.RULE, ends=_asymptotic_by_likelihood)
_NEAR_BOUNDS = "r* does not suit margins whose parameters can lie on a bound"


class Fallback(Enum):
    """A cause for not using r*, with the rule that is used instead and the reason in words."""

    MODEL = threshold.RULE, "r* does not suit a support that moves"
    ROBUST = asymptotic.RULE, "r* allows for no groups or robust errors"
    SIZE = _BY_LIKELIHOOD, "r* adds nothing in samples so large"
    BOUND = _BY_LIKELIHOOD, "a parameter lies on its bound"
    FAMILY = _BY_LIKELIHOOD, _NEAR_BOUNDS
    TAIL = adjusted.RULE, _NEAR_BOUNDS
    SOLVE = _BY_LIKELIHOOD, "r* could not be solved"

    def __init__(self, rule: IntervalRule[Fits], reason: str) -> None:
        self.rule, self.reason = rule, reason

    @property
    def column(self) -> str:
        """The column in which a study counts such runs."""
        return f"auto_fallback_{self.name.lower()}"


def ends(fits: Fits, request: Request) -> Ends:
    low, high, causes = _from_roots(fits, request)
    notes: list[Note] = []
    for fallback, runs in causes.items():
        if (runs & np.isnan(low + high) & ~fits.failed).any():
            other = fallback.rule.ends(fits, request)
            low, high = np.where(runs, other.low, low), np.where(runs, other.high, high)
            notes += [note._replace(runs=note.runs & runs) for note in other.notes]
    counts = {each.column: causes.get(each, np.zeros(len(fits), bool)) for each in Fallback}
    return Ends(low, high, notes, counts)


def fallbacks(found: Ends) -> np.ndarray:
    """Each run's `Fallback`, or None where it has r*."""
    causes = np.full(len(found.low), None)
    for each in Fallback:
        causes[found.counts[each.column]] = each
    return causes


def kind_and_reason(fallback: Fallback | None) -> tuple[str, str | None]:
    """The name of the rule that gave an interval, and the reason if that rule is not r*."""
    return (fallback.rule.name, fallback.reason) if fallback else (rstar.RULE.name, None)


def _from_roots(
    fits: Fits, request: Request
) -> tuple[np.ndarray, np.ndarray, dict[Fallback, np.ndarray]]:
    """The ends that a likelihood root gives, or NaN; and the runs that take each fallback."""
    ends = np.full((2, len(fits)), np.nan)
    if (cause := _cause_for_all(fits, request)) is not None:
        causes = {cause: np.ones(len(fits), bool)}
    elif _has_closed_ends(fits):
        tail = _is_in_far_tail(fits, request) & ~fits.failed
        if tail.any():
            ends[:, tail] = np.array(adjusted.ends(_only(fits, tail), request)[:2])[:, : tail.sum()]
        solved = ~np.isnan(ends).any(axis=0)
        causes = {Fallback.FAMILY: ~tail, Fallback.TAIL: solved, Fallback.SOLVE: tail & ~solved}
    else:
        found, bounded = rstar.ends(fits, request), rstar.on_bound(fits, request)
        ends = np.where(found.missing, ends, [found.low, found.high])
        causes = {Fallback.BOUND: bounded, Fallback.SOLVE: found.missing & ~bounded}
    return ends[0], ends[1], causes


def _cause_for_all(fits: Fits, request: Request) -> Fallback | None:
    if request.robust or fits.problem.data.is_grouped:
        return Fallback.ROBUST
    if rstar.has_threshold(fits):
        return Fallback.MODEL
    return Fallback.SIZE if _measured(fits).min() >= _PLENTY else None


def _measured(fits: Fits) -> np.ndarray:
    """For each run, the number of measured values in its smaller sample."""
    counts = [
        np.sum(np.asarray(sample.exact) * (1 if sample.counts is None else sample.counts), axis=1)
        for sample, own in zip(take(fits.samples, slice(None)), fits.problem.indices, strict=False)
        if set(own) - {None}
    ]
    return np.min(counts or [np.zeros(len(fits))], axis=0)


def _has_closed_ends(fits: Fits) -> bool:
    """Whether a margin's parameter can equal its bound.

    Such fits are common, and using r* only for the others would distort the miss rate.
    """
    domains = (each.domain for each in fits.problem.free if not each.of_copula)
    return any(domain.has_low or domain.has_high for domain in domains)


def _is_in_far_tail(fits: Fits, request: Request) -> np.ndarray:
    """For each run, whether the odds R/(1 − R) lie outside 1/n to n.

    Inside that range, a sample of n values would show both outcomes. There the asymptotic interval
    holds its level, at a small part of the profile's cost. The result is always True for a target
    other than R, 1 − R or the reliability index.
    """
    if not isinstance(request.target, Reliability):
        return np.ones(len(fits), bool)
    log_odds = fits.by_likelihood.quantity(request.target).working
    return np.log(np.maximum(_measured(fits), 1)) < np.abs(log_odds)


def _only(fits: Fits, runs: np.ndarray) -> Fits:
    """The fits of these runs only. One run selected from several appears twice."""
    if runs.all():
        return fits
    # A batch of one run would compile separate kernels.
    return fits.only(np.resize(np.flatnonzero(runs), max(runs.sum(), 2)))


RULE = IntervalRule("auto", "auto", "auto", ends, counted=tuple(each.column for each in Fallback))
