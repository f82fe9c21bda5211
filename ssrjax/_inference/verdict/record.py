"""What an assessment found."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypedDict

from ssrjax._inference.candidates import SideFits
from ssrjax._inference.condition_checks import Check
from ssrjax._inference.data import Data
from ssrjax._inference.problem import Problem
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.demand import Demand
from ssrjax._model.parts import SIDES

# The basis values are defined at this level, whatever the verdict's own level is.
BASIS_LEVEL, BASIS_SHARES = 0.95, {"b_basis": 0.1, "a_basis": 0.01}
# The kind of bound for a test of passes and fails, and the family of one that assumes none.
EXACT, ANY_FAMILY = "exact", "any"


class ModelRow(TypedDict):
    strength: str
    stress: str
    copula: str
    aic: float | None
    delta: float | None
    plausible: bool
    R: float
    failure_probability: float
    bound: float | None
    failure_bound: float | None
    kind: str | None
    b_basis: float | None
    a_basis: float | None
    safety_factor: float | None


class GoverningBound(NamedTuple):
    """The most cautious bound on a quantity, and the row of the model that sets it."""

    value: float
    estimate: float
    level: float
    kind: str
    fallback: str | None
    row: ModelRow


def model_name(row: Mapping[str, object], data: Data) -> str:
    """The model's families in words. A known side and the independence copula are left out."""
    names = [f"{row[SIDES[k]]} {SIDES[k]}" for k in data.measured]
    if row["copula"] != "independence":
        names.append(f"{row['copula']} copula")
    return ", ".join(names)


def stated(fixed: Mapping[str, float]) -> str:
    return " and ".join(f"{name} = {value:.10g}" for name, value in fixed.items())


class Assumption(NamedTuple):
    """The parameters that the user fixed, and the bound on R without them, if there is one."""

    fixed: Mapping[str, float]
    bound_without: float | None


@dataclass(frozen=True, eq=False)
class Verdict:
    problem: Problem[Data]  # The problem of the model that sets the bound.
    demand: Demand
    require: float | None
    demonstrated: bool | None
    window: float
    rows: list[ModelRow]
    least: dict[str, GoverningBound]  # Each quantity's least bound, keyed as in `rows`.
    absent: dict[str, str]  # For each quantity missing from `least`, the reason.
    n_needed: dict[str, int] | None  # Each side's sample size that would demonstrate `require`.
    sides: list[SideFits]  # The sides that were fitted.
    rejected: list[dict[str, str]]
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # Signs in the input file that the data may have been misread.
    assumption: Assumption | None = None
    checks: tuple[Check, ...] = ()  # Those of the conditions, in each side's best family.

    def in_doubt(self, doubts: tuple[str, ...]) -> "Verdict":
        """This verdict with these doubts. While any doubt stands, nothing is demonstrated."""
        return replace(self, doubts=doubts, demonstrated=self.demonstrated and not doubts)

    @property
    def bound(self) -> GoverningBound:
        return self.least["bound"]

    @property
    def is_exact(self) -> bool:
        return self.bound.kind == EXACT

    @cached_property
    def fitted(self) -> SingleFit | None:
        """The model that sets the bound, refitted with its real families and no stand-ins."""
        return None if self.is_exact else SingleFit.of(self.problem, self.demand)
