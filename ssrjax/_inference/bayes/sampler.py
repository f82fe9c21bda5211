"""BlackJAX's NUTS on four chains, which adapt one step size and one metric together.

NUTS is the No-U-Turn sampler of Hoffman and Gelman (2014). The metric is a change of basis, so
that it can start from the Laplace approximation.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ssrjax._compilation.kernel import kernel
from ssrjax._inference.bayes.density import LogPosterior
from ssrjax._inference.bayes.laplace import laplace, whitening
from ssrjax._methods.coordinates import Indices
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._numerics.derivatives import gradient_and_value
from ssrjax._numerics.random import key_words
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins import Margin

if TYPE_CHECKING:
    from blackjax.adaptation.step_size import DualAveragingAdaptationState
    from blackjax.mcmc.hmc import HMCState

CHAINS = 4
_ACCEPTANCE, _FIRST_STEP = 0.9, 0.5
# Chains start up to this many standard deviations from the mode, so that R-hat means something.
_SCATTER = 2.0
# When a warm-up window revises the metric, the previous metric counts as this many draws.
_METRIC_WEIGHT = 20


class Chains(NamedTuple):
    """The draws. The leaves of `parts` are (chains × draws,), chain after chain; NaN on failure."""

    parts: Parts
    divergences: Array
    # For draws that are no chains, the number of independent ones that they are worth.
    worth: Numeric = np.nan


class _Window(NamedTuple):
    length: Array
    tunes_step: Array
    tunes_metric: Array
    key: Array


class _Tuning(NamedTuple):
    """Chain k is at `mode + basis @ positions[k]`."""

    positions: Array  # (chains, parameters)
    basis: Array  # (parameters, parameters)
    step_size: Array


class _Walk(NamedTuple):
    """The state within one window of sampling, with the sums from which the metric is revised."""

    states: "HMCState"
    averaging: "DualAveragingAdaptationState"
    total: Array  # (parameters,): the sum of the positions, over chains and steps.
    products: Array  # (parameters, parameters): the sum of their outer products.
    positions: jax.Array  # (draws, chains, parameters)
    divergences: Array


def run_chains(
    parts: Parts,
    samples: tuple[Observed, ...],
    priors: tuple[Margin, ...],
    indices: Indices,
    seed: int,
    draws: int,
    warmup: int,
) -> Chains:
    """Sample one posterior, starting near the estimates `parts`."""
    edge, first = round(0.15 * warmup), round(0.25 * warmup)
    # Window 0 takes no steps, and moves any start that has no density to the mode. Windows 1 and 4
    # tune only the step size, 2 and 3 tune the metric too, and 5 gives the draws.
    lengths = np.array([0, edge, first, warmup - 2 * edge - first, edge, draws])
    return _sample.once(
        parts, samples, priors, key_words(seed), lengths, indices=indices, draws=draws
    )


@kernel("indices", "draws", policy="costly")
def _sample(
    parts: Parts,
    samples: tuple[Observed, ...],
    priors: tuple[Margin, ...],
    words: jax.Array,
    lengths: Array,
    *,
    indices: Indices,
    draws: int,
) -> Chains:
    density = LogPosterior(parts, samples, priors, indices)
    mode, basis = laplace(density)
    keys = jax.random.split(jax.random.wrap_key_data(words, impl="threefry2x32"), len(lengths) + 1)
    offsets = jax.random.uniform(keys[0], (CHAINS, len(mode)), float, -_SCATTER, _SCATTER)
    number = np.arange(len(lengths))
    windows = _Window(lengths, number < number[-1], np.isin(number, (2, 3)), keys[1:])
    evaluate = jax.jit(partial(gradient_and_value, density.log_density))

    def run(tuning: _Tuning, window: _Window) -> tuple[_Tuning, tuple[Array, Array]]:
        return _run_window(evaluate, mode, draws, tuning, window)

    untuned = _Tuning(offsets, basis, jnp.asarray(_FIRST_STEP, float))
    points, divergences = lax.scan(run, untuned, windows)[1]
    found = jax.vmap(density.parts_at)(points[-1].swapaxes(0, 1).reshape(-1, len(mode)))
    found = jax.tree.map(lambda leaf: jnp.where(jnp.isnan(mode).any(), jnp.nan, leaf), found)
    return Chains(found, divergences[-1])


def _run_window(
    evaluate: Callable[[Array], tuple[Array, Array]],
    mode: Array,
    draws: int,
    tuning: _Tuning,
    window: _Window,
) -> tuple[_Tuning, tuple[Array, Array]]:
    from blackjax.adaptation.step_size import dual_averaging_adaptation
    from blackjax.mcmc import nuts

    basis, size = tuning.basis, len(mode)
    begin, update, settle = dual_averaging_adaptation(_ACCEPTANCE)

    def log_density(position: Array) -> Array:
        return _forward(evaluate, mode + basis @ position)

    def transition(
        step_size: Array, key: Array, state: "HMCState"
    ) -> tuple["HMCState", nuts.NUTSInfo]:
        return nuts.build_kernel()(key, state, log_density, step_size, jnp.ones(size))

    def advance(k: Array, walk: _Walk) -> _Walk:
        trial = jnp.exp(walk.averaging.log_step_size)
        states, info = jax.vmap(transition, (None, 0, 0))(
            jnp.where(window.tunes_step, trial, tuning.step_size),
            jax.random.split(jax.random.fold_in(window.key, k), CHAINS),
            walk.states,
        )
        return _Walk(
            states,
            update(walk.averaging, info.acceptance_rate.mean()),
            walk.total + states.position.sum(axis=0),
            walk.products + states.position.T @ states.position,
            walk.positions.at[k % draws].set(states.position),
            walk.divergences + info.is_divergent.sum(),
        )

    walk = _Walk(
        jax.vmap(lambda position: nuts.init(position, log_density))(tuning.positions),
        begin(tuning.step_size),
        jnp.zeros(size),
        jnp.zeros((size, size)),
        jnp.zeros((draws, CHAINS, size)),
        jnp.zeros((), int),
    )
    walk = lax.fori_loop(0, window.length, advance, walk)
    scatter = walk.products - jnp.outer(walk.total, walk.total) / (CHAINS * window.length)
    spread = (scatter + _METRIC_WEIGHT * jnp.eye(size)) / (CHAINS * window.length + _METRIC_WEIGHT)
    alive = jnp.isfinite(walk.states.logdensity + walk.states.logdensity_grad.sum(axis=1))
    spread = jnp.where(window.tunes_metric, spread, jnp.eye(size))
    change = whitening(spread)  # Its transpose is the inverse of spread @ change.
    tuned = _Tuning(
        jnp.where(alive[:, None], walk.states.position, 0) @ change,
        basis @ spread @ change,
        jnp.where(window.length > 0, settle(walk.averaging), tuning.step_size),
    )
    return tuned, (mode + walk.positions @ basis.T, walk.divergences)


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _forward(evaluate: Callable[[Array], tuple[Array, Array]], point: Array) -> Array:
    """The log density, handing its forward-mode gradient to BlackJAX's reverse mode."""
    return evaluate(point)[1]


_forward.defvjp(
    lambda evaluate, point: evaluate(point)[::-1], lambda _, gradient, weight: (weight * gradient,)
)


def diagnose(chains: np.ndarray) -> tuple[float, float]:
    """R-hat and the effective sample size, from an array of the shape (chains, draws)."""
    if not np.ptp(chains, axis=1).any():
        return math.inf, 1.0  # The chains never moved.
    rhat, ess = _diagnose.once(chains)
    return float(rhat), float(ess)


@kernel(policy="costly")
def _diagnose(chains: Array) -> tuple[Array, Array]:
    from blackjax import diagnostics

    return diagnostics.rhat(chains), diagnostics.ess_bulk(chains)
