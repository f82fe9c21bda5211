"""Fitted models for the same samples, joined into as few batches as their kernels allow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import jax
import numpy as np

from ssrjax._compilation.kernel import concatenate, only_where, take
from ssrjax._compilation.parallel import in_parallel
from ssrjax._inference.fits import Fits
from ssrjax._model.targets.reliability import Reliability

Measures = TypeVar("Measures")


@dataclass(frozen=True, eq=False)
class Batches:
    """Batches of fits, each with the indices of its models.

    A batch holds all the runs of its first model, then all those of the next.
    """

    batches: list[tuple[list[int], Fits]]

    @classmethod
    def of(cls, models: Sequence[Fits], wanted: np.ndarray, r: Reliability) -> "Batches":
        """Join the models that have the same pytree structure.

        `wanted` has the shape (models, runs). Lanes that are not wanted hold NaN, so they cost
        little.
        """
        alike: dict[object, list[int]] = {}
        for k, fits in enumerate(models):
            # The bound for groups takes one model at a time.
            structure = jax.tree.structure((fits.parts, fits.samples))
            alike.setdefault(k if fits.problem.data.is_grouped else structure, []).append(k)

        def joined(numbers: list[int]) -> Fits:
            own = [models[k] for k in numbers]
            lanes = concatenate([(fits.parts, fits.quantity(r).working) for fits in own])
            parts, log_odds = only_where(wanted[numbers].ravel(), lanes)
            batch = Fits(parts, own[0].problem, concatenate([fits.samples for fits in own]))
            return batch.with_working(r, log_odds)  # Some models' R took a more careful integral.

        return cls([(numbers, joined(numbers)) for numbers in alike.values()])

    def gather(self, measure: Callable[[Fits], Measures]) -> Measures:
        """Measure each batch, and return each array of the result as (models, runs)."""
        order = np.argsort([k for numbers, _ in self.batches for k in numbers])
        lanes = concatenate(list(in_parallel(measure, [fits for _, fits in self.batches])))
        return take(jax.tree.map(lambda leaf: leaf.reshape(len(order), -1), lanes), order)
