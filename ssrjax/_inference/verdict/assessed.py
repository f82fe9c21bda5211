"""The verdict on one set of data: the least bound among the plausible models."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

from ssrjax._compilation.parallel import in_background
from ssrjax._errors import Message, option
from ssrjax._inference.data import Data
from ssrjax._inference.fitted import Fitted
from ssrjax._inference.problem import Problem
from ssrjax._inference.verdict.rivals import Least, ModelRow, Rivals
from ssrjax._inference.verdict.sides import Side
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.targets import Of
from ssrjax._model.targets.quantile import Quantile
from ssrjax._model.targets.safety_factor import Factor
from ssrjax._numerics.domain import Domain
from ssrjax.copulas import Copula
from ssrjax.margins import Margin

UNPAIR = "Leave " + option("paired") + " out."
# The basis values are defined at this level, whichever the verdict has.
BASIS_LEVEL, BASIS_SHARES = 0.95, {"b_basis": 0.1, "a_basis": 0.01}


@dataclass(frozen=True, eq=False)
class Assessed:
    problem: Problem[Data]  # That of the model which sets the bound.
    require: float | None
    demonstrated: bool | None
    window: float
    rows: list[ModelRow]
    least: dict[str, Least]  # By its key in the rows.
    absent: dict[str, str]  # Why `least` lacks a key.
    n_needed: dict[str, int] | None  # By side, where more values would show the requirement.
    sides: list[Side]
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # What the file shows against taking the data as they were read.

    def in_doubt(self, doubts: tuple[str, ...]) -> "Assessed":
        """Whatever the bound, nothing is demonstrated until each doubt is settled."""
        return replace(self, doubts=doubts, demonstrated=self.demonstrated and not doubts)

    @property
    def bound(self) -> Least:
        return self.least["bound"]

    @cached_property
    def fitted(self) -> Fitted:
        """With its real families, whose own kernels the verdict does without."""
        return Fitted.of(self.problem)


def assess_models(
    setting: Problem[Data],
    families: Sequence[Sequence[Margin]],
    copulas: Sequence[Copula],
    require: float | None,
    level: float,
) -> Assessed:
    """`setting` is any one of the models. `families` has those to try for each side."""
    data = setting.data
    sides = {k: Side.of(SIDES[k], data.samples[k], families[k]) for k in data.measured}
    choices = [
        sides[k].families if k in sides else [m] for k, m in enumerate(setting.parts.margins)
    ]
    rivals = Rivals(_variations(setting, map(Parts.of, itertools.product(*choices, copulas))))
    asked: dict[str, tuple[Of, float]] = {}
    if 0 in sides:
        asked |= {key: (Quantile(p), BASIS_LEVEL) for key, p in BASIS_SHARES.items()}
    if require is not None:
        asked["safety_factor"] = Factor(require), level
    # Each of these compiles kernels of its own, which the cores can do side by side.
    with in_background([partial(rivals.bounds, *each) for each in reversed(asked.values())]):
        governing = rivals.govern(level)
        misfits = [message for side in sides.values() for message in side.misfit()]
    for key, (of, own_level) in asked.items():
        rivals.add(key, of, own_level)
    bound = rivals.least["bound"].value
    demonstrated = None if require is None else bound >= require and not rivals.unbounded
    cautions = [*misfits, *data.group_cautions()]
    if len(copulas) > 1:
        cautions += [Message(Message.of(text).cause, UNPAIR) for text in data.pairing_cautions()]
    cautions += [text for side in sides.values() for fit in side.fits for text in fit.warnings]
    return Assessed(
        rivals.problems[governing],
        require,
        demonstrated,
        rivals.window,
        sorted(rivals.rows.values(), key=lambda row: row["aic"]),
        rivals.least,
        rivals.absent,
        rivals.n_needed(require, level) if require is not None and bound < require else None,
        list(sides.values()),
        tuple(dict.fromkeys([*cautions, *rivals.warnings])),
    )


def _variations(setting: Problem[Data], models: Iterable[Parts]) -> list[Problem[Data]]:
    @cache
    def data(supports: tuple[Domain, ...], paired: bool) -> Data:
        return replace(setting.data, supports=supports, paired=paired or setting.data.is_grouped)

    return [
        replace(setting, parts=p, data=data(tuple(m.value_range for m in p.margins), p.is_paired))
        for p in models
    ]
