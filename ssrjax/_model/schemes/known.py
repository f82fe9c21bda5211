"""What stands in for the sample of a known side: rows that say nothing, and never change."""

from typing import ClassVar

import jax.numpy as jnp
import numpy as np

from ssrjax._model.pytree import pytree
from ssrjax._model.schemes.base import Observed, Sampler, Scheme
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin, Point


@pytree
class Known(Scheme):
    adjective: ClassVar[str] = "known"

    def log_terms(self, margin: Margin, at: Point) -> Array:
        return jnp.zeros_like(at.x)

    def pivot(self, margin: Margin, at: Point) -> None:
        return None

    def limits(self, x: Array) -> tuple[Array, Array]:
        return x - np.inf, x + np.inf

    def sampler(self, x: np.ndarray) -> Sampler:
        return KnownSampler.repeating(len(x))


@pytree
class KnownSampler(Sampler):
    @classmethod
    def repeating(cls, count: int = 1) -> "KnownSampler":
        return cls(Sampler.of(count).mask)

    @property
    def scheme(self) -> Scheme:
        return Known()

    @property
    def rows(self) -> Observed:
        return Observed(np.ones(self.mask.shape), self.mask, Known())

    def observe(self, margin: Margin, prob: Prob) -> Observed:
        return self.rows
