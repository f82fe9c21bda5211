"""The rival models of one set of data: a row for each, and the least of their bounds."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple, cast

import jax
import numpy as np

from ssrjax._compilation.kernel import repeat, take
from ssrjax._compilation.parallel import in_parallel
from ssrjax._errors import FitError, InputError, Message, option
from ssrjax._inference.candidates import Candidate, deltas, with_stand_ins
from ssrjax._inference.data import Data
from ssrjax._inference.fits import Fits, criteria
from ssrjax._inference.problem import Problem
from ssrjax._inference.rules import auto
from ssrjax._inference.rules.pooled import pooled
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.verdict.batches import Batches
from ssrjax._inference.verdict.bounds import (
    Bounds,
    bounds,
    growth_needed,
    least,
    log_odds_bounds,
    standing,
)
from ssrjax._inference.verdict.inversion import by_inversion
from ssrjax._inference.verdict.record import GoverningBound, ModelRow, model_name
from ssrjax._model.demand import Demand
from ssrjax._model.parts import SIDES
from ssrjax._model.reliability import probability
from ssrjax._model.schemes.batches import batch_counts
from ssrjax._model.targets import Of, target_for
from ssrjax._model.targets.reliability import Reliability

# How far above the best a plausible model's AIC may lie. With 4, a true Weibull is dropped so often
# that a 95% bound misses in 7% of samples.
PLAUSIBLE = 8.0


def window_for(data: Data) -> float:
    """`PLAUSIBLE`, times the mean size of a group.

    If the rows within each group were identical, differences in AIC would be that much too large.
    """
    return PLAUSIBLE * (data.unit_count / data.group_count if data.is_grouped else 1)


def plausible(
    models: Sequence[Fits], loglik: np.ndarray, size: np.ndarray, window: float
) -> np.ndarray:
    """Whether each model is plausible in each run. `loglik` has the shape (models, runs)."""
    logliks = [loglik]
    if any(batch_counts(models[0].problem.data.schemes)):
        # Naming the batches must not help by ruling a model out.
        logliks.append(np.array([pooled(each).loglik for each in models]))
    return np.any([deltas(2 * (size - each)) <= window for each in logliks], axis=0)


class _Model(NamedTuple):
    problem: Problem[Data]  # With the real families.
    fits: Fits  # A batch of one run, perhaps with stand-ins.
    loglik: float
    size: int


def _prepared(problem: Problem[Data], candidate: Candidate, demand: Demand) -> _Model | Message:
    """A candidate made ready for its bounds, or else the reason why it is left out."""
    fits = Fits(candidate.parts, with_stand_ins(problem), repeat(problem.data.observed, 1))
    loglik = float(candidate.loglik[0])
    if np.isnan(loglik + fits.quantity(Reliability().under(demand)).working[0]):
        # Fit this model alone. That integrates R more precisely, or raises the reason for failure.
        try:
            fitted = SingleFit.of(problem, demand)
        except (InputError, FitError) as error:
            name = model_name(problem.parts.names, problem.data)
            return error.message.prefixed(f"A model is left out ({name}). ")
        fits, loglik = fitted.batch, fitted.scores["loglik"]
    return _Model(problem, fits, loglik, candidate.size)


class Rivals:
    """The models that could be fitted, with their table rows and the bounds found so far."""

    def __init__(
        self, problems: Sequence[Problem[Data]], candidates: Sequence[Candidate], demand: Demand
    ) -> None:
        self.data, self.demand, self._r = problems[0].data, demand, Reliability().under(demand)
        pairs = zip(problems, candidates, strict=True)
        prepared = list(in_parallel(lambda pair: _prepared(*pair, demand), pairs))
        self.models = [each for each in prepared if isinstance(each, _Model)]
        self.warnings: list[str] = [each for each in prepared if isinstance(each, Message)]
        if not self.models:
            raise FitError(self.warnings[0])
        self.least: dict[str, GoverningBound] = {}
        self.absent: dict[str, str] = {}
        self._found: dict[tuple[Of, float], Bounds] = {}
        self.window = window_for(self.data)
        aic = self._aic_at(np.ones(1))[:, 0]
        delta, fits = deltas(aic), [model.fits for model in self.models]
        loglik, size = np.array([(m.loglik, m.size) for m in self.models]).T[..., None]
        self.chosen = plausible(fits, loglik, size, self.window)[:, 0]
        self.batches = Batches.of(fits, self.chosen[:, None], self._r)
        self.rows = list(map(self._row, self.models, aic.tolist(), delta.tolist(), self.chosen))

    def _aic_at(self, growths: np.ndarray) -> np.ndarray:
        """The AICs as (models, growths), if the samples were `growths` times as large."""
        loglik, size = np.array([(model.loglik, model.size) for model in self.models]).T[..., None]
        return criteria(loglik * growths, size, self.data.unit_count)["aic"]

    def _row(self, model: _Model, aic: float, delta: float, is_plausible: bool) -> ModelRow:
        log_odds = float(model.fits.quantity(self._r).working[0])
        row = dict.fromkeys(ModelRow.__annotations__) | model.problem.parts.names
        row |= {"aic": aic, "delta": delta, "plausible": bool(is_plausible)}
        row |= {"R": probability(log_odds), "failure_probability": probability(-log_odds)}
        return cast(ModelRow, row)

    def bounds(self, of: Of, level: float) -> Bounds:
        """Each model's bound on this quantity, in arrays of the shape (models,)."""
        if (of, level) not in self._found:
            self._found[of, level] = self._bounds(of, level)
        return self._found[of, level]

    def _bounds(self, of: Of, level: float) -> Bounds:
        found = take(bounds(self.batches, self.demand, of, level, self.warnings), (slice(None), 0))
        for k in [] if isinstance(of, str) else np.flatnonzero(self.chosen):
            problem, fits, *_ = self.models[k]
            target = target_for(of, problem.parts).under(self.demand)
            if inverted := by_inversion(fits, target, level, found.estimate[k], found.value[k]):
                found.value[k], found.fallback[k] = inverted
            # A stand-in does not know that its family is positive.
            found.value[k] = np.maximum(found.value[k], target.scale.domain.low)
        return found

    @property
    def governing(self) -> Problem[Data]:
        """The problem of the model that sets the first bound entered; else of a plausible one."""
        rows = [each.row for each in self.least.values()] or compress(self.rows, self.chosen)
        return self.models[self.rows.index(next(iter(rows)))].problem

    @property
    def thetas(self) -> dict[tuple[str, ...], float]:
        return {
            tuple(model.problem.parts.names.values()): float(np.ravel(theta)[0])
            for model in self.models
            for theta in model.fits.parts.copula.params.values()
        }

    def bound_reliability(self, level: float) -> None:
        log_odds = log_odds_bounds(self.batches, self.demand, level)[:, 0]
        self.unbounded = self._named(self.chosen & np.isnan(log_odds))
        if np.isnan(log_odds).all():
            raise FitError(
                "No plausible model gives a bound for R.",
                "Check the columns and their units, or try other " + option("margins") + ".",
            )
        if self.unbounded:
            cause = f"A plausible model gives no bound ({self.unbounded})"
            self.warnings.append(Message(f"{cause}, so the least of the others may be too high."))
        governing = int(least(log_odds, self.chosen))
        for key, of in (("bound", "R"), ("failure_bound", "failure_probability")):
            self._enter(key, self.bounds(of, level), level, governing)
        for k, fallback in enumerate(self.bounds("R", level).fallback):
            if not np.isnan(log_odds[k]):
                self.rows[k]["kind"] = auto.kind_and_reason(fallback)[0]

    def add(self, key: str, of: Of, level: float) -> None:
        """Enter the bounds on another quantity under `key`, if every plausible model has one."""
        found = self.bounds(of, level)
        self._enter(key, found, level, int(least(found.value, self.chosen)))
        try:
            for k in np.flatnonzero(self.chosen):
                parts = jax.tree.map(float, take(self.models[k].fits.parts, 0))
                target_for(of, parts).under(self.demand).check(parts, found.estimate[k])
        except FitError as error:
            self.absent[key] = error.cause
        if lacking := self._named(self.chosen & np.isnan(found.value)):
            self.absent.setdefault(key, f"A plausible model gives no bound ({lacking}).")
        if lacking := self._named(self.chosen & np.isneginf(found.value)):
            self.absent.setdefault(
                key, f"Under a plausible model, any value is possible ({lacking})."
            )
        if key in self.absent:
            del self.least[key]
            for row in self.rows:
                row[key] = None  # type: ignore[literal-required]

    def n_needed(self, require: float, level: float) -> dict[str, int] | None:
        if level <= 0.5:
            return None
        standings = standing(self.batches, self.demand, require, level)
        if (growth := growth_needed(standings, self._aic_at, self.window, level)) is None:
            return None
        return {SIDES[k]: math.ceil(growth * self.data.sizes[k]) for k in self.data.measured}

    def _enter(self, key: str, found: Bounds, level: float, governing: int) -> None:
        for k in np.flatnonzero(~np.isnan(found.value)).tolist():
            self.rows[k][key] = float(found.value[k])  # type: ignore[literal-required]
        value, estimate, fallback = (each[governing] for each in found)
        kind, row = auto.kind_and_reason(fallback), self.rows[governing]
        self.least[key] = GoverningBound(float(value), float(estimate), level, *kind, row)

    def _named(self, chosen: np.ndarray) -> str:
        return "; ".join(model_name(row, self.data) for row in compress(self.rows, chosen))
