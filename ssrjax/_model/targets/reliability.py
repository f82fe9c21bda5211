"""R and the failure probability, which share logit R as their working value."""

from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np

from ssrjax._model.integral import Integral, integrate, log_odds_on
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import pytree
from ssrjax._model.reliability import probability
from ssrjax._model.system import System
from ssrjax._model.targets.base import Estimates, Quantity, Scale, Side, Target
from ssrjax._numerics.domain import UNIT, Domain
from ssrjax._numerics.types import Array


@dataclass(frozen=True)
class LogitScale(Scale):
    domain: Domain = UNIT

    def value(self, working: np.ndarray) -> np.ndarray:
        return np.asarray(probability(working))

    def slope(self, working: np.ndarray) -> np.ndarray:
        return self.value(working) * self.value(-working)


@pytree
class Reliability(Target):
    @property
    def name(self) -> str:
        return "R"

    @property
    def scale(self) -> Scale:
        return LogitScale()

    @property
    def basis(self) -> Target:
        return RELIABILITY

    @property
    def complement(self) -> Target | None:
        return FAILURE

    def anchor(self, parts: Parts, system: System | None, tolerance: float) -> Integral:
        return integrate(parts, system=system, tolerance=tolerance)

    def working_at(self, parts: Parts, anchor: object, system: System | None) -> Array:
        return self.sign * log_odds_on(cast(Integral, anchor), parts, system)

    def quantity(self, estimates: Estimates, system: System | None) -> Quantity:
        working = self.sign * np.asarray(estimates.log_odds)
        return Quantity(self.scale.value(working), working, self.scale)


@pytree
class FailureProbability(Reliability):
    sign: ClassVar[int] = -1

    @property
    def name(self) -> str:
        return "failure_probability"

    @property
    def safe_side(self) -> Side:
        return "upper"

    @property
    def complement(self) -> Target | None:
        return RELIABILITY


RELIABILITY, FAILURE = Reliability(), FailureProbability()
