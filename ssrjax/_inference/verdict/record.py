"""What an assessment found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypedDict

from ssrjax._inference.candidates import SideFits
from ssrjax._inference.condition_checks import Check
from ssrjax._inference.data import Data
from ssrjax._inference.handbook.basis import BASIS_LEVEL
from ssrjax._inference.handbook.figures import Handbook
from ssrjax._inference.problem import Problem
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.verdict.source import Source
from ssrjax._model.demand import Demand
from ssrjax._model.parts import SIDES
from ssrjax._model.schemes.summarised import Summarised
from ssrjax.margins import Margin

# The kind of bound for a test of passes and fails, and the family of one that assumes none.
EXACT, ANY_FAMILY = "exact", "any"
_OF_THE_LOAD = ("stress", "R", "failure_probability", "bound", "failure_bound", "kind")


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
    """The parameters that the user fixed, and the verdict's `headline` without them, if any."""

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
    outliers: Mapping[int, list[int]] = field(default_factory=dict)  # By side: rows warned of.
    # The parameter of each dependent copula, by the names of its model's three families.
    thetas: Mapping[tuple[str, ...], float] = field(default_factory=dict)
    units: tuple[str, str] = ("", "")  # Those of the strength and the stress, where known.
    source: Source = Source()  # noqa: RUF009

    def without_load(self) -> "Verdict":
        """The basis values alone, with nothing that was found against the stress."""
        for row in self.rows:
            row.update(dict.fromkeys(_OF_THE_LOAD))  # type: ignore[typeddict-item]
        return replace(self, least={k: v for k, v in self.least.items() if k not in _OF_THE_LOAD})

    def in_doubt(self, doubts: tuple[str, ...]) -> "Verdict":
        """This verdict with these doubts. While any doubt stands, nothing is demonstrated."""
        return replace(self, doubts=doubts, demonstrated=self.demonstrated and not doubts)

    @property
    def bound(self) -> GoverningBound:
        return self.least["bound"]

    @property
    def has_load(self) -> bool:
        return "bound" in self.least

    @property
    def headline(self) -> GoverningBound | None:
        """The bound on R or, without a load, the B-basis value."""
        return self.least.get("bound", self.least.get("b_basis"))

    @property
    def level(self) -> float:
        return self.bound.level if self.has_load else BASIS_LEVEL

    @property
    def kind(self) -> str:
        """The kind of the `headline`, or the kind that was tried."""
        return self.headline.kind if self.headline else EXACT if self.is_exact else "rstar"

    @property
    def known(self) -> dict[int, Margin]:
        """The side that the user gave as a limit or a distribution, by its index."""
        return self.problem.known if self.has_load else {}

    def summarised(self, k: int) -> bool:
        return isinstance(self.problem.data.schemes[k], Summarised)

    @property
    def is_exact(self) -> bool:
        return not self.sides

    @cached_property
    def handbook(self) -> Handbook:
        return Handbook.of(self.problem.data)

    @property
    def strength_outliers(self) -> list[int]:
        """The rows that the handbook's test flags, and any others that a warning names."""
        flagged = {each.outlier.row for each in self.handbook.outliers}
        return sorted(flagged.union(self.outliers.get(0, ())))

    @cached_property
    def fitted(self) -> SingleFit | None:
        """The model that sets the bound, refitted with its real families and no stand-ins."""
        if self.is_exact:
            return None
        return SingleFit.of(self.problem, self.demand if self.has_load else None)
