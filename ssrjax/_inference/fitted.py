"""A single fit to a user's data: a batch of one run, with its warnings."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ssrjax._compilation.kernel import repeat
from ssrjax._compilation.parallel import in_background
from ssrjax._inference import model_free, outcome, precompile
from ssrjax._inference.data import Data
from ssrjax._inference.fits import Fits
from ssrjax._inference.problem import Problem
from ssrjax._inference.rules import auto, rstar
from ssrjax._inference.rules.asymptotic import error_notes
from ssrjax._inference.rules.base import Coverage, Ends, Interval, Request
from ssrjax._inference.suitability import check_suitable
from ssrjax._methods.coordinates import free_count
from ssrjax._model.likelihood import log_likelihoods
from ssrjax._model.model import Model, model_of
from ssrjax._model.parts import Parts
from ssrjax._model.reliability import checked_log_odds, probability
from ssrjax._model.sample import Sample
from ssrjax._model.schemes.base import Observed
from ssrjax._model.targets import Of, reported_targets, target_for
from ssrjax._model.targets.base import Estimates, Target
from ssrjax._model.vetting import vet


def criteria(loglik: float, parameters: int, units: int) -> dict[str, float]:
    penalties = {"aic": 2, "bic": math.log(max(units, 1))}
    return {"loglik": loglik} | {name: k * parameters - 2 * loglik for name, k in penalties.items()}


class Signed(NamedTuple):
    """An `auto` interval, with the kind that it came to, and the reason if that is a fallback."""

    interval: Interval
    kind: str
    reason: str | None
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Fitted:
    problem: Problem[Data]
    parts: Parts
    log_odds: float = 0.0
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: Problem[Data], alone: bool = False) -> Self:
        """Fit, and record the warnings without raising them. `alone`: no bootstrap will follow."""
        data, whole = problem.data, len(problem.parts.margins) == 2
        check_suitable(data, problem.parts, problem.indices)
        samples = samples_for(problem)
        with in_background(precompile.rest_of_fit(problem, samples) if whole and not alone else []):
            parts = outcome.estimate_once(problem, samples, alone)
        cautions = data.pairing_cautions() if parts.is_paired else []
        cautions += outcome.margin_cautions(problem, parts)
        if not whole:
            return cls(problem, parts, warnings=(*vet(parts.margins[0]), *cautions))
        if free_count(problem.indices[2:]):
            outcome.check_not_degenerate(problem, parts)
            cautions += outcome.copula_cautions(parts.copula, data, problem.indices)
        vet(parts.copula)
        log_odds, doubts = checked_log_odds(parts, problem.traced_system, alone)
        cautions += outcome.limit_cautions(parts)
        if problem.traced_system is None and data.is_complete:
            doubts += model_free.contradiction(data, probability(log_odds))
        return cls(problem, parts, log_odds, (*cautions, *data.group_cautions(), *doubts))

    def for_system(self, system: tuple[int, int]) -> "Fitted":
        return self._answering(dataclasses.replace(self.problem, system=system))

    def for_loads(self, loads: int) -> "Fitted":
        return self._answering(dataclasses.replace(self.problem, loads=loads))

    def _answering(self, problem: Problem[Data]) -> "Fitted":
        log_odds, doubts = checked_log_odds(self.parts, problem.traced_system)
        return Fitted(
            problem, self.parts, log_odds, tuple(dict.fromkeys([*self.warnings, *doubts]))
        )

    @cached_property
    def batch(self) -> Fits:
        lane = samples_for(self.problem), Estimates(self.parts, np.array(self.log_odds))
        return Fits(self.problem, *repeat(lane, 1))

    @property
    def data(self) -> Data:
        return self.problem.data

    @property
    def units(self) -> tuple[Sample, ...]:
        """The samples, with a row for each unit."""
        return self.data.written_out.as_fitted

    @property
    def method(self) -> str:
        return self.problem.estimator.method.name

    @cached_property
    def model(self) -> Model:
        return model_of(self.parts, self.problem.system, self.problem.loads)

    @property
    def reliability(self) -> float:
        return probability(self.log_odds)

    @property
    def failure_probability(self) -> float:
        return probability(-self.log_odds)

    @cached_property
    def scores(self) -> dict[str, float]:
        """The log-likelihood at the estimates, and the criteria that follow from it."""
        loglik = float(sum(log_likelihoods.once(self.parts, self.data.observed)))
        return criteria(loglik, free_count(self.problem.indices), self.data.unit_count)

    @cached_property
    def targets(self) -> dict[str, Target]:
        known = tuple(f"{role}." for role in self.problem.estimator.known)
        return {n: t for n, t in reported_targets(self.parts).items() if not n.startswith(known)}

    @property
    def estimates(self) -> dict[str, float]:
        return {name: self.estimate(target) for name, target in self.targets.items()}

    def target(self, of: Of) -> Target:
        """What `of` means here. Raises unless this fit has an estimate of it."""
        target = target_for(of, self.parts)
        target.check(self.parts, self.estimate(target), self.batch.system)
        return target

    def estimate(self, target: Target) -> float:
        return float(self.batch.quantity(target).value[0])

    def request(self, of: Of, level: float, side: str | None, covariance: str | None) -> Request:
        """A `side` of None is the target's safe one."""
        target = self.target(of)
        coverage = Coverage.of(level, target.safe_side if side is None else side)
        return Request(target, coverage, self.problem.is_robust(covariance))

    def standard_error(self, request: Request) -> tuple[float, list[str]]:
        estimate = self.batch.with_error(request.target, request.robust)
        notes = error_notes(self.batch, request.target, estimate)
        return float(estimate.error[0]), Ends(estimate.value, estimate.value, notes).single(
            request
        )[1]

    def signed(self, request: Request) -> Signed:
        ends = auto.ends(self.batch, request)
        (interval, cautions), fallback = ends.single(request), auto.fallback_of(ends)
        rule, reason = fallback or (rstar.RULE, None)
        return Signed(interval, rule.name, reason, cautions)


def samples_for(problem: Problem[Data]) -> tuple[Observed, ...]:
    data = problem.data
    return (data if problem.estimator.method.takes_counts else data.written_out).observed
