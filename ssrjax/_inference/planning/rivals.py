"""The models that `assess` tries, fitted to many simulated samples at once."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssrjax._compilation.kernel import lane_count, only_where, repeat
from ssrjax._inference.candidates import MarginPairs, with_stand_ins
from ssrjax._inference.experiment import Experiment
from ssrjax._inference.fits import Fits
from ssrjax._inference.p_value import rejections
from ssrjax._inference.problem import Problem, extended, specify
from ssrjax._inference.rules.base import Request
from ssrjax._inference.verdict.question import COPULAS, FAMILIES, fixed_on
from ssrjax._inference.verdict.rivals import PLAUSIBLE, plausible
from ssrjax._methods.estimator import Estimator
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.domain import interior
from ssrjax.copulas._registry import copula_family
from ssrjax.margins import Margin
from ssrjax.margins._batched import BATCH_SD
from ssrjax.margins._effect import family_in
from ssrjax.margins._registry import margin_family


class FittedRivals(NamedTuple):
    models: list[Fits]
    chosen: np.ndarray  # Whether each model is plausible, as (models, runs).

    def rejections(self, request: Request, require: float) -> np.ndarray:
        """For each run, 1 if every plausible model shows the requirement, 0 if not; or NaN."""
        found = np.where(self.chosen.any(axis=0), 1.0, np.nan)
        # The longest tails come last, and settle most of the runs that fail.
        for fits, chosen in reversed(list(zip(self.models, self.chosen, strict=True))):
            if (runs := chosen & (found == 1)).any():
                found[runs] = rejections(fits.among(runs), request, require)
        return found


class SimulatedRivals:
    """The default models for an experiment. Only families with the `fixed` parameters take part."""

    def __init__(
        self,
        truth: Parts,
        experiment: Experiment,
        known: tuple[str, ...],
        fixed: Mapping[str, float],
    ) -> None:
        fixed = {name: value for name, value in fixed.items() if not name.startswith("copula.")}
        families = [
            [own] if SIDES[k] in known else _families(k, own, fixed_on(fixed, k))
            for k, own in enumerate(truth.margins)
        ]
        self._copulas = list(map(copula_family, COPULAS if experiment.paired else COPULAS[:1]))

        def alone(k: int, family: Margin) -> Problem[Experiment]:
            own = Experiment(experiment.samplers[k : k + 1], paired=False)
            if SIDES[k] in known:
                return Problem(Estimator(known=SIDES[:1]), Parts((family,)), own)
            return Problem(*specify(extended(Parts((family,)), own), fixed=fixed_on(fixed, k)), own)

        def together(parts: Parts) -> Problem[Experiment]:
            own = experiment._replace(paired=parts.is_paired)
            return Problem(*specify(extended(parts, own), fixed=fixed, known=known), own)

        self._sides = [[alone(k, family) for family in own] for k, own in enumerate(families)]
        self._problems = [
            with_stand_ins(together(Parts(margins, copula)))
            for copula in self._copulas
            for margins in itertools.product(*families)
        ]

    def fitted(self, samples: tuple[Observed, ...], seeds: np.ndarray | None) -> FittedRivals:
        strengths, stresses = (
            [_fitted(problem, sample) for problem in own]
            for own, sample in zip(self._sides, samples, strict=True)
        )
        pairs = MarginPairs(strengths, stresses, paired=len(self._copulas) > 1)
        candidates = [each for copula in self._copulas for each in pairs.under(copula)]
        models = [
            Fits(candidate.parts, problem, samples, seeds)
            for candidate, problem in zip(candidates, self._problems, strict=True)
        ]
        loglik = np.array([each.loglik for each in candidates])
        size = np.array([[each.size] for each in candidates])
        return FittedRivals(models, plausible(models, loglik, size, PLAUSIBLE))


def _families(k: int, truth: Margin, fixed: Mapping[str, float]) -> Sequence[Margin]:
    """The default families. A parameter that is fixed in another family leaves that one alone."""
    names, usual = fixed.keys() - {BATCH_SD}, list(map(margin_family, FAMILIES[k]))
    if names and family_in(truth).name not in FAMILIES[k]:
        return [truth]
    return [family for family in usual if names <= family.parameters.keys()]


def _fitted(problem: Problem[Experiment], sample: Observed) -> Fits:
    """One family's fits. A run with a value that the family does not allow has none."""
    own = with_stand_ins(problem)
    start = repeat(own.parts, lane_count(sample))
    if problem.known:
        return Fits(start, own, (sample,))
    inside = interior(problem.parts.margins[0].value_range).contains(np.asarray(sample.x))
    fits = Fits.of(own, (sample,), start, warm=False)
    return replace(fits, parts=only_where((inside | ~np.asarray(sample.mask)).all(1), fits.parts))
