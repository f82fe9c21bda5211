"""The verdict on one set of data: the least bound among the plausible models."""

import contextlib
import itertools
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ssrjax._compilation.effort import one_off
from ssrjax._compilation.parallel import in_background, in_parallel
from ssrjax._errors import FitError, InputError, Message, option
from ssrjax._inference.candidates import MarginPairs, SideFits, estimator_for
from ssrjax._inference.data import Data
from ssrjax._inference.handbook.basis import BASIS_LEVEL, BASIS_SHARES
from ssrjax._inference.problem import Problem, extended, specify
from ssrjax._inference.proof_test import ProofTest
from ssrjax._inference.verdict.diagnosis import diagnose
from ssrjax._inference.verdict.exact import exact_verdict
from ssrjax._inference.verdict.outliers import outlier_warning
from ssrjax._inference.verdict.question import FEWEST_VALUES, UNPAIR, Question
from ssrjax._inference.verdict.record import Assumption, Verdict, stated
from ssrjax._inference.verdict.rivals import Rivals, window_for
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.targets import Of
from ssrjax._model.targets.quantile import Quantile
from ssrjax._model.targets.safety_factor import SafetyFactor


def assess_models(question: Question, fixed: Mapping[str, float] | None) -> Verdict:
    """The verdict on all the data. If they have outliers, a warning gives the one without them."""
    with one_off(question.data.is_light):
        found, rest = _assuming(question, fixed), None
        if not found.outliers:
            return found
        with contextlib.suppress(InputError, FitError):
            rest = _assuming(question._replace(data=question.data.without(found.outliers)), fixed)
    return replace(found, warnings=(outlier_warning(found, rest), *found.warnings))


def _assuming(question: Question, fixed: Mapping[str, float] | None) -> Verdict:
    """The verdict with these parameters fixed, and what the bound would be without them.

    Values that the data contradict are used only if they lower the bound.
    """
    if fixed is None or not (assuming := question.fixing(fixed)).fixed:
        return _verdict(question)
    found = _verdict(assuming)
    try:
        free = _verdict(question._replace(require=None, with_basis=not question.has_load)).headline
    except (InputError, FitError):
        free = None
    without = None if free is None else free.value
    assumption = Assumption({name: float(value) for name, value in fixed.items()}, without)
    found = replace(found, assumption=assumption)
    if without is None or (rise := _rise_in_aic(question, assuming)) <= window_for(question.data):
        return found
    cause = f"The data contradict the assumption that {stated(assumption.fixed)}: it adds "
    cause += f"{rise:.3g} to the AIC. "
    if found.headline is None or without < found.headline.value:
        found, cause = _verdict(question), cause + "So it is not used."
    else:
        cause += "It is used only because it lowers the bound."
    warning = Message(cause, "Correct it, or leave " + option("fixed") + " out.")
    return replace(found, warnings=(warning, *found.warnings))


def _rise_in_aic(free: Question, assuming: Question) -> float:
    """How much worse the best family fits its sample with the fixed values than without them."""

    def best(question: Question, k: int) -> float:
        return min(fit.scores["aic"] for fit in _fit_side(question, k).fits)

    sides = (k for k in free.data.measured if not ProofTest.of(free.data.rows[k]))
    rises = (best(assuming, k) - best(free, k) for k in sides if assuming.fixed_on(k))
    return max(rises, default=0)


def _verdict(question: Question) -> Verdict:
    test = ProofTest.of(question.data.rows[0])
    found = exact_verdict(question, test, _by_fitting) if test else _by_fitting(question)
    return found if question.has_load else found.without_load()


def _by_fitting(question: Question) -> Verdict:
    """Fit every combination of families and copula, and take the plausible models' least bound."""
    data, demand, _, copulas, require, level, *_ = question
    both = [_fit_side(question, k) for k in range(len(SIDES))]
    sides = [both[k] for k in data.measured]
    pairs = MarginPairs(both[0].batches, both[1].batches, paired=len(copulas) > 1)
    candidates = [each for own in in_parallel(pairs.under, copulas) for each in own]
    rivals = Rivals(_problems(question, both), candidates, demand)
    asked: dict[str, tuple[Of, float]] = {}
    if 0 in data.measured and question.with_basis:
        asked |= {key: (Quantile(p), BASIS_LEVEL) for key, p in BASIS_SHARES.items()}
    if require is not None:
        asked["safety_factor"] = SafetyFactor(require), level
    demonstrated, n_needed = None, None
    # Each of these compiles kernels of its own, which the cores can do side by side.
    with in_background([partial(rivals.bounds, *each) for each in reversed(asked.values())]):
        if question.has_load:
            rivals.bound_reliability(level)
        best = (min(side.fits, key=lambda fit: fit.scores["aic"]) for side in sides)
        checks = tuple(check for fit in best for check in fit.checked().checks)
        diagnoses = {k: diagnose(both[k]) for k in data.measured}
        if require is not None:
            is_high_enough = rivals.least["bound"].value >= require
            demonstrated = is_high_enough and not rivals.unbounded
            n_needed = None if is_high_enough else rivals.n_needed(require, level)
    for key, (of, own_level) in asked.items():
        rivals.add(key, of, own_level)
    cautions = [
        *(text for each in diagnoses.values() for text in each.warnings),
        *data.group_cautions(),
        *data.batch_cautions(demand),
        *(check.text for check in checks if check.is_doubtful),
    ]
    if len(copulas) > 1:
        cautions += [Message(Message.of(text).cause, UNPAIR) for text in data.pairing_cautions()]
    cautions += [text for side in sides for fit in side.fits for text in fit.warnings]
    return Verdict(
        rivals.governing,
        demand,
        require,
        demonstrated,
        rivals.window,
        sorted(rivals.rows, key=lambda row: row["aic"] or 0),
        rivals.least,
        rivals.absent,
        n_needed,
        sides,
        [
            {"part": side.role, "family": family.name, "reason": error.cause}
            for side in sides
            for family, error in side.errors
        ],
        tuple(dict.fromkeys([*cautions, *rivals.warnings])),
        checks=checks,
        outliers={k: each.outliers for k, each in diagnoses.items() if each.outliers},
        thetas=rivals.thetas,
    )


def _fit_side(question: Question, k: int) -> SideFits:
    data, families = question.data, question.families[k]
    if len(families) > 1 and data.sizes[k] < FEWEST_VALUES:
        raise InputError(
            f"The {SIDES[k]} has too few values to compare families: {data.sizes[k]}, where at "
            f"least {FEWEST_VALUES} are needed.",
            "Test more, or if you know the family, name it: " + option("margins", "weibull") + ".",
        )
    side = SideFits.of(data, k, families, stand_ins=True, fixed=question.fixed_on(k))
    if not side.fits:
        raise side.errors[0][1]
    return side


def _problems(question: Question, sides: list[SideFits]) -> list[Problem[Data]]:
    """A problem for each candidate, in the candidates' order."""
    # Models with the same supports share one `Data`, because large data are slow to prepare.
    prepared: dict[object, Data] = {}
    data, problems, estimator = question.data, [], estimator_for(question.data)
    for copula, x, y in itertools.product(question.copulas, sides[0].families, sides[1].families):
        parts = extended(Parts((x, y), copula), data)
        own = data.for_model(parts)
        own = prepared.setdefault((own.supports, own.paired), own)
        if question.fixed:
            estimator, parts = specify(parts, fixed=question.fixed, known=estimator.known)
        problems.append(Problem(estimator, parts, own))
    return problems
