"""Posterior draws by importance sampling, which needs no gradients and has no steps to wait for.

The proposal is a multivariate t. It starts from the Laplace approximation, and after each round it
moves to the weighted mean and covariance of its draws. Two rounds only tune it. The draws of the
first later round whose weights pass their check are resampled to equal weights.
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
# The weights pass their check if they are worth this share of the draws that were asked for. The
# tries propose these multiples of that number.
_LEAST_WORTH, _TRIES = 0.2, (1, 3, 6)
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
    count, tuning, used = CHAINS * draws, CHAINS * warmup // 2, 0
    for turn, size in enumerate((tuning, tuning, *(count * k for k in _TRIES))):
        numbers = np.arange(used, used := used + size, dtype=np.uint32)
        found = _proposed(numbers, key=key, proposal=proposal, posterior=posterior, indices=indices)
        members, points, log_weights = take(found, slice(None))
        if not np.isfinite(log_weights.max()):
            break
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        worth = 1 / (weights @ weights)
        if turn >= 2 and worth >= _LEAST_WORTH * count:
            chosen = np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count)
            return Chains(take(members, chosen), np.zeros((), int), min(worth, count))
        proposal = _revised(proposal, points, weights, worth)
    return None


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
