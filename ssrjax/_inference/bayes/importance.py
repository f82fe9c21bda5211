"""Posterior draws by importance sampling, which needs no gradients and has no steps to wait for.

The proposal is a multivariate t. It starts from the Laplace approximation, and is twice moved to
the weighted mean and covariance of its own draws. The last draws are resampled to equal weights.
"""

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import kernel, take
from ssrjax._inference.bayes.density import LogPosterior
from ssrjax._inference.bayes.laplace import Laplace, laplace
from ssrjax._inference.bayes.sampler import CHAINS, Chains
from ssrjax._methods.coordinates import Indices
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.normal import normal_quantile
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.random import key_words, uniforms
from ssrjax._numerics.types import Array
from ssrjax.margins import Margin

# Heavy tails keep the weights bounded where a posterior is skewed. The number must be even.
_FREEDOM = 6
# The weights pass their check if they are worth this share of as many independent draws.
_LEAST_WORTH = 0.2
# When the proposal is revised, the previous one counts as this many draws.
_PROPOSAL_WEIGHT = 10


def resampled(
    parts: Parts,
    samples: tuple[Observed, ...],
    priors: tuple[Margin, ...],
    indices: Indices,
    seed: int,
    draws: int,
    warmup: int,
) -> Chains | None:
    """As many draws as `run_chains` gives, or None if the weights are too uneven to trust."""
    posterior, key = (parts, samples, priors), key_words(seed)
    proposal = _laplace.once(*posterior, indices=indices)
    rounds = np.split(
        np.arange(CHAINS * (warmup + draws), dtype=np.uint32),
        [CHAINS * warmup // 2, CHAINS * warmup],
    )
    for numbers in rounds:
        found = _proposed(numbers, key=key, proposal=proposal, posterior=posterior, indices=indices)
        members, points, log_weights = take(found, slice(None))
        if not np.isfinite(log_weights.max()):
            return None
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        worth = 1 / (weights @ weights)
        proposal = _revised(proposal, points, weights, worth)
    if worth < _LEAST_WORTH * len(weights):
        return None
    chosen = np.searchsorted(weights.cumsum(), (np.arange(len(weights)) + 0.5) / len(weights))
    return Chains(take(members, chosen), np.zeros((), int), worth)


def _revised(old: Laplace, points: Array, weights: np.ndarray, worth: float) -> Laplace:
    # In the old proposal's units, where the covariance is well conditioned.
    mean, share = weights @ points, worth / (worth + _PROPOSAL_WEIGHT)
    spread = (points - mean).T * weights @ (points - mean)
    change = np.linalg.cholesky(share * spread + (1 - share) * np.eye(len(mean)))
    return Laplace(old.mode + old.basis @ (share * mean), old.basis @ change)


@kernel("indices", policy="costly")
def _laplace(
    parts: Parts, samples: tuple[Observed, ...], priors: tuple[Margin, ...], *, indices: Indices
) -> Laplace:
    return laplace(LogPosterior(parts, samples, priors, indices))


@kernel("indices")
def _proposed(
    number: Array,
    *,
    key: Array,
    proposal: Laplace,
    posterior: tuple[Parts, tuple[Observed, ...], tuple[Margin, ...]],
    indices: Indices,
) -> tuple[Parts, Array, Array]:
    """One draw: its parameters, its place in the proposal's units, and the log of its weight."""
    density, size = LogPosterior(*posterior, indices), len(proposal.mode)
    draws = uniforms(key, number, 1, size + _FREEDOM // 2)[0]
    chi_square = -2 * jnp.log(draws[size:].prod())
    t = normal_quantile(Prob.of(draws[:size])) * jax.lax.rsqrt(chi_square / _FREEDOM)
    point = proposal.mode + proposal.basis @ t
    log_proposal = -(_FREEDOM + size) / 2 * jnp.log1p(t @ t / _FREEDOM)
    return density.parts_at(point), t, density.log_density(point) - log_proposal
