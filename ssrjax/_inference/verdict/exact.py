"""The verdict on a test of passes and fails, to which no model can be fitted."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias, cast

import jax
import numpy as np

from ssrjax._compilation.kernel import repeat
from ssrjax._errors import InputError
from ssrjax._inference.candidates import estimator_for
from ssrjax._inference.data import Data
from ssrjax._inference.estimates import Estimates
from ssrjax._inference.problem import Problem, specify
from ssrjax._inference.proof_test import ProofTest, Weakest
from ssrjax._inference.verdict.question import UNPAIR, Question
from ssrjax._inference.verdict.record import (
    ANY_FAMILY,
    BASIS_LEVEL,
    BASIS_SHARES,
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

_Family: TypeAlias = tuple[Estimator, Parts]
_MOST_SPECIMENS = 10**9
_TOO_FEW = "Too few units held to show it."


class _Against(NamedTuple):
    """What a bound on the strengths gives against the stress."""

    log_reliability: float
    factor: float  # 0 if no factor meets the requirement.
    verdict: Verdict | None = None  # On the stress's own families, if it was measured.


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
    least, absent = {}, {}
    for key, level in levels.items():
        values = [cast(float | None, row.get(key)) for row in rows]
        if None in values:
            absent[key] = _TOO_FEW
            for row in rows:
                row[key] = None  # type: ignore[literal-required]
            continue
        row = rows[0] if key.endswith("bound") else rows[np.argmin(cast(list[float], values))]
        estimate = {"bound": row["R"], "failure_bound": row["failure_probability"]}.get(
            key, math.nan
        )
        least[key] = GoverningBound(cast(float, row.get(key)), estimate, level, EXACT, None, row)
    demonstrated = None if require is None else least["bound"].value >= require
    stresses = [each.verdict for each in judge.found.values() if each.verdict]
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
        stresses[0].rejected if stresses else [],
        tuple(dict.fromkeys(text for each in stresses for text in each.warnings)),
    )


class _Judge:
    def __init__(self, question: Question, by_fitting: Callable[[Question], Verdict]) -> None:
        self._question, self._by_fitting = question, by_fitting
        fixed = question.fixed_on(0)
        self.families = [specify(Parts((own,)), fixed=fixed) for own in question.families[0]]
        self._is_known = question.data.measured == [0]
        # Two independent bounds, each at the square root of a level, hold together at that level.
        self._level = question.level if self._is_known else math.sqrt(question.level)
        self.found: dict[Weakest, _Against] = {}

    def row(self, test: ProofTest, family: _Family) -> ModelRow:
        bounds = self._weakest(test, family, self._level)
        best = max(map(self._against, bounds), key=lambda each: each.log_reliability)
        is_free = isinstance(bounds[0].margin, FixedLimit)
        estimate = 0.0 if not test.failed else self._estimate(self._weakest(test, family, None)[0])
        row = dict.fromkeys(ModelRow.__annotations__) | {
            "strength": ANY_FAMILY if is_free else bounds[0].margin.name,
            "stress": best.verdict.bound.row["stress"] if best.verdict else self._stress.name,
            "copula": "independence",
            "plausible": True,
            "R": math.exp(estimate),
            "failure_probability": -math.expm1(estimate) + 0,
            "bound": math.exp(best.log_reliability),
            "failure_bound": -math.expm1(best.log_reliability),
            "kind": EXACT,
            "safety_factor": max(self._against(each).factor for each in bounds) or None,
        }
        for key, p in BASIS_SHARES.items():
            own = (each for each in self._weakest(test, family, BASIS_LEVEL) if each.share >= 1 - p)
            row[key] = max((float(each.margin.ppf(p)) for each in own), default=None)
        return cast(ModelRow, row)

    def n_needed(self, test: ProofTest) -> dict[str, int] | None:
        """How many specimens in all, with the same loads and share of failures, would do."""
        size, goal = self._question.data.sizes[0], math.log(self._question.require or 1)

        def is_enough(n: int) -> bool:
            bounds = (self._weakest(test.grown(n / size), f, self._level) for f in self.families)
            return all(any(self._against(b).log_reliability >= goal for b in own) for own in bounds)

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
        found = test.weakest(parts.margins[0], estimator.indices(parts), level)
        # To pick the best load after seeing the stresses would overstate the confidence.
        return found if self._is_known or level == BASIS_LEVEL else found[:1]

    def _estimate(self, strengths: Weakest) -> float:
        if verdict := self._against(strengths).verdict:
            with np.errstate(divide="ignore"):
                return strengths.log_enough(self._question.demand) + np.log(verdict.bound.estimate)
        return self._against(strengths).log_reliability

    def _against(self, strengths: Weakest) -> _Against:
        if strengths not in self.found:
            self.found[strengths] = self._compared(strengths)
        return self.found[strengths]

    def _compared(self, strengths: Weakest) -> _Against:
        demand, margin, stress = self._question.demand, strengths.margin, self._stress
        log_enough = strengths.log_enough(demand)
        # The R that the units in the share must reach.
        rest = (self._question.require or math.inf) / max(math.exp(log_enough), 1e-300)
        if not self._is_known:
            found = self._against_sample(margin, rest if rest < 1 else None)
            return found._replace(log_reliability=log_enough + found.log_reliability)
        if rest >= 1:
            factor = 0.0
        elif isinstance(margin, FixedLimit) and isinstance(stress, FixedLimit):
            factor = float(margin.value / stress.value) if stress.value > 0 else 0.0
        else:
            model = Estimates(repeat(jax.tree.map(float, Parts((margin, stress))), 1))
            factor = float(model.quantity(Factor(rest).under(demand)).value[0])
        factor = factor if 0 < factor < math.inf else 0.0
        return _Against(strengths.log_reliability(stress, demand), factor)

    def _against_sample(self, strength: Margin, require: float | None) -> _Against:
        """Assess the measured stress, with the bound on the strengths as a known side."""
        question, data = self._question, self._question.data
        verdict = self._by_fitting(
            question._replace(
                data=Data.of(
                    (strength, data.samples[1]), data.supports, False, data.groups, known=[0]
                ),
                families=[[strength], question.families[1]],
                require=require,
                level=self._level,
                fixed={f"stress.{name}": value for name, value in question.fixed_on(1).items()},
            )
        )
        factor, failure = verdict.least.get("safety_factor"), verdict.least["failure_bound"].value
        if failure == 1 or any(row["plausible"] and row["bound"] is None for row in verdict.rows):
            return _Against(-math.inf, 0.0, verdict)
        return _Against(math.log1p(-failure), factor.value if factor else 0.0, verdict)
