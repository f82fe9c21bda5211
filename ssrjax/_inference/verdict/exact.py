"""The verdict on a test of passes and fails, to which no model can be fitted."""

import math
from collections.abc import Callable
from functools import cache
from typing import TypeAlias, cast

import jax
import numpy as np

from ssrjax._compilation.kernel import repeat
from ssrjax._errors import InputError
from ssrjax._inference.candidates import estimator_for
from ssrjax._inference.data import Data
from ssrjax._inference.estimates import Estimates
from ssrjax._inference.handbook.basis import BASIS_LEVEL, BASIS_SHARES
from ssrjax._inference.problem import Problem, specify
from ssrjax._inference.proof_test import ProofTest, Weakest
from ssrjax._inference.verdict.question import UNPAIR, Question
from ssrjax._inference.verdict.record import (
    ANY_FAMILY,
    EXACT,
    GoverningBound,
    ModelRow,
    Verdict,
)
from ssrjax._methods.estimator import Estimator
from ssrjax._model.limit import FixedLimit
from ssrjax._model.parts import Parts
from ssrjax._model.targets.safety_factor import Factor
from ssrjax.margins import Margin
from ssrjax.margins._batched import BATCH_SD

_Family: TypeAlias = tuple[Estimator, Parts]
_MOST_SPECIMENS = 10**9
# Against a measured stress, each load that is tried takes an assessment of its own.
_MOST_LOADS = 8
_TOO_FEW = "Too few units held to show it."
_NO_FACTOR = "No multiple of this stress can be shown to just meet the requirement."


def exact_verdict(
    question: Question, test: ProofTest, by_fitting: Callable[[Question], Verdict]
) -> Verdict:
    """The least bound among the strength's families. `by_fitting` assesses a measured stress."""
    data, require = question.data, question.require
    if len(question.copulas) > 1:
        raise InputError("No strength was measured, so its dependence cannot be fitted.", UNPAIR)
    judge = _Judge(question, by_fitting)
    by_name = {row["strength"]: row for row in (judge.row(test, own) for own in judge.families)}
    rows = sorted(by_name.values(), key=lambda row: row["bound"] or 0)
    levels = {"bound": question.level, "failure_bound": question.level}
    levels |= dict.fromkeys(BASIS_SHARES, BASIS_LEVEL)
    levels |= {"safety_factor": question.level} if require else {}
    demonstrated = None if require is None else (rows[0]["bound"] or 0) >= require
    least, absent = {}, {}
    for key, level in levels.items():
        values = [cast(float | None, row.get(key)) for row in rows]
        if None in values:
            absent[key] = _TOO_FEW if key in BASIS_SHARES or not demonstrated else _NO_FACTOR
            for row in rows:
                row[key] = None  # type: ignore[literal-required]
            continue
        row = rows[0] if key.endswith("bound") else rows[np.argmin(cast(list[float], values))]
        estimates = {"bound": row["R"], "failure_bound": row["failure_probability"]}
        value, estimate = cast(float, row.get(key)), estimates.get(key, math.nan)
        least[key] = GoverningBound(value, estimate, level, EXACT, None, row)
    parts = Parts((question.families[0][0], question.families[1][0]))
    return Verdict(
        Problem(estimator_for(data), parts, data),
        question.demand,
        require,
        demonstrated,
        math.inf,
        rows,
        least,
        absent,
        judge.n_needed(test) if demonstrated is False else None,
        [],
        judge.stresses[0].rejected if judge.stresses else [],
        tuple(dict.fromkeys(text for each in judge.stresses for text in each.warnings)),
        outliers=judge.stresses[0].outliers if judge.stresses else {},
    )


