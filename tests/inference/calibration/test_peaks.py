"""In batches, the constrained likelihood has several peaks."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import ssrjax as ssr
from ssrjax._inference.calibration.profile import Profile


@pytest.mark.slow
def test_the_root_comes_from_the_highest_peak():
    x = 100 + 5 * np.random.default_rng(0).normal(size=18)
    y, failure = x[::-1] - 35, 1e-4

    def held(point):
        within, between, stress = np.exp(point[:3])
        mu = point[3] + stats.norm.isf(failure) * math.hypot(within, between, stress)
        batch = stats.multivariate_normal([mu] * 6, within**2 * np.eye(6) + between**2)
        logs = batch.logpdf(np.log(x).reshape(3, 6)).sum()
        return np.log(x * y).sum() - logs - stats.norm.logpdf(np.log(y), point[3], stress).sum()

    starts = [[-3, between, -2.7, 4.2] for between in (-6, -2.3)]
    peaks = [optimize.minimize(held, start).fun for start in starts]
    assert abs(peaks[0] - peaks[1]) > 0.1
    fit = ssr.fit(ssr.Sample(x).in_batches(np.repeat([1, 2, 3], 6)), y, "lognormal")
    profile = Profile(fit._record.batch, fit._record.target("R"))
    (root,) = profile.root_at(np.array([0]), np.array([math.log(1 / failure - 1)]))
    assert abs(root) == pytest.approx(math.sqrt(2 * (fit.loglik + min(peaks))), abs=0.01)
