"""A batch of fits to one problem: a study's runs, rival models, or a single fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ssrjax._compilation.effort import is_one_off, one_off
from ssrjax._compilation.kernel import Index, lane_count, take
from ssrjax._inference.estimates import Estimates
from ssrjax._inference.problem import Problem, Sampling
from ssrjax._methods import full_mle, mle
from ssrjax._methods.covariance import Covariance, delta_method
from ssrjax._methods.estimator import FitResult
from ssrjax._methods.search import Batch
from ssrjax._model import integral
from ssrjax._model.likelihood import log_likelihoods
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._model.targets.base import Quantity, Target
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.status import CONVERGED

Loglik = TypeVar("Loglik", float, np.ndarray)


def criteria(loglik: Loglik, parameters: Loglik, units: int) -> dict[str, Loglik]:
    """The log-likelihood, AIC and BIC of a model with this many free parameters."""
    penalties = {"aic": 2, "bic": math.log(max(units, 1))}
    return {"loglik": loglik} | {name: k * parameters - 2 * loglik for name, k in penalties.items()}


@dataclass(frozen=True, eq=False)
class Fits(Estimates):
    """The leaves of `parts` have the shape (runs,), and those of `samples` (runs, rows)."""

    problem: Problem[Sampling]
    samples: tuple[Observed, ...]
    # For simulated runs: a seed for each run's replicates, and a check that raises to halt them.
    seeds: np.ndarray | None = None
    check: Callable[[], None] | None = None

    @classmethod
    def of(
        cls, problem: Problem[Sampling], samples: tuple[Observed, ...], start: Parts, warm: bool
    ) -> "Fits":
        """The estimates of `Estimator.fit`, with what is needed for their intervals."""
        return cls(problem.estimator.fit(start, samples, warm).parts, problem, samples)

    def __len__(self) -> int:
        return lane_count(self.samples)

    def only(self, runs: Index) -> "Fits":
        parts, samples, seeds = take((self.parts, self.samples, self.seeds), runs)
        own = Fits(parts, self.problem, samples, seeds, self.check)
        # Some runs' R may have taken a more careful integral.
        own.memo.update(
            {k: take(v, runs) for k, v in [*self.memo.items()] if isinstance(k, Reliability)}
        )
        return own

    def among(self, chosen: np.ndarray) -> "Fits":
        """The runs where `chosen` is True. They keep their results for the next request."""
        if chosen.all():
            return self
        return self.memo.of(chosen.tobytes(), lambda: self.only(np.flatnonzero(chosen)))

    @property
    def loglik(self) -> np.ndarray:
        """Each run's log-likelihood at its estimates, without the terms of known margins."""

        def total() -> np.ndarray:
            terms, known = log_likelihoods(self.parts, self.samples), self.problem.known
            own = (each for k, each in enumerate(terms) if k not in known)
            return np.asarray(sum(own, np.zeros(len(self))))

        return self.memo.of("loglik", total)

    def with_error(self, target: Target, robust: bool) -> Quantity:
        """The quantity with its asymptotic standard error, which is NaN where there is none."""
        return self.quantity(target)._replace(working_error=self.error(target.underlying, robust))

    def error(self, target: Target, robust: bool) -> np.ndarray:
        """Each run's standard error of the target's working value."""

        def by_delta_method() -> np.ndarray:
            parts, covariance, indices = self.parts, self.covariance(robust), self.problem.indices
            if (error := target.error_among(parts, covariance.errors)) is None:
                prepared = target.prepare(parts, integral.PRECISE)
                error = np.asarray(
                    delta_method(parts, covariance, prepared, target=target, indices=indices)
                )
            return np.where(np.isfinite(error), error, np.nan)

        return self.memo.of((target, robust), by_delta_method)

    def covariance(self, robust: bool) -> Covariance:
        return self.memo.of(
            ("covariance", robust),
            lambda: self.problem.estimator.covariance(self.parts, self.samples, robust),
        )

    @property
    def by_likelihood(self) -> "Fits":
        """These fits if they are by maximum likelihood, and else the same samples by `mle`."""
        if self.problem.estimator.method in (mle.METHOD, full_mle.METHOD):
            return self
        estimator = replace(self.problem.estimator, method=mle.METHOD)
        problem = replace(self.problem, estimator=estimator)
        return self.memo.of("mle", lambda: Fits.of(problem, self.samples, self.parts, warm=True))

    @property
    def maximum(self) -> Parts:
        """Each run's maximum of the whole likelihood, whichever method made these fits."""

        def refit() -> Parts:
            two_step = FitResult(self.by_likelihood.parts, (np.full(len(self), CONVERGED),))
            joint = replace(self.problem.estimator, method=full_mle.METHOD)
            batch = Batch(self.samples, "newton", warm=True)
            with one_off(is_one_off() or len(self) == 1):
                return joint.fit_jointly(batch, two_step, two_step.last).parts

        return self.memo.of("maximum", refit)

    def on_scale(self, quantity: Quantity) -> Quantity:
        """The quantity on the scale where this method builds its intervals.

        The published methods for pairs use no log or logit. All others use the working scale.
        """
        plain = self.problem.estimator.method.is_published and self.problem.parts.is_paired
        return quantity.plain() if plain else quantity
