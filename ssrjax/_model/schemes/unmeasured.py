"""The empty sample of a side that was not measured, because its distribution is known.

Kernels take one sample for each margin, so a known side gets rows that add nothing to the
likelihood.
"""

from typing import ClassVar

import jax.numpy as jnp
import numpy as np

from ssrjax._model.pytree import pytree
from ssrjax._model.schemes.base import Observed, Sampler, Scheme
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin, Point


@pytree
class Unmeasured(Scheme):
    adjective: ClassVar[str] = "known"

    def log_terms(self, margin: Margin, at: Point) -> Array:
        return jnp.zeros_like(at.x)

    def pivot(self, margin: Margin, at: Point) -> None:
        return None

    def limits(self, x: Array) -> tuple[Array, Array]:
        return x - np.inf, x + np.inf

    def sampler(self, x: np.ndarray) -> Sampler:
        return NoDraws(Sampler.of(len(x)).mask)


@pytree
class NoDraws(Sampler):
    @property
    def scheme(self) -> Scheme:
        return Unmeasured()

    @property
    def rows(self) -> Observed:
        return Observed(np.ones(self.mask.shape), self.mask, Unmeasured())

    def observe(self, margin: Margin, prob: Prob) -> Observed:
        return self.rows
