"""Fits and scores rival models, for both `compare` and `assess`.

A candidate is a family for each side, and a copula. Each family is fitted to its sample once, and
then each copula to every pair of those fits.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import jax
import numpy as np

from ssrjax._compilation.kernel import concatenate, repeat, take
from ssrjax._compilation.parallel import in_parallel
from ssrjax._compilation.progress import Progress
from ssrjax._errors import FitError, InputError
from ssrjax._inference.data import Data
from ssrjax._inference.fits import Fits
from ssrjax._inference.outcome import PERFECTLY_DEPENDENT
from ssrjax._inference.problem import Problem, Samples_co, extended, specify
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.suitability import check_suitable
from ssrjax._methods import mle
from ssrjax._methods.coordinates import free_count
from ssrjax._methods.dependence import invert_tau
from ssrjax._methods.estimator import Estimator
from ssrjax._methods.search import Batch
from ssrjax._model.likelihood import brackets
from ssrjax._model.parts import SIDES, Parts, is_dependent
from ssrjax._model.schemes.base import Bracket
from ssrjax._numerics.probability import CERTAIN, Prob
from ssrjax._numerics.status import CONVERGED
from ssrjax.copulas import Copula
from ssrjax.margins import Margin
from ssrjax.margins._effect import family_in, with_family
from ssrjax.margins._location_scale import KIND, LocationScale


def with_stand_ins(problem: Problem[Samples_co]) -> Problem[Samples_co]:
    """The same problem, with `LocationScale` in place of each family that it can stand for.

    All those families then share one set of compiled kernels. One with a fixed parameter is kept.
    """
    margins, fixed = list(problem.parts.margins), problem.estimator.fixed
    for k in (k for k in range(len(margins)) if k not in problem.known):
        if None not in problem.indices[k]:
            margins[k] = with_family(margins[k], LocationScale.standing_for(family_in(margins[k])))
        if isinstance(family_in(margins[k]), LocationScale):
            fixed += tuple(f"{SIDES[k]}.{name}" for name in KIND)
    parts = jax.tree.map(float, Parts(tuple(margins), problem.parts.copula))
    return Problem(replace(problem.estimator, fixed=fixed), parts, problem.data)


@dataclass(frozen=True, eq=False)
class SideFits:
    """Several families, each fitted to one sample alone."""

    role: str
    families: list[Margin]  # Those that could be fitted.
    fits: list[SingleFit]  # One fit for each of `families`, perhaps made with its stand-in.
    # The families that could not be fitted, each with its error.
    errors: list[tuple[Margin, InputError | FitError]]

    @classmethod
    def of(
        cls,
        data: Data,
        k: int,
        families: Sequence[Margin],
        stand_ins: bool,
        bar: Progress | None = None,
        fixed: Mapping[str, float] | None = None,
    ) -> "SideFits":
        """Fit each family to sample k. A known side has only one family, its known margin.

        With `stand_ins`, the families are fitted through `with_stand_ins`.
        """
        estimator = Estimator(known=() if k in data.measured else SIDES[:1])

        def attempt(family: Margin) -> SingleFit | InputError | FitError:
            own = Data(data.samples[k : k + 1], (family.value_range,), SIDES[k : k + 1], at=data.at)
            try:
                parts = extended(Parts((family,)), own)
            except InputError as error:
                return error
            problem = Problem(*(specify(parts, fixed=fixed) if fixed else (estimator, parts)), own)
            try:
                check_suitable(problem)  # A stand-in would take values outside the support.
                problem = with_stand_ins(problem) if stand_ins else problem
                fit = SingleFit.of(problem)
            except (InputError, FitError) as error:
                return error
            is_finite = math.isfinite(fit.batch.loglik[0])
            return fit if is_finite else FitError("Its likelihood is not finite.")

        side = cls(SIDES[k], [], [], [])
        for family, found in zip(families, in_parallel(attempt, families), strict=True):
            if isinstance(found, SingleFit):
                side.families.append(family)
                side.fits.append(found)
            else:
                side.errors.append((family, found))
            if bar:
                bar.advance(1)
        return side

    @property
    def batches(self) -> list[Fits]:
        return [fit.batch for fit in self.fits]


class Candidate(NamedTuple):
    """One model's fit. Each array has the shape (runs,)."""

    parts: Parts
    loglik: np.ndarray  # NaN where the model could not be fitted.
    size: int  # The number of free parameters.


