"""Rival models for the same samples, as the lanes of as few batches as their kernels allow."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import jax
import numpy as np

from ssrjax._compilation.kernel import concatenate, lane_count, repeat
from ssrjax._compilation.parallel import in_parallel
from ssrjax._inference.data import Data
from ssrjax._inference.fits import Fits
from ssrjax._inference.problem import Problem
from ssrjax._methods.coordinates import free_count
from ssrjax._methods.search import only_where
from ssrjax._model.likelihood import log_likelihoods
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.schemes.base import Observed
from ssrjax.margins._location_scale import KIND, LocationScale

Measures = TypeVar("Measures")
# What is tried unless others are named: for the strength, for the stress, and for pairs.
FAMILIES = (("normal", "lognormal", "weibull"), ("normal", "lognormal", "weibull", "gumbel"))
COPULAS = ("independence", "clayton", "gumbel", "frank")
# How far above the best a plausible model's AIC may lie. With 4, a true Weibull is dropped so often
# that a 95% bound misses in 7% of samples.
PLAUSIBLE = 8.0


def plausible(aic: np.ndarray, window: float = PLAUSIBLE) -> np.ndarray:
    """Models are on the first axis. One that could not be fitted has NaN."""
    return aic - np.fmin.reduce(aic, axis=0) <= window


def least(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The number of the model with the least value that is not NaN."""
    finite = np.minimum(values, np.finfo(float).max)
    return np.where(among & ~np.isnan(values), finite, np.inf).argmin(axis=0)


def sharing_kernels(problem: Problem[Data]) -> Problem[Data]:
    """The same problem, with `LocationScale` for each family that it can stand for."""
    margins, fixed = list(problem.parts.margins), problem.estimator.fixed
    if any(margins[k].has_moving_support for k in problem.data.measured):
        return problem  # Its bound refits every lane from one template.
    for k in problem.data.measured:
        margins[k] = LocationScale.standing_for(margins[k])
        fixed += tuple(f"{SIDES[k]}.{f}" for f in KIND if isinstance(margins[k], LocationScale))
    estimator = dataclasses.replace(problem.estimator, fixed=fixed)
    parts = jax.tree.map(float, Parts(tuple(margins), problem.parts.copula))
    return dataclasses.replace(problem, estimator=estimator, parts=parts)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Each batch comes with the numbers of its models, and holds all runs of one, then the next."""

    batches: list[tuple[list[int], Fits]]

    @classmethod
    def of(
        cls, problems: Sequence[Problem[Data]], samples: Sequence[tuple[Observed, ...]]
    ) -> "Candidates":
        """Each problem's samples have a lane for each run."""
        problems, runs = list(map(sharing_kernels, problems)), lane_count(samples)
        alike: dict[object, list[int]] = {}
        for k, problem in enumerate(problems):
            alike.setdefault(jax.tree.structure((problem.parts, samples[k])), []).append(k)

        def fit(models: list[int]) -> tuple[list[int], Fits]:
            own = concatenate([(samples[k], repeat(problems[k].parts, runs)) for k in models])
            return models, Fits.of(problems[models[0]], *own, warm=False)

        return cls(list(in_parallel(fit, alike.values())))

    def gather(self, measure: Callable[[Fits], Measures]) -> Measures:
        """Each array of `measure` as models × runs. A later batch overrides an earlier one."""
        count = 1 + max(max(models) for models, _ in self.batches)

        def joined(*pieces: np.ndarray) -> np.ndarray:
            whole = np.full((count, len(pieces[0]) // len(self.batches[0][0])), np.nan)
            for (models, _), piece in zip(self.batches, pieces, strict=True):
                whole[models] = np.reshape(piece, (len(models), -1))
            return whole

        return jax.tree.map(joined, *in_parallel(measure, [fits for _, fits in self.batches]))

    def scores(self) -> tuple[np.ndarray, np.ndarray]:
        """The two terms of the AIC: the deviance, and the penalty."""

        def terms(fits: Fits) -> tuple[np.ndarray, np.ndarray]:
            loglik = np.sum(log_likelihoods(fits.estimates.parts, fits.samples), axis=0)
            deviance = np.where(fits.estimates.parts.are_missing, np.nan, -2 * loglik)
            return deviance, np.full(len(fits), 2.0 * free_count(fits.problem.indices))

        return self.gather(terms)

    def only(self, chosen: np.ndarray) -> "Candidates":
        """The same, with NaN in the other lanes, which then cost little."""
        return Candidates(
            [
                (
                    models,
                    Fits(f.problem, f.samples, only_where(chosen[models].ravel(), f.estimates)),
                )
                for models, f in self.batches
            ]
        )
