"""The distribution of a part from a new batch, against a fine sum over SciPy's distributions."""

import jax
import numpy as np
import pytest
from scipy import special, stats

import ssrjax as ssr
from ssrjax._notation import parse_margin
from ssrjax.margins import Batched, Gamma, Kumaraswamy, Loglogistic, Normal, Weibull, Weibull3

SHARES = np.array([1e-30, 1e-9, 1e-3, 0.1, 0.45, 0.55, 0.9, 1 - 1e-8])


def mixed(log_function, y, sd):
    u, step = np.linspace(-30, 30, 6001, retstep=True)
    with np.errstate(all="ignore"):
        logs = log_function(y[:, None] - sd * u) + stats.norm.logpdf(u)
    return special.logsumexp(logs, axis=1) + np.log(step)


@pytest.mark.parametrize(
    ("margin", "log_x", "tolerance"),
    [
        (Weibull(1, 1), stats.gumbel_l(), 1e-5),
        pytest.param(Gamma(3, 1), stats.loggamma(3), 1e-6, marks=pytest.mark.slow),
        pytest.param(Loglogistic(1, 1), stats.logistic(), 2e-3, marks=pytest.mark.slow),
    ],
)
def test_both_tails_and_the_density_hold_however_much_batches_differ(margin, log_x, tolerance):
    for sd in (0, 0.3, 1.1, 1.3, 3, 6, 20):
        batched = Batched(margin, sd)
        y = np.log(x := batched.ppf(SHARES))
        np.testing.assert_allclose(batched.logcdf(x), np.log(SHARES), atol=1e-6)
        for name, found in [("logcdf", 0), ("logsf", 0), ("logpdf", y)]:
            expected = mixed(getattr(log_x, name), y, sd)
            np.testing.assert_allclose(getattr(batched, name)(x) + found, expected, atol=tolerance)


@pytest.mark.slow
def test_r_and_its_gradient_are_those_of_the_wider_normal(float64):
    def r(sd):
        return ssr.Model(Batched(Normal(100, 4), sd), Normal(70, 10)).failure_probability()

    spread = np.sqrt(16 + 9 + 100)
    assert r(3.0) == pytest.approx(stats.norm.sf(30 / spread), rel=1e-8)
    both = ssr.Model(Batched(Normal(100, 4), 3), Batched(Normal(70, 6), 8))
    assert both.failure_probability() == pytest.approx(r(3.0), rel=1e-8)
    assert jax.grad(r)(3.0) == pytest.approx(stats.norm.pdf(30 / spread) * 90 / spread**3, rel=1e-6)


def test_text_gives_a_member_but_no_family_to_fit():
    assert parse_margin("batched_weibull(20, 150, 0.04)") == Batched(Weibull(20, 150), 0.04)
    with pytest.raises(ssr.InputError, match="in_batches"):
        ssr.fit_margin([1, 2, 3], "batched_weibull")


@pytest.mark.parametrize(
    ("margin", "sd", "message"),
    [
        (Weibull(2, 1), -1, "must lie in"),
        (Weibull3(2, 1, 5), 1, "end of its support"),
        (Kumaraswamy(2, 2), 1, "end of its support"),
        (Batched(Normal(0, 1), 1), 1, "already"),
    ],
)
def test_refusals(margin, sd, message):
    with pytest.raises(ssr.InputError, match=message):
        Batched(margin, sd)