class MarginPairs:
    """Every pair of a fitted strength and a fitted stress, in the order of `itertools.product`.

    The pairs are the lanes of one batch, so that each copula's kernel is compiled only once.
    """

    def __init__(self, strengths: list[Fits], stresses: list[Fits], paired: bool) -> None:
        self._pairs, self._runs = list(itertools.product(strengths, stresses)), len(strengths[0])
        if not paired:
            return
        samples, count = (*strengths[0].samples, *stresses[0].samples), len(self._pairs)
        self._tau = np.tile(Batch(samples, "newton", False).concordance()[1], count)
        self._batch = Batch(concatenate([samples] * count), "newton", warm=False)
        us, vs = (_alike(list(in_parallel(_brackets, own))) for own in (strengths, stresses))
        u, v = concatenate(list(itertools.product(us, vs)))
        rows = self._batch.samples[0]
        self._brackets = mle.BracketPairs(u, v, rows.mask, rows.counts)

    def under(self, copula: Copula) -> list[Candidate]:
        """Each pair's candidate with this copula."""
        fitted, gain = self._fit(copula)
        found = []
        for number, pair in enumerate(self._pairs):
            lanes = slice(number * self._runs, (number + 1) * self._runs)
            parts = Parts(tuple(fits.parts.margins[0] for fits in pair), take(fitted, lanes))
            loglik = pair[0].loglik + pair[1].loglik + gain[lanes]
            size = sum(free_count(fits.problem.indices) for fits in pair) + len(copula.parameters)
            found.append(Candidate(parts, loglik, size))
        return found

    def _fit(self, copula: Copula) -> tuple[Copula, np.ndarray]:
        """For each lane: the fitted copula, and what it adds to the log-likelihood."""
        count, step = len(self._pairs) * self._runs, mle.CopulaLikelihood()
        if not is_dependent(copula):
            return copula, np.zeros(count)
        start = invert_tau(repeat(copula, count), self._tau)
        indices = Estimator().indices(Parts((), copula))
        found = step.search(self._batch, self._brackets, start, indices, np.zeros(count, bool))
        if step.has_no_optimum(found.parts.copula, lambda: self._brackets).any():
            # Such a model would beat all others, so no ranking without it can be right.
            raise FitError(PERFECTLY_DEPENDENT)
        return found.parts.copula, np.where(found.status == CONVERGED, -found.value, np.nan)


def estimator_for(data: Data) -> Estimator:
    """How candidates are fitted: by maximum likelihood, with an unmeasured side as known."""
    return Estimator(known=tuple(role for k, role in enumerate(SIDES) if k not in data.measured))


def deltas(scores: np.ndarray) -> np.ndarray:
    """How far each model's AIC or BIC lies above the best. Models are on the first axis."""
    return scores - np.fmin.reduce(scores, axis=0)


def _brackets(fits: Fits) -> Bracket:
    return brackets(fits.parts.margins[0], fits.samples[0])


def _alike(found: list[Bracket]) -> list[Bracket]:
    """The brackets, given one pytree structure so that they can be concatenated.

    They can differ because an interval from 0 is one-sided only for families of positive values.
    """
    if all(each.high is None for each in found):
        return found
    certain = Prob(*(np.full(found[0].at.log_p.shape, half) for half in CERTAIN))
    return [each._replace(high=each.high or certain) for each in found]
