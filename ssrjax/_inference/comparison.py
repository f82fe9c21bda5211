"""Every margin with every copula, ranked by AIC or BIC."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict, cast

import jax
import numpy as np

from ssrjax._compilation.effort import one_off
from ssrjax._compilation.kernel import concatenate, take
from ssrjax._compilation.parallel import in_parallel
from ssrjax._compilation.progress import Progress
from ssrjax._errors import FitError, InputError, option
from ssrjax._inference.candidates import Candidate, MarginPairs, SideFits, deltas, estimator_for
from ssrjax._inference.data import Data
from ssrjax._inference.fits import criteria
from ssrjax._inference.problem import Problem
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model import screening
from ssrjax._model.demand import Demand
from ssrjax._model.limit import limit_side
from ssrjax._model.model import log_odds_of, model_of
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.reliability import probability
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Numeric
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
    best: SingleFit
    criterion: Criterion
    margins: dict[str, list[dict[str, str | float]]]
    rejected: list[dict[str, str]]
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()

    def spread(self, name: Literal["R", "failure_probability"]) -> tuple[float, float]:
        """The least and the greatest value of this quantity among the well-fitting models."""
        values = [row[name] or 0.0 for row in self.rows if row["delta"] <= WELL_FITTING]
        return min(values), max(values)


@one_off()
def rank_models(
    data: Data,
    families: Sequence[Sequence[Margin]],
    copulas: Sequence[Copula],
    criterion: Criterion,
    progress: bool | None,
) -> Ranking:
    """Fit every combination of families and copula, and rank them by `criterion`.

    `families` holds the families to try for each side. A known side has only its known margin.
    """
    models: list[tuple[ModelRow, Parts]] = []
    with Progress("Comparing", sum(map(len, families)) + len(copulas), progress) as bar:
        sides = [_fit_side(data, k, own, bar) for k, own in enumerate(families)]
        rejected = [
            {"part": side.role, "family": family.name, "reason": error.message}
            for tried in families[data.measured[0]]
            for side in sides
            for family, error in side.errors
            if family is tried
        ]
        pairs = MarginPairs(sides[0].batches, sides[1].batches, data.paired)
        fitted = ([fit.parts.in_service.margins[0] for fit in side.fits] for side in sides)
        tails = screening.stress_tails(*fitted)
        under = in_parallel(lambda copula: _rows(pairs.under(copula), tails, data), copulas)
        for copula, found in zip(copulas, under, strict=True):
            models += found
            if failed := (count := len(tails.log_p)) - len(found):
                reason = f"It did not converge under {failed} of {count} margin pairs."
                rejected.append({"part": "copula", "family": copula.name, "reason": reason})
            bar.advance(1)
    if not models:
        raise FitError(
            "No copula could be fitted.", "Add independence or frank to " + option("copulas") + "."
        )
    models.sort(key=lambda model: model[0][criterion])
    rows, (leader, parts) = [row for row, _ in models], models[0]
    problem = Problem(estimator_for(data), parts, data.for_model(parts))
    best = SingleFit.of(problem, Demand()).checked()
    _set_answers(leader, best.log_odds)
    above_best = deltas(np.array([row[criterion] for row in rows])).tolist()
    for (row, parts), delta in zip(models, above_best, strict=True):
        row["delta"] = delta
        if row["R"] is None and delta <= WELL_FITTING:
            _set_answers(row, float(log_odds_of(model_of(parts, Demand()))))
    ranked: dict[str, list[dict[str, str | float]]] = {
        SIDES[k]: [
            {"family": fit.parts.margins[0].name, **fit.scores}
            for fit in sorted(sides[k].fits, key=lambda fit: fit.scores[criterion])
        ]
        for k in data.measured
    }
    cautions = tuple(dict.fromkeys([*data.pairing_cautions(), *best.warnings]))
    return Ranking(rows, best, criterion, ranked, rejected, cautions)


def _fit_side(data: Data, k: int, families: Sequence[Margin], bar: Progress) -> SideFits:
    side = SideFits.of(data, k, families, stand_ins=False, bar=bar)
    if not side.fits:
        cause = f"None of the margins can be fitted to {side.role}."
        raise InputError(cause, side.errors[0][1].message)
    return side


def _rows(candidates: list[Candidate], tails: Prob, data: Data) -> list[tuple[ModelRow, Parts]]:
    """The table row and the parts of each candidate that was fitted. All have the same copula."""
    log_odds = screening.log_odds(concatenate([each.parts.copula for each in candidates]), tails)
    found = []
    for (parts, (loglik,), size), own in zip(candidates, log_odds, strict=True):
        if not math.isnan(loglik):
            row = cast(ModelRow, parts.names | criteria(float(loglik), size, data.unit_count))
            # A fixed limit makes the integrand a step, which screening's fixed nodes cannot follow.
            _set_answers(row, own if limit_side(parts) is None else Reliability().working(parts)[0])
            found.append((row, jax.tree.map(float, take(parts, 0))))
    return found


def _set_answers(row: ModelRow, log_odds: Numeric) -> None:
    known = not math.isnan(log_odds := float(log_odds))
    row["R"] = probability(log_odds) if known else None
    row["failure_probability"] = probability(-log_odds) if known else None