class _Judge:
    def __init__(self, question: Question, by_fitting: Callable[[Question], Verdict]) -> None:
        self._question, self._by_fitting = question, by_fitting
        fixed = {name: v for name, v in question.fixed_on(0).items() if name != BATCH_SD}
        self.families = [specify(Parts((own,)), fixed=fixed) for own in question.families[0]]
        self._is_known = question.data.measured == [0]
        # Two independent bounds, each at the square root of a level, hold together at that level.
        self._level = question.level if self._is_known else math.sqrt(question.level)
        # Families with no assumed shape all give the same bounds on the strengths.
        self._log_reliability, self._factor = cache(self._compared), cache(self._solved_factor)
        self._against_sample = cache(self._assessed)
        self.stresses: list[Verdict] = []  # For each row, the verdict on a measured stress.

    def row(self, test: ProofTest, family: _Family) -> ModelRow:
        bounds = self._to_compare(test, family)
        best = max(bounds, key=self._log_reliability)
        bound, stress, estimate = self._log_reliability(best), self._stress.name, 0.0
        if (is_free := isinstance(best.margin, FixedLimit)) or test.failed:
            estimate = self._log_reliability(self._weakest(test, family, None)[-1], True)
        if not self._is_known:
            self.stresses.append(self._against_sample(best.margin, None))
            stress = self.stresses[-1].bound.row["stress"]
        row = dict.fromkeys(ModelRow.__annotations__) | {
            "strength": ANY_FAMILY if is_free else best.margin.name,
            "stress": stress,
            "copula": "independence",
            "plausible": True,
            "R": math.exp(estimate),
            "failure_probability": -math.expm1(estimate) + 0,
            "bound": math.exp(bound),
            "failure_bound": -math.expm1(bound),
            "kind": EXACT,
            "safety_factor": max(map(self._factor, bounds)) or None,
        }
        for key, p in BASIS_SHARES.items():
            own = (each for each in self._weakest(test, family, BASIS_LEVEL) if each.share >= 1 - p)
            row[key] = max((float(each.margin.ppf(p)) for each in own), default=None)
        return cast(ModelRow, row)

    def n_needed(self, test: ProofTest) -> dict[str, int] | None:
        """How many specimens in all, with the same loads and share of failures, would do."""
        size, goal = self._question.data.sizes[0], math.log(self._question.require or 1)

        def is_enough(n: int) -> bool:
            bounds = (self._to_compare(test.grown(n / size), family) for family in self.families)
            return all(any(self._log_reliability(b) >= goal for b in own) for own in bounds)

        few, many = size, _MOST_SPECIMENS
        if not is_enough(many):
            return None
        while many - few > max(1, few // 1000):
            middle = max(math.isqrt(few * many), few + 1)
            few, many = (few, middle) if is_enough(middle) else (middle, many)
        return {"strength": many}

    @property
    def _stress(self) -> Margin:
        return self._question.families[1][0]

    def _weakest(self, test: ProofTest, family: _Family, level: float | None) -> list[Weakest]:
        estimator, parts = family
        return test.weakest(parts.margins[0], estimator.indices(parts), level)

    def _to_compare(self, test: ProofTest, family: _Family) -> list[Weakest]:
        """The bounds on the strengths to set against the stress.

        To take the best load hardly adds to the risk: if all units are likely to hold the highest,
        R is at least the chance that the stress stays below it, and no other load can overstate R.
        """
        found = self._weakest(test, family, self._level)
        count = len(found) if self._is_known else min(len(found), _MOST_LOADS)
        return [found[round(k)] for k in np.linspace(0, len(found) - 1, count)]

    def _compared(self, strengths: Weakest, is_estimate: bool = False) -> float:
        """log R against the stress."""
        if self._is_known:
            return strengths.log_reliability(self._stress, self._question.demand)
        verdict = self._against_sample(strengths.margin, None)
        failure = verdict.least["failure_bound"]
        risk = failure.estimate if is_estimate else failure.value
        if risk == 1 or any(row["plausible"] and row["bound"] is None for row in verdict.rows):
            return -math.inf
        return strengths.log_enough(self._question.demand) + math.log1p(-risk)

    def _solved_factor(self, strengths: Weakest) -> float:
        """The safety factor, or 0 if none meets the requirement."""
        demand, margin, stress = self._question.demand, strengths.margin, self._stress
        enough = math.exp(strengths.log_enough(demand))
        # The R that the units in the share must reach.
        if (rest := (self._question.require or math.inf) / max(enough, 1e-300)) >= 1:
            return 0.0
        if not self._is_known:
            found = self._against_sample(margin, rest).least.get("safety_factor")
            factor = found.value if found else 0.0
        elif isinstance(margin, FixedLimit) and isinstance(stress, FixedLimit):
            factor = float(margin.value / stress.value) if stress.value > 0 else 0.0
        else:
            model = Estimates(repeat(jax.tree.map(float, Parts((margin, stress))), 1))
            factor = float(model.quantity(Factor(rest).under(demand)).value[0])
        return factor if 0 < factor < math.inf else 0.0

    def _assessed(self, strength: Margin, require: float | None) -> Verdict:
        """Assess the measured stress, with the bound on the strengths as a known side."""
        question, data = self._question, self._question.data
        sides = strength, data.samples[1]
        on_stress = question._replace(
            data=Data.of(sides, data.supports, False, data.groups, known=[0], at=data.at),
            families=[[strength], question.families[1]],
            require=require,
            level=self._level,
            fixed={f"stress.{name}": value for name, value in question.fixed_on(1).items()},
        )
        return self._by_fitting(on_stress)
