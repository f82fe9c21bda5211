"""The reliability index β = Φ⁻¹(R), which shares logit R as its working value."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ssrjax._model.pytree import pytree
from ssrjax._model.targets.base import Scale
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.normal import LOG_ROOT_TWO_PI
from ssrjax._numerics.probability import LOG_ZERO


@dataclass(frozen=True)
class IndexScale(Scale):
    def value(self, working: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri_exp

        with np.errstate(invalid="ignore"):
            smaller = -np.logaddexp(0, np.abs(working))
        return np.copysign(np.where(smaller <= LOG_ZERO, np.inf, ndtri_exp(smaller)), working)

    def working(self, value: np.ndarray) -> np.ndarray:
        from scipy.special import log_ndtr

        return np.asarray(log_ndtr(value) - log_ndtr(-value))

    def slope(self, working: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            log_variance = -np.logaddexp(0, working) - np.logaddexp(0, -working)
            return np.asarray(np.exp(log_variance + self.value(working) ** 2 / 2 + LOG_ROOT_TWO_PI))


@pytree
class ReliabilityIndex(Reliability):
    name: ClassVar[str] = "reliability_index"
    scale: ClassVar[Scale] = IndexScale()
    complement: ClassVar[None] = None
