"""R and the failure probability, which share logit R as their working value."""

from dataclasses import dataclass
from typing import ClassVar, Self, cast

import numpy as np

from ssrjax._compilation.kernel import by_lane
from ssrjax._model.demand import Demand
from ssrjax._model.integral import REPLICATE, Integral, integrate, log_odds_on
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import pytree
from ssrjax._model.reliability import probability
from ssrjax._model.system import System
from ssrjax._model.targets.base import Scale, Side, Target
from ssrjax._numerics.domain import UNIT, Domain
from ssrjax._numerics.types import Array

# An integral that ends with a larger estimated relative error gives no value.
_USABLE_ERROR = 1e-4


@dataclass(frozen=True)
class LogitScale(Scale):
    domain: Domain = UNIT

    def value(self, working: np.ndarray) -> np.ndarray:
        return np.asarray(probability(working))

    def working(self, value: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(value) - np.log1p(-value))

    def slope(self, working: np.ndarray) -> np.ndarray:
        return self.value(working) * self.value(-working)


@pytree
class Reliability(Target):
    """R of a `system`, or by default of one component under one load."""

    system: System | None = None
    name: ClassVar[str] = "R"
    scale: ClassVar[Scale] = LogitScale()

    @property
    def underlying(self) -> Target:
        return Reliability(self.system)

    @property
    def complement(self) -> Target | None:
        return FailureProbability(self.system)

    def under(self, demand: Demand) -> Self:
        return type(self)(demand.for_kernels)

    def prepare(self, parts: Parts, tolerance: float) -> Integral:
        return integrate(parts.in_service, system=self.system, tolerance=tolerance)

    def working_at(self, parts: Parts, prepared: object) -> Array:
        return self.sign * log_odds_on(cast(Integral, prepared), parts, self.system)

    def working(self, parts: Parts) -> Array:
        log_odds, error, _ = self.prepare(parts, REPLICATE)
        usable = (error < _USABLE_ERROR) & (-np.inf < log_odds) & (log_odds < np.inf)
        return by_lane(usable, self.sign * log_odds, np.nan)


@pytree
class FailureProbability(Reliability):
    sign: ClassVar[int] = -1
    name: ClassVar[str] = "failure_probability"
    safe_side: ClassVar[Side] = "upper"

    @property
    def complement(self) -> Target | None:
        return self.underlying
