"""Every margin with every copula, ranked by AIC or BIC."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict, cast

import jax
import numpy as np

from ssrjax._compilation.kernel import concatenate, repeat, take
from ssrjax._compilation.parallel import in_parallel
from ssrjax._compilation.progress import Progress
from ssrjax._errors import FitError, InputError, option
from ssrjax._inference.data import Data
from ssrjax._inference.fits import integrated
from ssrjax._inference.fitted import Fitted, criteria
from ssrjax._inference.problem import Problem
from ssrjax._methods import mle
from ssrjax._methods.dependence import invert_tau
from ssrjax._methods.estimator import Estimator
from ssrjax._methods.search import Batch
from ssrjax._model import screening
from ssrjax._model.likelihood import brackets
from ssrjax._model.limit import limit_side
from ssrjax._model.model import log_odds_of, model_of
from ssrjax._model.parts import SIDES, Parts, is_dependent
from ssrjax._model.reliability import probability
from ssrjax._model.schemes.base import Bracket
from ssrjax._numerics.probability import CERTAIN, Prob
from ssrjax._numerics.status import CONVERGED
from ssrjax.copulas import Copula
from ssrjax.margins import Margin

Criterion: TypeAlias = Literal["aic", "bic"]
# A model this close to the best, by the criterion, has fair support from the data.
WELL_FITTING = 4.0


class ModelRow(TypedDict):
    strength: str
    stress: str
    copula: str
    loglik: float
    aic: float
    bic: float
    R: float | None
    failure_probability: float | None
    delta: float


@dataclass(frozen=True, eq=False)
class Ranking:
    rows: list[ModelRow]
    best: Fitted
    criterion: Criterion
    margins: dict[str, list[dict[str, str | float]]]
    rejected: list[dict[str, str]]
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()

    def spread(self, name: Literal["R", "failure_probability"]) -> tuple[float, float]:
        """The least and the greatest among the well-fitting models."""
        values = [row[name] or 0.0 for row in self.rows if row["delta"] <= WELL_FITTING]
        return min(values), max(values)


def rank_models(
    data: Data,
    margins: Sequence[Margin],
    copulas: Sequence[Copula],
    criterion: Criterion,
    progress: bool | None,
) -> Ranking:
    rejected: list[dict[str, str]] = []
    candidates: list[tuple[ModelRow, Parts]] = []
    with Progress("Comparing", len(margins) + len(copulas), progress) as bar:
        fits = _fit_margins(margins, data, rejected, bar)
        pairs = _Pairs(fits, data)
        for copula, found in zip(copulas, in_parallel(pairs.under, copulas), strict=True):
            candidates += found
            if failed := len(pairs.fits) - len(found):
                reason = f"It did not converge under {failed} of {len(pairs.fits)} margin pairs."
                rejected.append({"part": "copula", "family": copula.name, "reason": reason})
            bar.advance(1)
    if not candidates:
        raise FitError(
            "No copula could be fitted.", "Add independence or frank to " + option("copulas") + "."
        )
    candidates.sort(key=lambda candidate: candidate[0][criterion])
    leader, parts = candidates[0]
    given = [data.known.get(k, sample) for k, sample in enumerate(data.samples)]
    own_data = Data.of(given, [m.value_range for m in parts.margins], parts.is_paired)
    estimator = Estimator(known=tuple(SIDES[k] for k in data.known))
    best = Fitted.of(Problem(estimator, parts, own_data), alone=True)
    _set_answers(leader, best.log_odds)
    for row, parts in candidates:
        row["delta"] = row[criterion] - leader[criterion]
        if row["R"] is None and row["delta"] <= WELL_FITTING:
            _set_answers(row, float(log_odds_of(model_of(parts))))
    ranked: dict[str, list[dict[str, str | float]]] = {
        role: [
            {"family": fit.parts.margins[0].name, **fit.scores}
            for fit in sorted(own, key=lambda fit: fit.scores[criterion])
        ]
        for role, own in ((SIDES[k], fits[k]) for k in data.measured)
    }
    cautions = tuple(dict.fromkeys([*data.pairing_cautions(), *best.warnings]))
    return Ranking([row for row, _ in candidates], best, criterion, ranked, rejected, cautions)


def _fit_margins(
    margins: Sequence[Margin], data: Data, rejected: list[dict[str, str]], bar: Progress
) -> list[list[Fitted]]:
    def attempt(margin: Margin, k: int) -> Fitted | str:
        own = Data(data.samples[k : k + 1], (margin.value_range,), SIDES[k : k + 1])
        try:
            fit = Fitted.of(Problem(Estimator(), Parts((margin,)), own), alone=True)
        except (InputError, FitError) as error:
            return error.message
        return fit if math.isfinite(fit.scores["loglik"]) else "Its likelihood is not finite."

    fits: list[list[Fitted]] = [[], []]
    for k, margin in data.known.items():
        alone = Data(data.samples[k : k + 1], (margin.value_range,), known={0: margin})
        given = Parts((margin,))
        fits[k].append(Fitted(Problem(Estimator(known=SIDES[:1]), given, alone), given))
    on_both = in_parallel(lambda margin: [attempt(margin, k) for k in data.measured], margins)
    for margin, outcomes in zip(margins, on_both, strict=True):
        for k, outcome in zip(data.measured, outcomes, strict=True):
            if isinstance(outcome, str):
                rejected.append({"part": SIDES[k], "family": margin.name, "reason": outcome})
            else:
                fits[k].append(outcome)
        bar.advance(1)
    for role, own in zip(SIDES, fits, strict=True):
        if not own:
            reason = next(row["reason"] for row in rejected if row["part"] == role)
            raise InputError(f"None of the margins can be fitted to {role}.", reason)
    return fits


class _Pairs:
    """All pairs of fitted margins as the lanes of one batch, so that a copula compiles once."""

    def __init__(self, fits: list[list[Fitted]], data: Data) -> None:
        self.fits, self.data = list(itertools.product(*fits)), data
        margins = ([fit.parts.margins[0] for fit in own] for own in fits)
        self.stress_tails = screening.stress_tails(*margins)
        self.brackets = []
        if data.paired:
            lanes = np.indices([len(own) for own in fits]).reshape(2, -1)
            for own, index in zip(fits, lanes, strict=True):
                each = _alike(list(in_parallel(_brackets, own)))
                self.brackets.append(take(concatenate(each), index))

    def under(self, copula: Copula) -> list[tuple[ModelRow, Parts]]:
        """The row and the parts of each model whose copula could be fitted."""
        data, count = self.data, len(self.fits)
        fitted, gain, converged = repeat(copula, count), np.zeros(count), np.ones(count, bool)
        if is_dependent(copula):
            batch = Batch(repeat(data.observed, count), "newton", warm=False, alone=True)
            u, v = self.brackets
            pairs = mle.BracketPairs(u, v, batch.samples[0].mask, batch.samples[0].counts)
            start = repeat(invert_tau.once(copula, data.tau, policy="brief"), count)
            indices = Estimator().indices(Parts((), copula))
            found = mle.CopulaLikelihood().search(batch, pairs, start, indices, ~converged)
            fitted, gain = found.parts.copula, -np.asarray(found.value)
            converged = np.asarray(found.status == CONVERGED)
        log_odds, candidates = screening.log_odds(fitted, self.stress_tails), []
        for lane in np.flatnonzero(converged):
            margins = tuple(fit.parts.margins[0] for fit in self.fits[lane])
            parts = Parts(margins, jax.tree.map(float, take(fitted, lane)))
            loglik = sum(fit.scores["loglik"] for fit in self.fits[lane]) + float(gain[lane])
            free = (member for k, member in enumerate(parts.members) if k not in data.known)
            size = sum(len(member.parameters) for member in free)
            names = {role: member.name for role, member in parts.by_role.items()}
            row = cast(ModelRow, {**names, **criteria(loglik, size, data.unit_count)})
            if limit_side(parts) is not None:  # Fixed nodes cannot follow its step.
                log_odds[lane] = integrated(repeat(parts, 1), None).log_odds[0]
            _set_answers(row, log_odds[lane])
            candidates.append((row, parts))
        return candidates


def _brackets(fit: Fitted) -> Bracket:
    return brackets(*repeat((fit.parts.margins[0], fit.data.observed[0]), 1), policy="brief")


def _alike(found: list[Bracket]) -> list[Bracket]:
    """Of one structure: an interval from 0 is one-sided for some families and not others."""
    if all(each.high is None for each in found):
        return found
    certain = Prob(*(np.full(found[0].at.log_p.shape, half) for half in CERTAIN))
    return [each._replace(high=each.high or certain) for each in found]


def _set_answers(row: ModelRow, log_odds: float) -> None:
    known = not math.isnan(log_odds)
    row["R"] = probability(log_odds) if known else None
    row["failure_probability"] = probability(-log_odds) if known else None
