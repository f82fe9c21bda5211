"""The whole analysis: fits by several methods, and all their intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypedDict

from ssrjax._compilation.parallel import in_background, in_parallel
from ssrjax._errors import FitError, Message
from ssrjax._inference import model_free, precompile
from ssrjax._inference.bayes.draws import DRAWS, WARMUP
from ssrjax._inference.bayes.priors import Prior, given_priors
from ssrjax._inference.bootstrap import is_parametric
from ssrjax._inference.data import Data
from ssrjax._inference.problem import Problem
from ssrjax._inference.rules import asymptotic
from ssrjax._inference.rules.base import Coverage, Evidence, Interval, IntervalRule, Request
from ssrjax._inference.single_bootstrap import SingleBootstrap
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.single_posterior import SinglePosterior
from ssrjax._inference.suitability import check_suitable
from ssrjax._methods.dependence import invert_tau
from ssrjax._model.demand import Demand


class Settings(NamedTuple):
    demand: Demand
    seed: int
    coverage: Coverage
    rule: IntervalRule  # The kind of bootstrap interval.
    robust: bool
    replicates: int
    resample: str | None
    bayes: bool
    prior: Prior | None
    progress: bool | None


class Answer(TypedDict):
    """The first method's estimates and `auto` intervals. `fallback` says why r* was not used."""

    method: str
    kind: str | None
    R: float
    failure_probability: float
    intervals: dict[str, Interval | None]
    fallback: str | None


@dataclass(frozen=True, eq=False)
class Analysis:
    settings: Settings
    answer: Answer
    fits: dict[str, SingleFit]
    bootstraps: dict[str, SingleBootstrap]
    # By method, then "asymptotic" or "bootstrap", then quantity.
    intervals: dict[str, dict[str, dict[str, Interval]]]
    posterior: SinglePosterior | None
    dependence: dict[str, float] | None
    distribution_free: model_free.DistributionFree | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()

    @property
    def first(self) -> SingleFit:
        return next(iter(self.fits.values()))


def run_analysis(problems: Sequence[Problem[Data]], settings: Settings) -> Analysis:
    """Fit each problem and find all its intervals. The problems differ only in their methods."""
    leader, demand, seed = problems[0], settings.demand, settings.seed
    # Refuse faulty input now, before the long work begins.
    check_suitable(leader)
    given_priors(leader.estimator, leader.parts, settings.prior)
    early = [task for each in problems for task in precompile.errors(each, demand, settings.robust)]
    if (settings.replicates or settings.resample) and is_parametric(settings.resample, leader):
        early = precompile.draws(leader) + early

    fits, bootstraps, intervals = {}, {}, {}
    cautions: dict[str, list[str]] = {}
    with in_background(early):
        for fitted, bootstrap in _fitted_and_resampled(problems, settings):
            method = fitted.method
            fits[method], cautions[method] = fitted, [*fitted.warnings]
            if fitted.problem is leader:
                first, answer = fitted, _answer(fitted, settings, cautions[method])
            each = partial(_intervals, fitted, settings, cautions[method])
            intervals[method] = {"asymptotic": each(asymptotic.RULE, fitted.batch), "bootstrap": {}}
            if bootstrap:
                bootstraps[method] = bootstrap
                cautions[method] += bootstrap.warnings
                intervals[method]["bootstrap"] = each(settings.rule, bootstrap.replicates)
            # Compute the cached scores now, so that their kernel compiles alongside the others.
            _ = fitted.scores
    prior = settings.prior
    posterior = SinglePosterior.of(first, prior, seed, DRAWS, WARMUP) if settings.bayes else None
    free = model_free.distribution_free(leader, settings.coverage) if demand == Demand() else None
    warnings = _gathered(cautions) + (posterior.warnings if posterior else ())
    return Analysis(
        settings, answer, fits, bootstraps, intervals, posterior, _dependence(first), free, warnings
    )


def _fitted_and_resampled(
    problems: Sequence[Problem[Data]], settings: Settings
) -> Iterator[tuple[SingleFit, SingleBootstrap | None]]:
    """Yield each fit with its bootstrap. Later methods are fitted during the first bootstrap."""
    fits = in_parallel(lambda each: SingleFit.of(each, settings.demand).checked(), problems)
    if not settings.replicates:
        return ((each, None) for each in fits)
    options = settings.replicates, settings.seed, settings.resample, settings.progress
    return ((each.fitted, each) for each in SingleBootstrap.of_each(fits, *options))


def _answer(fitted: SingleFit, settings: Settings, cautions: list[str]) -> Answer:
    answer = Answer(
        method=fitted.method,
        kind=None,
        R=fitted.reliability,
        failure_probability=fitted.failure_probability,
        intervals=dict.fromkeys(("R", "failure_probability")),
        fallback=None,
    )
    try:
        for target in map(fitted.targets.__getitem__, answer["intervals"]):
            found = fitted.auto_interval(
                Request(target, settings.coverage.matching(target), settings.robust)
            )
            answer["intervals"][target.name] = found.interval
            answer["kind"], answer["fallback"] = found.kind, found.reason
            cautions += found.warnings
    except FitError as error:
        cautions.append(error.message)
    return answer


def _intervals(
    fitted: SingleFit,
    settings: Settings,
    cautions: list[str],
    rule: IntervalRule[Evidence],
    evidence: Evidence,
) -> dict[str, Interval]:
    """The rule's interval for each quantity that has one. Problems are appended to `cautions`."""
    found = {}
    for name, target in fitted.targets.items():
        if rule.uses_errors and target.has_zero_variance(fitted.batch.parts)[0]:
            continue
        request = Request(target, settings.coverage.matching(target), settings.robust)
        try:
            found[name], doubts = rule.ends(evidence, request).single(request)
            cautions += doubts
        except FitError as error:
            cautions.append(error.message)
    return found


def _gathered(cautions: dict[str, list[str]]) -> tuple[str, ...]:
    """The distinct warnings. One that applies to only some methods is prefixed with their names."""
    methods_of: dict[str, list[str]] = {}
    for method, messages in cautions.items():
        for message in dict.fromkeys(messages):
            methods_of.setdefault(message, []).append(method)
    return tuple(
        message
        if len(methods) == len(cautions)
        else Message.of(message).prefixed(f"{', '.join(methods)}: ")
        for message, methods in methods_of.items()
    )


def _dependence(fitted: SingleFit) -> dict[str, float] | None:
    if (tests := model_free.dependence(fitted.data)) is None:
        return None
    copula = fitted.parts.copula
    by_tau = invert_tau.once(copula, fitted.data.tau).params if len(copula.parameters) == 1 else {}
    return tests | {f"kendall_{name}": float(value) for name, value in by_tau.items()}
