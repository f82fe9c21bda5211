"""The rival models of one set of data: a row for each, and the least of their bounds."""

import math
from typing import NamedTuple, TypedDict, cast

import jax
import numpy as np

from ssrjax._compilation.kernel import repeat, take
from ssrjax._errors import FitError, InputError, Message, option
from ssrjax._inference.data import Data
from ssrjax._inference.fits import Fits
from ssrjax._inference.fitted import Fitted
from ssrjax._inference.problem import Problem
from ssrjax._inference.rules import auto, rstar
from ssrjax._inference.verdict.bounds import Bounds, bounds, growth_needed, log_odds_bounds
from ssrjax._inference.verdict.candidates import PLAUSIBLE, Candidates, least, plausible
from ssrjax._model.parts import SIDES
from ssrjax._model.reliability import probability
from ssrjax._model.targets import Of, target_for
from ssrjax._model.targets.reliability import FAILURE, RELIABILITY


class ModelRow(TypedDict):
    strength: str
    stress: str
    copula: str
    aic: float
    delta: float
    plausible: bool
    R: float
    failure_probability: float
    bound: float | None
    failure_bound: float | None
    kind: str | None
    b_basis: float | None
    a_basis: float | None
    safety_factor: float | None


class Least(NamedTuple):
    """The most cautious bound on a quantity, and the row of the model that sets it."""

    value: float
    estimate: float
    level: float
    kind: str
    fallback: str | None
    row: ModelRow


def model_name(row: ModelRow, data: Data) -> str:
    """Its families, short of a known side and of independence."""
    names = [f"{(row['strength'], row['stress'])[k]} {SIDES[k]}" for k in data.measured]
    return ", ".join(names + [f"{row['copula']} copula"] * (row["copula"] != "independence"))


class Rivals:
    """The models, by number, and all that has been found of them so far."""

    def __init__(self, problems: list[Problem[Data]]) -> None:
        self.problems, self.data = problems, problems[0].data
        self.warnings: list[str] = []
        self.least: dict[str, Least] = {}
        self.absent: dict[str, str] = {}
        everyone = Candidates.of(problems, [repeat(each.data.observed, 1) for each in problems])
        lost = np.flatnonzero(np.isnan(everyone.scores()[0]))
        everyone = Candidates(everyone.batches + [b for k in lost for b in self._refit(int(k))])
        self.scores = everyone.scores()
        aic = np.add(*self.scores)[:, 0]
        if np.isnan(aic).all():
            raise FitError(self.warnings[0])
        # Were the rows of a group all alike, differences in AIC would be its size times too large.
        size = self.data.unit_count / self.data.group_count if self.data.is_grouped else 1
        self.window = PLAUSIBLE * size
        self.chosen = plausible(aic, self.window)
        self.candidates = everyone.only(self.chosen[:, None])
        log_odds = everyone.gather(lambda fits: fits.estimates.log_odds)[:, 0]
        self.rows = {
            k: self._row(k)
            | {"aic": float(aic[k]), "delta": float(aic[k] - np.nanmin(aic))}
            | {"plausible": bool(self.chosen[k]), "R": probability(float(log_odds[k]))}
            | {"failure_probability": probability(-float(log_odds[k]))}
            for k in np.flatnonzero(~np.isnan(aic)).tolist()
        }

    def _row(self, k: int) -> ModelRow:
        names = {role: member.name for role, member in self.problems[k].parts.by_role.items()}
        return cast(ModelRow, dict.fromkeys(ModelRow.__annotations__) | names)

    def _refit(self, k: int) -> list[tuple[list[int], Fits]]:
        """By itself, a model is fitted with more care, or else tells why it cannot be."""
        try:
            fitted = Fitted.of(self.problems[k])
        except (InputError, FitError) as error:
            name = model_name(self._row(k), self.data)
            self.warnings.append(error.message.prefixed(f"A model is left out ({name}). "))
            return []
        return [([k], fitted.batch)]

    def bounds(self, of: Of, level: float) -> Bounds:
        return take(bounds(self.candidates, of, level, self.warnings), (slice(None), 0))

    def govern(self, level: float) -> int:
        """Bound R, and give the number of the model that sets the bound."""
        log_odds = log_odds_bounds(self.candidates, level)[:, 0]
        # A model under which nothing can fail has no bound, and needs none.
        sure = np.isin(range(len(log_odds)), [k for k, row in self.rows.items() if _is_sure(row)])
        self.unbounded = self._named(self.chosen & np.isnan(log_odds) & ~sure)
        if np.isnan(log_odds).all():
            why = "Under each, nothing can fail." * (not self.unbounded)
            raise FitError(
                f"No plausible model gives a bound for R. {why}".strip(),
                "Check the columns and their units, or try other " + option("margins") + ".",
            )
        if self.unbounded:
            cause = f"A plausible model gives no bound ({self.unbounded})"
            self.warnings.append(Message(f"{cause}, so the least of the others may be too high."))
        governing = int(least(log_odds, self.chosen))
        for key, of in (("bound", RELIABILITY), ("failure_bound", FAILURE)):
            self._enter(key, self.bounds(of, level), level, governing)
        for k, fallback in enumerate(self.bounds(RELIABILITY, level).fallback):
            if not np.isnan(log_odds[k]):
                self.rows[k]["kind"] = _kind(fallback)[0]
        return governing

    def add(self, key: str, of: Of, level: float) -> None:
        """The least bound on another quantity, if every plausible model has one."""
        found = self.bounds(of, level)
        self._enter(key, found, level, int(least(found.value, self.chosen)))
        try:
            for models, fits in self.candidates.batches:
                for lane in np.flatnonzero(~fits.estimates.parts.are_missing):
                    parts = jax.tree.map(float, take(fits.estimates.parts, lane))
                    target_for(of, parts).check(parts, found.estimate[models[lane]], fits.system)
        except FitError as error:
            self.absent[key] = error.cause
        if lacking := self._named(self.chosen & np.isnan(found.value)):
            self.absent.setdefault(key, f"A plausible model gives no bound ({lacking}).")
        if key in self.absent:
            del self.least[key]
            for row in self.rows.values():
                row[key] = None  # type: ignore[literal-required]

    def n_needed(self, require: float, level: float) -> dict[str, int] | None:
        growth = growth_needed(self.candidates, self.scores, self.window, require, level)
        sizes = {SIDES[k]: self.data.sizes[k] for k in self.data.measured}
        return (
            None if growth is None else {role: math.ceil(growth * n) for role, n in sizes.items()}
        )

    def _enter(self, key: str, found: Bounds, level: float, governing: int) -> None:
        for k in np.flatnonzero(~np.isnan(found.value)).tolist():
            self.rows[k][key] = float(found.value[k])  # type: ignore[literal-required]
        value, estimate, fallback = (float(each[governing]) for each in found)
        self.least[key] = Least(value, estimate, level, *_kind(fallback), self.rows[governing])

    def _named(self, chosen: np.ndarray) -> str:
        return "; ".join(
            model_name(self.rows[k], self.data) for k in np.flatnonzero(chosen).tolist()
        )


def _is_sure(row: ModelRow) -> bool:
    return row["failure_probability"] < 1e-300


def _kind(fallback: float) -> tuple[str, str | None]:
    if not fallback > 0:
        return rstar.RULE.name, None
    rule, reason = list(auto.FALLBACKS.values())[int(fallback) - 1]
    return rule.name, reason
