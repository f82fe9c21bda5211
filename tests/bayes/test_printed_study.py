"""The paper's simulation of a 2-out-of-4 system, padded as the fibres are to share kernels."""

import dataclasses

import numpy as np
import pytest
from scipy import special

import ssrjax as ssr
from ssrjax._bayes.batch import posterior_draws
from ssrjax._bayes.summaries import hpd
from ssrjax._compilation.kernel import repeat, take
from ssrjax._engine.replicates import refit, standard_errors
from ssrjax._model.observed import Observed
from ssrjax._model.system import traced_system

RUNS, POSTERIORS, TRUTH = 1024, 8, 0.6


def assert_mean(values, printed):
    """Within three standard errors, if the paper's runs are at least as many."""
    assert values.mean() == pytest.approx(printed, abs=3 * values.std() * np.sqrt(2 / len(values)))


@pytest.mark.parametrize("n", [15, 30, 50])
def test_printed_study(fit, reference, n):
    mse, length, coverage, hpd_length, _ = reference["printed study"][str(n)]
    rng, size = np.random.default_rng(n), fit._data.observed[0].x.size
    # With rate 1, the square is an even mixture of gammas with shapes 1 and 2.
    values = np.sqrt(rng.gamma(rng.integers(1, 3, (2, RUNS, size))))
    samples = tuple(Observed(x, np.tile(np.arange(size) < n, (RUNS, 1))) for x in values)
    margin, estimator, system = (
        ssr.margins.PowerLindley(2, 1),
        fit._estimator,
        traced_system((2, 4)),
    )
    found = refit(estimator, repeat((margin, margin, fit.model.copula), RUNS), samples, system)
    # The printed lengths come from the paper's own variance, which is about 2% smaller.
    published = dataclasses.replace(estimator, as_published=True)
    reach = 1.959964 * standard_errors(published, found.parts, samples, system).log_odds
    low, estimate, high = (special.expit(found.log_odds + k * reach) for k in (-1, 0, 1))
    assert_mean((estimate - TRUTH) ** 2, mse)
    assert_mean(high - low, length)
    assert_mean((low < TRUTH) & (high > TRUTH), coverage)

    first, vague = take((found.parts, samples), slice(POSTERIORS)), ssr.margins.Gamma(1e-4, 1e4)
    drawn = posterior_draws(
        estimator, *first, system, prior=vague, seeds=range(POSTERIORS), draws=250, warmup=150
    )
    low, high = hpd(special.expit(drawn.log_odds), 0.95)
    assert_mean(high - low, hpd_length)
