"""Posterior draws of the parameters and of R, for many runs at once."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from ssrjax._bayes.priors import given_priors, with_defaults
from ssrjax._bayes.sampler import CHAINS, run_chains
from ssrjax._compilation.kernel import lane_count, take
from ssrjax._compilation.parallel import in_parallel
from ssrjax._engine.replicates import Replicates, answer_for
from ssrjax._estimators.estimator import Estimator
from ssrjax._model.observed import Observed
from ssrjax._model.system import System
from ssrjax._numerics.checks import whole_number

DRAWS, WARMUP = 1000, 500
_MOST_DRAWS = 250_000


def checked_lengths(draws: Any, warmup: Any) -> tuple[int, int]:
    return (
        whole_number("draws", draws, 10, _MOST_DRAWS),
        whole_number("warmup", warmup, 20, _MOST_DRAWS),
    )


def posterior_draws(
    estimator: Estimator,
    parts: tuple[Any, ...],
    samples: tuple[Observed, ...],
    system: System | None,
    *,
    prior: Any,
    seeds: Sequence[int],
    draws: int = DRAWS,
    warmup: int = WARMUP,
) -> Replicates:
    """Leaves of [runs, CHAINS × draws], from each run's estimates `parts`, sample and seed.

    A run whose estimates are NaN has NaN draws. No run depends on the others.
    """
    draws, warmup = checked_lengths(draws, warmup)
    parts, samples = take((parts, samples), slice(None))
    given, slots = given_priors(estimator, parts, prior), estimator.slots(parts)

    def one(run: int) -> Replicates:
        own, sample = take((parts, samples), run)
        if np.isnan(jax.tree.leaves(own)).any():
            return jax.tree.map(lambda _: np.full(CHAINS * draws, np.nan), Replicates(own, 0.0))
        priors = with_defaults(given, estimator, own, sample)
        chains = run_chains(own, sample, priors, slots, int(seeds[run]), draws, warmup)
        return answer_for(chains.parts, system)

    runs = in_parallel(one, range(lane_count(parts)))
    return jax.tree.map(lambda *leaves: np.stack(leaves), *runs)
