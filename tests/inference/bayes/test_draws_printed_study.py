"""The paper's simulation of a 2-out-of-4 system, padded as the fibres are to share kernels."""

import dataclasses

import numpy as np
import pytest
from scipy import special

import ssrjax as ssr
from ssrjax._api.result import record_of
from ssrjax._compilation.kernel import repeat
from ssrjax._inference.bayes.draws import Draws
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules.hpd import shortest
from ssrjax._methods.published import PUBLISHED
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed

RUNS, POSTERIORS, TRUTH = 1024, 8, 0.6


def assert_mean(values, printed):
    """Within three standard errors, if the paper's runs are at least as many."""
    assert values.mean() == pytest.approx(printed, abs=3 * values.std() * np.sqrt(2 / len(values)))


@pytest.mark.parametrize("n", [15, 30, 50])
def test_printed_study(fit, reference, n):
    mse, length, coverage, hpd_length, _ = reference["printed study"][str(n)]
    rng, size = np.random.default_rng(n), record_of(fit).data.observed[0].x.size
    # With rate 1, the square is an even mixture of gammas with shapes 1 and 2.
    values = np.sqrt(rng.gamma(rng.integers(1, 3, (2, RUNS, size))))
    samples = tuple(Observed(x, np.tile(np.arange(size) < n, (RUNS, 1))) for x in values)
    # The printed lengths come from the paper's own variance, which is about 2% smaller.
    problem, r = record_of(fit).problem, record_of(fit).target("R")
    published = dataclasses.replace(problem.estimator, method=PUBLISHED["mle"])
    truth = repeat(Parts((ssr.margins.PowerLindley(2, 1),) * 2), RUNS)
    fits = Fits.of(dataclasses.replace(problem, estimator=published), samples, truth, warm=True)
    log_odds, reach = (
        fits.quantity(r).working,
        1.959964 * fits.error(r, robust=False),
    )
    low, estimate, high = (special.expit(log_odds + k * reach) for k in (-1, 0, 1))
    assert_mean((estimate - TRUTH) ** 2, mse)
    assert_mean(high - low, length)
    assert_mean((low < TRUTH) & (high > TRUTH), coverage)

    first = dataclasses.replace(fits.only(slice(POSTERIORS)), problem=problem)
    drawn = Draws.of(first, ssr.margins.Gamma(1e-4, 1e4), range(POSTERIORS), 250, 150)
    low, high = shortest(drawn.quantity(r).value, 0.95)
    assert_mean(high - low, hpd_length)
