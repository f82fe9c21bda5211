"""A single fit to a user's data: a batch of one run, with its warnings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import jax
import numpy as np

from ssrjax._compilation.effort import one_off
from ssrjax._compilation.kernel import repeat, take
from ssrjax._compilation.parallel import in_background
from ssrjax._inference import model_free, outcome, precompile
from ssrjax._inference.condition_checks import Check, condition_checks
from ssrjax._inference.data import Data
from ssrjax._inference.fits import Fits, criteria
from ssrjax._inference.problem import Problem
from ssrjax._inference.rules import auto
from ssrjax._inference.rules.asymptotic import error_notes
from ssrjax._inference.rules.base import Coverage, Interval, Request, warnings_of
from ssrjax._inference.suitability import check_suitable
from ssrjax._methods.coordinates import free_count
from ssrjax._methods.covariance import covariance_of_fields
from ssrjax._model.demand import Demand
from ssrjax._model.model import Model, model_of
from ssrjax._model.parts import Parts
from ssrjax._model.reliability import checked_log_odds, probability
from ssrjax._model.sample import Sample
from ssrjax._model.schemes.base import Observed
from ssrjax._model.targets import NAMED, Of, named_targets, target_for
from ssrjax._model.targets.base import Target
from ssrjax._model.targets.reliability import Reliability


class AutoInterval(NamedTuple):
    """An `auto` interval, with the kind that was used, and the reason if that is a fallback."""

    interval: Interval
    kind: str
    reason: str | None
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class SingleFit:
    """One fit to a user's data. `parts` holds the estimates as plain floats.

    `log_odds` is logit R under `demand`. It is NaN for a fit that was given no demand: that of one
    margin, or of a copula alone.
    """

    problem: Problem[Data]
    parts: Parts
    warnings: tuple[str, ...]
    demand: Demand = Demand()  # noqa: RUF009
    log_odds: float = math.nan
    checks: tuple[Check, ...] = ()

    @classmethod
    def of(cls, problem: Problem[Data], demand: Demand | None = None) -> "SingleFit":
        """Fit the data, or raise."""
        check_suitable(problem)
        samples = samples_for(problem)
        later = precompile.rest_of_fit(problem, samples, demand) if demand else []
        start, samples = repeat((problem.parts, samples), 1)
        with in_background(later):
            result = take(problem.estimator.fit(start, samples, warm=False), 0)
        outcome.raise_if_failed(problem, result)
        parts = jax.tree.map(float, result.last)
        fitted = cls(problem, parts, tuple(outcome.cautions(problem, parts)))
        return fitted.under(demand) if demand else fitted

    def under(self, demand: Demand) -> "SingleFit":
        """The same estimates, with R under this demand."""
        log_odds, doubts = checked_log_odds(self.parts, demand)
        if demand == Demand():
            doubts += model_free.contradiction(self.problem, probability(log_odds))
        cautions = dict.fromkeys([*self.warnings, *doubts, *self.data.batch_cautions(demand)])
        return replace(self, warnings=tuple(cautions), demand=demand, log_odds=log_odds)

    def checked(self) -> "SingleFit":
        """This fit with the checks of its conditions, and a warning for each that is doubtful."""
        if not self.data.at:
            return self
        checks = condition_checks(self.problem, self.parts, self.scores["loglik"])
        doubts = (each.text for each in checks if each.is_doubtful)
        return replace(self, warnings=(*self.warnings, *doubts), checks=checks)

    def serving(self, at: Mapping[str, object]) -> "SingleFit":
        """The fit of the same data, with these of the conditions in service changed."""
        problem = replace(self.problem, data=self.data.serving({**self.data.at, **at}))
        is_lone = len(self.parts.margins) == 1
        with one_off(is_lone):
            return SingleFit.of(problem, None if is_lone else self.demand).checked()

    @property
    def params(self) -> dict[str, float]:
        """Every parameter by name, with any slopes, which `model` leaves out."""
        return {
            prefix + name: float(value)
            for prefix, member in zip(self.parts.prefixes, self.parts.members, strict=True)
            for name, value in member.params.items()
        }

    @cached_property
    def batch(self) -> Fits:
        """This fit as a batch of one run, which is what the interval rules take."""
        fits = Fits(repeat(self.parts, 1), self.problem, repeat(samples_for(self.problem), 1))
        return fits.with_working(Reliability().under(self.demand), self.log_odds)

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
        return model_of(self.parts, self.demand)

    @property
    def reliability(self) -> float:
        return probability(self.log_odds)

    @property
    def failure_probability(self) -> float:
        return probability(-self.log_odds)

    @cached_property
    def scores(self) -> dict[str, float]:
        """The log-likelihood at the estimates, and the criteria that follow from it."""
        # The likelihood can use rows with counts, even if the method needed a row for each unit.
        fits = Fits(repeat(self.parts, 1), self.problem, repeat(self.data.observed, 1))
        loglik = float(fits.loglik[0])
        return criteria(loglik, free_count(self.problem.indices), self.data.unit_count)

    @cached_property
    def targets(self) -> dict[str, Target]:
        """The targets that tables list: the parameters (except a known side's), R, and 1 − R."""
        known = tuple(f"{role}." for role in self.problem.estimator.known)
        listed = named_targets(self.parts, NAMED[:2]).items()
        return {name: t.under(self.demand) for name, t in listed if not name.startswith(known)}

    @property
    def estimates(self) -> dict[str, float]:
        return {name: self.estimate(target) for name, target in self.targets.items()}

    def target(self, of: Of) -> Target:
        """The target that `of` means for this fit. Raises if the fit has no estimate of it."""
        target = target_for(of, self.parts).under(self.demand)
        target.check(self.parts, self.estimate(target))
        return target

    def estimate(self, target: Target) -> float:
        return float(self.batch.quantity(target).value[0])

    def covariance(self, robust: bool) -> tuple[np.ndarray, list[str]]:
        """The covariance matrix of the free parameters in `params`, and any warnings."""
        fits, free, members = self.batch, self.problem.free, self.parts.members
        targets = [self.target(self.parts.prefixes[p.owners[0]] + p.name) for p in free]
        notes = (n for t in targets for n in error_notes(fits, t, fits.with_error(t, robust)))
        cautions = warnings_of(list(notes))
        (whole,) = covariance_of_fields(
            fits.parts, fits.covariance(robust), indices=self.problem.indices
        )
        fields = [(k, name) for k, member in enumerate(members) for name in member.field_domains]
        places = [fields.index((p.owners[0], p.field)) for p in free]
        # A parameter that is stored as its logarithm changes by its own value times as much.
        slopes = np.exp([float(p.value_in(self.parts)) if p.is_held_as_log else 0.0 for p in free])
        matrix = np.asarray(whole)[np.ix_(places, places)] * np.outer(slopes, slopes)
        return (matrix + matrix.T) / 2, cautions

    def request(self, of: Of, level: float, side: str | None, covariance: str | None) -> Request:
        """A checked request for an interval. A `side` of None means the target's safe side."""
        target = self.target(of)
        coverage = Coverage.of(level, target.safe_side if side is None else side)
        return Request(target, coverage, self.problem.is_robust(covariance))

    def auto_interval(self, request: Request) -> AutoInterval:
        ends = auto.ends(self.batch, request)
        (interval, cautions), (fallback,) = ends.single(request), auto.fallbacks(ends)
        return AutoInterval(interval, *auto.kind_and_reason(fallback), cautions)


def samples_for(problem: Problem[Data]) -> tuple[Observed, ...]:
    data = problem.data
    return (data if problem.estimator.method.takes_counts else data.written_out).observed
