"""The verdict on one set of data: the least bound among the plausible models."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ssrjax._compilation.parallel import in_background, in_parallel
from ssrjax._errors import InputError, Message, option
from ssrjax._inference.candidates import MarginPairs, SideFits, estimator_for
from ssrjax._inference.data import Data
from ssrjax._inference.problem import Problem
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.verdict.misfit import misfit
from ssrjax._inference.verdict.rivals import GoverningBound, ModelRow, Rivals
from ssrjax._model.demand import Demand
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.targets import Of
from ssrjax._model.targets.quantile import Quantile
from ssrjax._model.targets.safety_factor import SafetyFactor
from ssrjax.copulas import Copula
from ssrjax.margins import Margin

# The default families for the strength and for the stress, and the default copulas for pairs.
FAMILIES = (("normal", "lognormal", "weibull"), ("normal", "lognormal", "weibull", "gumbel"))
COPULAS = ("independence", "clayton", "gumbel", "frank")
_FEWEST_VALUES = 5
UNPAIR = "Leave " + option("paired") + " out."
# The basis values are defined at this level, whatever the verdict's own level is.
BASIS_LEVEL, BASIS_SHARES = 0.95, {"b_basis": 0.1, "a_basis": 0.01}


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
    sides: list[SideFits]  # The measured sides.
    rejected: list[dict[str, str]]
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # Signs in the input file that the data may have been misread.

    def in_doubt(self, doubts: tuple[str, ...]) -> "Verdict":
        """This verdict with these doubts. While any doubt stands, nothing is demonstrated."""
        return replace(self, doubts=doubts, demonstrated=self.demonstrated and not doubts)

    @property
    def bound(self) -> GoverningBound:
        return self.least["bound"]

    @cached_property
    def fitted(self) -> SingleFit:
        """The model that sets the bound, refitted with its real families and no stand-ins."""
        return SingleFit.of(self.problem, self.demand)


def assess_models(
    data: Data,
    demand: Demand,
    families: Sequence[Sequence[Margin]],
    copulas: Sequence[Copula],
    require: float | None,
    level: float,
) -> Verdict:
    """Fit every combination of families and copula, and take the plausible models' least bound.

    `families` holds the families to try for each side. A known side has only its known margin.
    """
    both = [_fit_side(data, k, own) for k, own in enumerate(families)]
    sides = [both[k] for k in data.measured]
    pairs = MarginPairs(both[0].batches, both[1].batches, paired=len(copulas) > 1)
    candidates = [each for own in in_parallel(pairs.under, copulas) for each in own]
    rivals = Rivals(_problems(data, both, copulas), candidates, demand)
    asked: dict[str, tuple[Of, float]] = {}
    if 0 in data.measured:
        asked |= {key: (Quantile(p), BASIS_LEVEL) for key, p in BASIS_SHARES.items()}
    if require is not None:
        asked["safety_factor"] = SafetyFactor(require), level
    # Each of these compiles kernels of its own, which the cores can do side by side.
    with in_background([partial(rivals.bounds, *each) for each in reversed(asked.values())]):
        governing = rivals.bound_reliability(level)
        misfits = [message for side in sides for message in misfit(side)]
    for key, (of, own_level) in asked.items():
        rivals.add(key, of, own_level)
    bound = rivals.least["bound"].value
    demonstrated = None if require is None else bound >= require and not rivals.unbounded
    cautions = [*misfits, *data.group_cautions()]
    if len(copulas) > 1:
        cautions += [Message(Message.of(text).cause, UNPAIR) for text in data.pairing_cautions()]
    cautions += [text for side in sides for fit in side.fits for text in fit.warnings]
    return Verdict(
        rivals.models[governing].problem,
        demand,
        require,
        demonstrated,
        rivals.window,
        sorted(rivals.rows, key=lambda row: row["aic"]),
        rivals.least,
        rivals.absent,
        rivals.n_needed(require, level) if require is not None and bound < require else None,
        sides,
        [
            {"part": side.role, "family": family.name, "reason": error.cause}
            for side in sides
            for family, error in side.errors
        ],
        tuple(dict.fromkeys([*cautions, *rivals.warnings])),
    )


def _fit_side(data: Data, k: int, families: Sequence[Margin]) -> SideFits:
    if len(families) > 1 and data.sizes[k] < _FEWEST_VALUES:
        raise InputError(
            f"The {SIDES[k]} has too few values to compare families: {data.sizes[k]}, where at "
            f"least {_FEWEST_VALUES} are needed.",
            "Test more, or if you know the family, name it: " + option("margins", "weibull") + ".",
        )
    side = SideFits.of(data, k, families, stand_ins=True)
    if not side.fits:
        raise side.errors[0][1]
    return side


def _problems(data: Data, sides: list[SideFits], copulas: Sequence[Copula]) -> list[Problem[Data]]:
    """A problem for each candidate, in the candidates' order."""
    # Models with the same supports share one `Data`, because large data are slow to prepare.
    prepared: dict[object, Data] = {}
    problems = []
    for copula, x, y in itertools.product(copulas, sides[0].families, sides[1].families):
        parts = Parts((x, y), copula)
        own = data.for_model(parts)
        own = prepared.setdefault((own.supports, own.paired), own)
        problems.append(Problem(estimator_for(data), parts, own))
    return problems
