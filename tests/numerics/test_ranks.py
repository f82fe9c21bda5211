import numpy as np
import pytest
from scipy import stats

from ssrjax._compilation.kernel import repeat
from ssrjax._inference import distances
from ssrjax._methods.search import Batch
from tests.support import observed


@pytest.mark.parametrize("n", [90, 700], ids=["all pairs", "n log n"])
@pytest.mark.parametrize("decimals", [0, 1, 9])
def test_pair_counts_tau_and_mid_ranks(n, decimals):
    x, noise = np.random.default_rng(n + decimals).normal(size=(2, n))
    x, y = x.round(decimals), (x + noise).round(decimals)
    samples = observed(x), observed(y)
    below, tau = Batch(repeat(samples, 1), "newton", False).concordance()
    np.testing.assert_array_equal(below[0, :n], ((x <= x[:, None]) & (y <= y[:, None])).sum(axis=1))
    assert tau[0] == pytest.approx(stats.kendalltau(x, y).statistic, abs=1e-13)
    scaled = distances.pseudo_observations.once(samples[0]).x[:n]
    np.testing.assert_allclose(scaled, stats.rankdata(x) / (n + 1), rtol=1e-14)
