"""The most accurate kind of interval that a fit allows: r* if it applies, or else a fallback."""

from enum import Enum

import numpy as np

from ssrjax._compilation.effort import is_one_off, one_off
from ssrjax._compilation.kernel import take
from ssrjax._errors import Message
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import asymptotic, calibrated, profile, rstar, widened
from ssrjax._inference.rules.base import Ends, IntervalRule, Note, Request
from ssrjax._inference.rules.pooled import limits_bound, pooled
from ssrjax._model.integral import LOG_UNDERFLOW
from ssrjax._model.schemes.batches import batch_counts
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.probability import LOG_ZERO

# With this many measured values in each sample, r* is within 0.02 standard errors of its fallback.
_PLENTY = 50_000
_PLENTY_OF_BATCHES = 1000
# With fewer failures than the first, r* often has no solution. With more units than the second, it
# is tried all the same, because they take too long to simulate.
_ENOUGH_FAILURES, _MOST_SIMULATED = 5, 5000
# A truncated sample's likelihood can level off. r* is trusted only if r* can get this far.
_CLEAR_ROOT = 3.0
# If at most this share of many runs takes r*, optimising its kernels would not pay.
_FEW = 0.2
_ROUGH = Message(
    "With a threshold, this interval can miss several times as often as its level says.",
    "Write the family as ssr.margins.Shifted of a positive one, or compare with a posterior.",
)


class Fallback(Enum):
    """A cause for not using r*, with the kind that is used instead and the reason in words."""

    MODEL = "calibrated", "r* does not suit a support that moves"
    ROBUST = "asymptotic", "r* allows for no groups or robust errors"
    SIZE = "asymptotic", "r* adds nothing in samples so large"
    BOUND = "calibrated", "a parameter lies on its bound"
    FAMILY = "asymptotic", "r* does not suit margins whose parameters can lie on a bound"
    TAIL = "calibrated", FAMILY[1]
    SOLVE = "calibrated", "r* could not be solved"
    FAILURES = "calibrated", "too few failed for r*"
    EDGE = "asymptotic", "the likelihood is greatest where the support ends at a value"
    GROUPS = "widened", "r* does not allow for groups"
    BATCHES = "calibrated", "r* does not allow for batches"

    def __init__(self, kind: str, reason: str) -> None:
        self.kind, self.reason = kind, reason

    @property
    def column(self) -> str:
        """The column in which a study counts such runs."""
        return f"auto_fallback_{self.name.lower()}"


def ends(fits: Fits, request: Request) -> Ends:
    found = _of_own_model(fits, request)
    if limits_bound(fits, request):
        plain = ends(pooled(fits), request)
        low, high = np.where(plain.missing, np.nan, [plain.low, plain.high])
        found.low[low < found.low] = low[low < found.low]
        found.high[high > found.high] = high[high > found.high]
    return found


def _of_own_model(fits: Fits, request: Request) -> Ends:
    found = without_simulation(fits, request)
    runs = is_kind("calibrated", fallbacks(found)) & ~fits.failed
    if not runs.any():
        return found
    own = _for_all(calibrated.ends(fits.among(runs), request), runs)
    found.low[runs], found.high[runs] = own.low[runs], own.high[runs]
    return found._replace(notes=[*found.notes, *own.notes])


def without_simulation(fits: Fits, request: Request) -> Ends:
    """The `auto` intervals, but with NaN for the runs that take the calibrated one."""
    causes, notes = _causes(fits, request), list[Note]()
    low, high = np.full((2, len(fits)), np.nan)

    def enter(runs: np.ndarray, found: Ends) -> None:
        low[runs], high[runs] = found.low[runs], found.high[runs]
        notes.extend(note._replace(runs=note.runs & runs) for note in found.notes)

    if Fallback.GROUPS in causes:
        enter(~fits.failed, widened.ends(fits, request, ends))
    elif Fallback.ROBUST in causes:
        enter(~fits.failed, asymptotic.ends(fits, request))
    elif (runs := causes == Fallback.EDGE).any():
        enter(runs, asymptotic.ends(fits, request))
        notes.append(Note(runs, _ROUGH))
    if (runs := ((causes == Fallback.SIZE) | (causes == Fallback.FAMILY)) & ~fits.failed).any():
        # Like r*, this avoids the bias of the fit's own method.
        found = asymptotic.ends(fits.by_likelihood, request)
        enter(runs & ~found.missing, found)
        causes[runs & found.missing] = Fallback.SOLVE
    if (runs := is_kind("rstar", causes) & ~fits.failed).any():
        own = fits.among(runs)
        with one_off(is_one_off() or len(own) <= _FEW * len(fits)):
            found = _for_all(rstar.ends(own, request), runs)
        causes[runs & (found.missing | _spread(_is_flat(own, request), runs))] = Fallback.SOLVE
        causes[_spread(rstar.on_bound(own, request), runs)] = Fallback.BOUND
        enter(is_kind("rstar", causes), found)
    return Ends(low, high, notes, {each.column: causes == each for each in Fallback})


def fallbacks(found: Ends) -> np.ndarray:
    """Each run's `Fallback`, or None where it has r*."""
    causes = np.full(len(found.low), None)
    for each in Fallback:
        causes[found.counts[each.column]] = each
    return causes


