"""Samples that are yet to be drawn: those of a study's cell, or of a planned test."""

from collections.abc import Collection
from typing import NamedTuple

from ssrjax._model.design import Design
from ssrjax._model.drawing import samplers_for
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.schemes.base import Sampler, Scheme
from ssrjax._model.schemes.batches import without_batch_draws
from ssrjax._model.schemes.unmeasured import NoDraws


class Experiment(NamedTuple):
    """A plan for drawing samples. It takes the place of a user's `Data` in a `Problem`."""

    samplers: tuple[Sampler, ...]
    paired: bool
    is_grouped: bool = False

    @classmethod
    def of(
        cls, truth: Parts, designs: tuple[Design, ...], n: int, known: Collection[str], paired: bool
    ) -> "Experiment":
        """Samples of n values from `truth`, except on a `known` side."""
        pairs = zip(SIDES, samplers_for(truth, designs, n), strict=True)
        nothing = NoDraws(Sampler.of(1).mask)
        return cls(tuple(nothing if role in known else own for role, own in pairs), paired)

    @property
    def pooled(self) -> "Experiment":
        """The same experiment, without its batches."""
        return self._replace(samplers=tuple(map(without_batch_draws, self.samplers)))

    @property
    def assumed_samplers(self) -> tuple[Sampler, ...]:
        return self.samplers

    @property
    def sizes(self) -> list[int]:
        return [0 if isinstance(each, NoDraws) else each.count for each in self.samplers]

    @property
    def schemes(self) -> list[Scheme]:
        return [sampler.scheme for sampler in self.samplers]
