"""Posterior draws for a batch of fits, their diagnostics, and Bayes estimates."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import jax
import numpy as np

from ssrjax._compilation.kernel import take
from ssrjax._compilation.parallel import in_parallel
from ssrjax._errors import InputError, choose
from ssrjax._inference.bayes.importance import resampled
from ssrjax._inference.bayes.priors import Prior, given_priors, with_defaults
from ssrjax._inference.bayes.sampler import CHAINS, Chains, diagnose, run_chains
from ssrjax._inference.estimates import Estimates
from ssrjax._inference.fits import Fits
from ssrjax._model.targets.base import Target
from ssrjax._numerics.checks import whole_number
from ssrjax.margins import Margin

DRAWS, WARMUP = 1000, 500
SAMPLERS = ("nuts", "importance")
# The limits that Vehtari and others (2021) advise.
WORST_RHAT, LEAST_ESS = 1.01, 100 * CHAINS
_MOST_DRAWS = 250_000
LossName: TypeAlias = Literal["squared", "linex", "entropy"]


def checked_length(name: Literal["draws", "warmup"], length: object) -> int:
    return whole_number(name, length, {"draws": 10, "warmup": 20}[name], _MOST_DRAWS)


@dataclass(frozen=True, eq=False)
class Draws(Estimates):
    """Posterior draws for each run. No run's draws depend on the other runs.

    The leaves of `parts` have the shape (runs, chains × draws), with one chain after another. They
    are NaN for a run whose chains could not start.
    """

    priors: Sequence[tuple[Margin, ...]]  # For each run, one for each free parameter.
    divergences: np.ndarray  # (runs,)
    worth: np.ndarray  # (runs,): the effective sample size of importance sampling, or NaN.

    @classmethod
    def of(
        cls,
        fits: Fits,
        prior: Prior | None,
        seeds: Sequence[int],
        draws: int,
        warmup: int,
        sampler: str = "nuts",
    ) -> "Draws":
        estimator, indices = fits.problem.estimator, fits.problem.indices
        lengths = checked_length("draws", draws), checked_length("warmup", warmup)
        given = given_priors(estimator, fits.problem.parts, prior)
        runs = [take((fits.parts, fits.samples), run) for run in range(len(fits))]
        priors = [with_defaults(given, estimator, *run) for run in runs]

        def sample(k: int) -> Chains:
            task = *runs[k], priors[k], indices, seeds[k], *lengths
            return (sampler == "importance" and resampled(*task)) or run_chains(*task)

        sampled = in_parallel(sample, range(len(runs)))
        chains = jax.tree.map(lambda *leaves: np.stack(leaves), *sampled)
        return cls(chains.parts, priors, chains.divergences, chains.worth)

    def diagnostics(self, target: Target) -> tuple[np.ndarray, np.ndarray]:
        """Each run's rank-normalised split R-hat, and its bulk effective sample size."""

        def by_run() -> tuple[np.ndarray, np.ndarray]:
            # The working scale has the same ranks, and neither underflows nor rounds to 1.
            runs = np.ma.masked_invalid(self.quantity(target).working)
            # The diagnostics need finite draws, so any other is replaced by its run's median.
            filled = np.where(runs.mask, np.ma.median(runs, axis=1).filled(0)[:, None], runs.data)
            rhat, ess = np.ones(len(filled)), self.worth.copy()
            for k in np.flatnonzero(np.isnan(self.worth)):
                rhat[k], ess[k] = diagnose(filled[k].reshape(CHAINS, -1))
            return rhat, ess

        return self.memo.of((target, "diagnostics"), by_run)


@dataclass(frozen=True)
class Loss:
    """A loss function. Each loss's Bayes estimate is a posterior mean on a transformed scale."""

    name: LossName = "squared"
    c: float | None = None

    def __post_init__(self) -> None:
        if choose("loss", self.name, _ESTIMATES) == "squared":
            if self.c is not None:
                raise InputError("The squared loss has no c.", "Leave c out, or name another loss.")
        elif not (isinstance(self.c, numbers.Real) and 0 < abs(float(self.c)) < math.inf):
            raise InputError(
                f"The {self.name} loss needs a finite c other than 0, not {self.c!r}.",
                "Give a positive c to make too high an estimate the worse error.",
            )

    def estimate(self, draws: np.ndarray) -> np.ndarray:
        """The Bayes estimate from the draws on the last axis."""
        return _ESTIMATES[self.name](draws, float(self.c or 0))


def _linex(draws: np.ndarray, c: float) -> np.ndarray:
    """−log(E[exp(−cX)])/c, the estimate under LINEX loss (Zellner, 1986), without overflow."""
    worst = (c * draws).min(axis=-1)
    return (worst - np.log1p(np.expm1(worst[..., None] - c * draws).mean(axis=-1))) / c


def _entropy(draws: np.ndarray, c: float) -> np.ndarray:
    """E[X^−c]^(−1/c), the Bayes estimate under general entropy loss."""
    if (draws <= 0).any():
        raise InputError(
            "The entropy loss needs a positive quantity, and a draw of this one is not.",
            "Use the linex loss.",
        )
    return np.exp(_linex(np.log(draws), c))


_ESTIMATES: dict[str, Callable[[np.ndarray, float], np.ndarray]] = {
    "squared": lambda draws, _: draws.mean(axis=-1),
    "linex": _linex,
    "entropy": _entropy,
}