def kind_and_reason(fallback: Fallback | None) -> tuple[str, str | None]:
    """The kind of an interval, and the reason if that is not r*."""
    return (fallback.kind, fallback.reason) if fallback else (rstar.RULE.name, None)


def is_kind(kind: str, causes: np.ndarray) -> np.ndarray:
    return np.array([kind_and_reason(cause)[0] == kind for cause in causes])


def inverts_a_test(fits: Fits, request: Request) -> np.ndarray:
    """For each run, whether its bound stays the same however the claim is restated."""
    causes = _causes(fits, request)
    return np.asarray(is_kind("rstar", causes) | is_kind("calibrated", causes))


def _causes(fits: Fits, request: Request) -> np.ndarray:
    """Each run's `Fallback`, as far as is known before any search. A later cause prevails."""
    causes = np.full(len(fits), None)
    if request.robust or fits.problem.data.is_grouped:
        causes[:] = Fallback.GROUPS if fits.problem.data.is_grouped else Fallback.ROBUST
        return causes
    measured, failures = fits.memo.of("counts", lambda: _counts(fits))
    units = max(fits.problem.data.sizes)
    is_r = isinstance(request.target, Reliability)
    log_odds = np.abs(fits.by_likelihood.quantity(request.target).working) if is_r else 0 * measured
    if _has_closed_ends(fits):
        # If a sample would show both outcomes, the asymptotic interval holds, and costs far less.
        causes[:] = Fallback.TAIL
        causes[is_r & (log_odds <= np.log(np.maximum(measured, 1)))] = Fallback.FAMILY
    # This far out, logit R is only the stand-in for log 0, and r* would take it for a constant.
    causes[log_odds > -LOG_ZERO / 2] = Fallback.SOLVE
    causes[(failures < _ENOUGH_FAILURES) & (units <= _MOST_SIMULATED)] = Fallback.FAILURES
    if rstar.has_threshold(fits):
        causes[:] = Fallback.MODEL
    is_huge = (measured >= _PLENTY) | (units >= _PLENTY) & is_kind("calibrated", causes)
    causes[is_huge & ~(log_odds > -LOG_UNDERFLOW)] = Fallback.SIZE
    if batches := [count for count in batch_counts(fits.problem.data.schemes) if count]:
        causes[:] = Fallback.BATCHES if min(batches) < _PLENTY_OF_BATCHES else Fallback.SIZE
    # The calibrated root can follow an end of a support up to a value only by a known location.
    if any(each.has_moving_support and each.location is None for each in fits.parts.margins):
        at_end = fits.by_likelihood.failed & ~fits.failed
        causes[at_end & (causes == Fallback.MODEL)] = Fallback.EDGE
    return causes


def _counts(fits: Fits) -> np.ndarray:
    """For each run, the least number of measured values in a sample, and the least of failures.

    Failures count only where chance decides their number. If units are censored on the left, their
    part is played by those that are not.
    """
    counts = []
    for sample, own in zip(take(fits.samples, slice(None)), fits.problem.indices, strict=False):
        if set(own) - {None}:
            units = sample.weights
            low, high = map(np.asarray, sample.scheme.limits(sample.x))
            seen = (units * np.isfinite([low, high])).sum(axis=2).min(axis=0)
            is_chance = sample.scheme.censors_by_chance & (seen < units.sum(axis=1))
            counts.append([(units * (low == high)).sum(axis=1), np.where(is_chance, seen, np.inf)])
    return np.asarray(np.min(counts or [[np.zeros(len(fits)), np.full(len(fits), np.inf)]], axis=0))


def _has_closed_ends(fits: Fits) -> bool:
    """Whether a margin's parameter can equal its bound.

    Such fits are common, and using r* only for the others would distort the miss rate.
    """
    domains = (each.domain for each in fits.problem.free if not each.of_copula)
    return any(domain.has_low or domain.has_high for domain in domains)


def _is_flat(fits: Fits, request: Request) -> np.ndarray | bool:
    """Whether r* fails at a higher level, so that a truncated sample's bounds do not mix kinds."""
    if all(end is None for sample in fits.samples for end in sample.scheme.truncation()):
        return False
    extra = request.coverage.extra + _CLEAR_ROOT - request.coverage.z
    far = request._replace(coverage=request.coverage._replace(extra=extra))
    return np.asarray(~np.isfinite(profile.roots(fits, far, adjusted=True).working).all(axis=0))


def _for_all(found: Ends, runs: np.ndarray) -> Ends:
    """The intervals of the chosen `runs`, as those of all runs."""
    low, high = np.full((2, len(runs)), np.nan)
    low[runs], high[runs] = found.low, found.high
    return Ends(low, high, [note._replace(runs=_spread(note.runs, runs)) for note in found.notes])


def _spread(flags: np.ndarray | bool, runs: np.ndarray) -> np.ndarray:
    """Flags for the chosen `runs`, as flags for all runs."""
    whole = np.zeros(len(runs), bool)
    whole[runs] = flags
    return whole


# A study has no groups.
_COUNTED = tuple(each.column for each in Fallback if each is not Fallback.GROUPS)
RULE = IntervalRule("auto", "auto", "auto", ends, counted=_COUNTED)
