import numpy as np
import pytest
from scipy import optimize, signal, stats

from ssrjax._inference.bayes.sampler import diagnose
from ssrjax._inference.rules.hpd import shortest as hpd


def rhat(chains):
    return diagnose(chains)[0]


def ess(chains):
    return diagnose(chains)[1]


def test_hpd_of_a_skewed_distribution():
    law = stats.gamma(3)
    tail = optimize.brentq(lambda p: np.diff(law.pdf(law.ppf([p, p + 0.9])))[0], 1e-9, 0.09)
    draws = np.random.default_rng(0).permutation(law.ppf((np.arange(20000) + 0.5) / 20000))
    assert hpd(draws, 0.9) == pytest.approx(law.ppf([tail, tail + 0.9]), abs=2e-3)


def test_hpd_leaves_out_nan_row_by_row():
    nan = np.nan
    low, high = hpd(np.array([[9, 1, 2, 3.5, 0], [nan, 7, 1, nan, 8], [nan] * 5]), 0.6)
    np.testing.assert_array_equal([low, high], [[0, 7, nan], [2, 8, nan]])


@pytest.mark.parametrize("phi", [-0.3, 0.0, 0.8])
def test_ess_of_an_autoregression(phi):
    chains = signal.lfilter([1], [1, -phi], np.random.default_rng(0).normal(size=(4, 20000)))
    assert ess(np.exp(chains)) == pytest.approx(chains.size * (1 - phi) / (1 + phi), rel=0.1)
    assert rhat(chains) < 1.01


def test_rhat_sees_location_spread_drift_and_sticking():
    chains, odd = np.random.default_rng(0).normal(size=(4, 1000)), np.array([[1], [0], [0], [0]])
    for bad in (chains + odd, chains * (1 + 2 * odd), chains + np.linspace(0, 2, 1000)):
        assert rhat(bad) > 1.05
    assert rhat(np.ones((4, 1000))) == np.inf
    assert ess(np.ones((4, 1000))) == 1
