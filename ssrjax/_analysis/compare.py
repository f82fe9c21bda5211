"""`compare`: every margin with every copula, ranked by AIC or BIC."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from ssrjax._analysis.data import ROLES, Data, as_sample
from ssrjax._analysis.fit import Fit, announced, checked_data, run_fit, warning_lines
from ssrjax._analysis.parts import MarginFit, run_margin_fit
from ssrjax._analysis.report import FORMAT, strict
from ssrjax._analysis.specification import check_sample_kinds
from ssrjax._compilation.kernel import concatenate, repeat, take
from ssrjax._compilation.parallel import in_parallel
from ssrjax._compilation.progress import Progress
from ssrjax._errors import FitError, InputError, choose
from ssrjax._estimators import steps
from ssrjax._estimators.estimator import Estimator, estimate_from_cells
from ssrjax._estimators.status import CONVERGED
from ssrjax._model import screening
from ssrjax._model.design import is_dependent
from ssrjax._model.model import Model, probability
from ssrjax._model.system import SINGLE
from ssrjax._model.vetting import vet_formulas
from ssrjax._numerics.domain import REAL
from ssrjax._numerics.probability import CERTAIN, Prob
from ssrjax._tables import Block, Grid, Printable, as_frame, show
from ssrjax.copulas import _registry as copula_registry
from ssrjax.margins import _registry as margin_registry

# A model this close to the best, by the criterion, has fair support from the data.
WELL_FITTING = 4.0
_SHOWN = 10


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Printable):
    """`rows` holds a dict for each model, best first, and `best` is the first one's fit.

    `margins` ranks the families for each sample alone, and `rejected` gives the reason for each
    family that could not be fitted. `reliability_range` spans the well-fitting models: those
    whose `delta`, the criterion above the best's, is at most 4.
    """

    rows: list[dict[str, Any]]
    best: Fit
    criterion: str
    margins: dict[str, list[dict[str, Any]]]
    rejected: list[dict[str, str]]
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()

    @property
    def reliability_range(self) -> tuple[float, float]:
        """The least and the greatest R among the well-fitting models."""
        return self._range("R")

    def to_dict(self) -> dict[str, Any]:
        """Everything but `best`, as strict JSON types."""
        names = (
            "criterion",
            "rows",
            "reliability_range",
            "margins",
            "rejected",
            "notes",
            "warnings",
        )
        return strict({"format": FORMAT} | {name: getattr(self, name) for name in names})

    def to_frame(self) -> Any:
        """The rows as a pandas data frame."""
        return as_frame(self.rows)

    def _range(self, name: str) -> tuple[float, float]:
        values = [row[name] for row in self.rows if row["delta"] <= WELL_FITTING]
        return min(values), max(values)

    def _blocks(self) -> list[Block]:
        score, safe = self.criterion, self.best.reliability > 0.99
        answer, label = ("failure_probability", "1 - R") if safe else ("R", "R")

        def models(title: str, rows: list[Any]) -> Grid:
            cells = [
                [
                    r["strength"],
                    r["stress"],
                    r["copula"],
                    f"{r[score]:.2f}",
                    f"{r['delta']:.2f}",
                    show(r[answer], 4),
                ]
                for r in rows
            ]
            return Grid(title, ["strength", "stress", "copula", score, "delta", label], cells, 3)

        count = sum(row["delta"] <= WELL_FITTING for row in self.rows)
        low, high = (show(end, 4) for end in self._range(answer))
        spread = f"{label} runs from {low} to {high} among the {count} models with"
        spread = spread if count > 1 else "No other model has"
        blocks: list[Block] = [
            *self.notes,
            models(
                f"Models by {score.upper()}, best first ({len(self.rows)} fitted)",
                self.rows[:_SHOWN],
            ),
            f"{spread} a delta of at most {WELL_FITTING:g}.",
        ]
        leaders = {row["copula"]: row for row in reversed(self.rows)}
        if len(leaders) > 1:
            ranked = sorted(leaders.values(), key=lambda row: row["delta"])
            blocks.append(models("The best model with each copula", ranked))
        for role, rows in self.margins.items():
            cells = [[row["family"], f"{row['loglik']:.2f}", f"{row[score]:.2f}"] for row in rows]
            blocks.append(Grid(f"Margins for {role} alone", ["family", "loglik", score], cells))
        blocks += [
            f"Not fitted: {r['family']} for {r['part']}. {r['reason']}" for r in self.rejected
        ]
        return [*blocks, *warning_lines(self.warnings)]


def compare(
    strength: Any,
    stress: Any,
    margins: Any = None,
    copulas: Any = None,
    criterion: str = "aic",
    *,
    progress: bool | None = None,
) -> Comparison:
    """Fit every choice of two margins and a copula by `mle`, and rank them by "aic" or "bic".

    `margins` and `copulas` list the families to try. The default is all of them, except that
    samples which cannot be pairs take only the independence copula.

    >>> import ssrjax as ssr
    >>> fibres = ssr.datasets.fibres()
    >>> found = ssr.compare(fibres["mm20"], fibres["mm50"], margins=["weibull", "exponential"])
    >>> len(found.rows), found.best.model.strength.name
    (4, 'weibull')
    """
    choose("criterion", criterion, ("aic", "bic"))
    samples = [
        as_sample(role, each, REAL) for role, each in zip(ROLES, (strength, stress), strict=True)
    ]
    pairable = len(samples[0]) == len(samples[1]) and all(s.set_size == 1 for s in samples)
    if copulas is None and not pairable:
        copulas = ["independence"]
    margins = _families(margins, margin_registry.registry(), margin_registry.margin_family)
    copulas = _families(copulas, copula_registry.registry(), copula_registry.copula_family)
    for family in (*margins, *copulas):
        vet_formulas(family)
    data = Data.of_pair(samples[0], samples[1], [REAL] * 2, any(map(is_dependent, copulas)))
    for copula in copulas:
        check_sample_kinds(Estimator(), (margins[0], margins[0], copula), data.observed)

    rejected: list[dict[str, str]] = []
    candidates: list[tuple[dict[str, Any], tuple[Any, ...]]] = []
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
        raise FitError("No copula could be fitted.", "Add 'independence' or 'frank' to copulas.")
    candidates.sort(key=lambda candidate: candidate[0][criterion])
    leader, parts = candidates[0]
    best = run_fit(Estimator(), parts, checked_data(strength, stress, parts, None), SINGLE)
    leader |= _answers(best._log_odds)
    for row, parts in candidates:
        row["delta"] = row[criterion] - leader[criterion]
        if row["R"] is None and row["delta"] <= WELL_FITTING:
            row |= _answers(Model(*parts)._log_odds())
    ranked = {
        role: [
            {"family": f.margin.name, "loglik": f.loglik, "aic": f.aic, "bic": f.bic}
            for f in sorted(own, key=lambda fit: getattr(fit, criterion))
        ]
        for role, own in zip(ROLES, fits, strict=True)
    }
    cautions = tuple(dict.fromkeys([*data.pairing_cautions(), *best.warnings]))
    return announced(
        Comparison([row for row, _ in candidates], best, criterion, ranked, rejected, cautions)
    )


def _families(given: Any, known: dict[str, Any], resolve: Any) -> list[Any]:
    if given is None:
        return list(known.values())
    listed = given if isinstance(given, list | tuple) else [given]
    if not listed:
        raise InputError(
            "A list of families is empty.", "Name at least one, or leave it out for all."
        )
    return list({jax.tree.structure(family): family for family in map(resolve, listed)}.values())


def _fit_margins(
    margins: list[Any], data: Data, rejected: list[Any], bar: Progress
) -> list[list[MarginFit]]:
    def attempt(margin: Any, role: str, sample: Any) -> MarginFit | Exception:
        try:
            fit = run_margin_fit(
                Estimator(), margin, Data((sample._within(margin.support),), (role,))
            )
        except (InputError, FitError) as error:
            return error
        return fit if math.isfinite(fit.loglik) else FitError("Its likelihood is not finite.")

    def on_both(margin: Any) -> list[Any]:
        return [attempt(margin, *each) for each in zip(ROLES, data.samples, strict=True)]

    fits: list[list[MarginFit]] = [[], []]
    for margin, outcomes in zip(margins, in_parallel(on_both, margins), strict=True):
        for role, own, outcome in zip(ROLES, fits, outcomes, strict=True):
            if isinstance(outcome, Exception):
                rejected.append({"part": role, "family": margin.name, "reason": str(outcome)})
            else:
                own.append(outcome)
        bar.advance(1)
    for role, own in zip(ROLES, fits, strict=True):
        if not own:
            reason = next(row["reason"] for row in rejected if row["part"] == role)
            raise InputError(f"None of the margins can be fitted to {role}. {reason}")
    return fits


class _Pairs:
    """All pairs of fitted margins as the lanes of one batch, so that a copula compiles once."""

    def __init__(self, fits: list[list[MarginFit]], data: Data) -> None:
        self.fits, self.data = list(itertools.product(*fits)), data
        self.stress_tails = screening.stress_tails(*([fit.margin for fit in own] for own in fits))
        self.cells = []
        if data.paired:
            lanes = np.indices([len(own) for own in fits]).reshape(2, -1)
            for own, index in zip(fits, lanes, strict=True):
                cells = [
                    steps.probabilities(*repeat((f.margin, f._data.observed[0]), 1)) for f in own
                ]
                self.cells.append(take(concatenate(_alike(cells)), index))

    def under(self, copula: Any) -> list[tuple[dict[str, Any], tuple[Any, ...]]]:
        """The row and the parts of each model whose copula could be fitted."""
        data, count = self.data, len(self.fits)
        fitted, gain, converged = repeat(copula, count), np.zeros(count), np.ones(count, bool)
        if is_dependent(copula):
            found = estimate_from_cells(
                fitted, self.cells, *repeat((data.observed[0].mask, data.tau), count)
            )
            fitted, gain, converged = found.parts[0], -found.value, found.status == CONVERGED
        log_odds = screening.log_odds(fitted, self.stress_tails)
        units = len(data.samples[0]) if data.paired else sum(map(len, data.samples))
        candidates = []
        for lane in np.flatnonzero(converged):
            strength, stress = self.fits[lane]
            parts = (strength.margin, stress.margin, jax.tree.map(float, take(fitted, lane)))
            size = sum(len(part.parameters) for part in parts)
            loglik = strength.loglik + stress.loglik + float(gain[lane])
            row = {role: part.name for role, part in zip((*ROLES, "copula"), parts, strict=True)}
            scores = {"aic": 2 * size - 2 * loglik, "bic": math.log(units) * size - 2 * loglik}
            candidates.append((row | {"loglik": loglik} | scores | _answers(log_odds[lane]), parts))
        return candidates


def _alike(cells: list[Any]) -> list[Any]:
    """Cells of one structure: an interval from 0 is one-sided for some families and not others."""
    if all(cell.high is None for cell in cells):
        return cells
    return [
        cell._replace(
            high=cell.high or Prob(*(np.full(cell.at.log_p.shape, half) for half in CERTAIN))
        )
        for cell in cells
    ]


def _answers(log_odds: float) -> dict[str, float | None]:
    known = not math.isnan(log_odds)
    return {
        "R": probability(log_odds) if known else None,
        "failure_probability": probability(-log_odds) if known else None,
    }
