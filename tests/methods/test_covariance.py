"""Standard errors of the methods that are no likelihoods, against refits with one row more."""

import numpy as np
import pytest

import ssrjax as ssr

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
W = ssr.margins.Weibull
X = W(4, 3).sample(30, seed=4)
QUANTITIES = ("R", "strength.shape", "copula.theta")


def jackknife_errors(x, y, **options):
    """From central differences in each pair's weight: once without it, and once with it twice."""

    def estimates(rows):
        fit = ssr.fit(x[rows], y[rows], "weibull", **options)
        return np.array([fit.estimate(of) for of in QUANTITIES])

    every = np.arange(len(x))
    slopes = [(estimates(np.append(every, k)) - estimates(np.delete(every, k))) / 2 for k in every]
    return np.sqrt(np.square(slopes).sum(axis=0))


@pytest.mark.parametrize(
    "method",
    ["lse", "wlse", *(pytest.param(m, marks=pytest.mark.slow) for m in ("itau", "cvm", "ad"))],
)
def test_errors_are_the_infinitesimal_jackknifes(method):
    # The finite differences are off by terms in 1/n.
    x, y = ssr.Model(W(4, 3), W(3, 2), ssr.copulas.Clayton(1.5)).sample(90, seed=4)
    fit = ssr.fit(x, y, "weibull", method=method, one_step=False)
    expected = jackknife_errors(x, y, method=method, one_step=False)
    assert [fit.standard_error(of) for of in QUANTITIES] == pytest.approx(expected, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["lse", "itau"])
def test_binned_ranks_give_the_bootstraps_errors_in_a_large_sample(method):
    x, y = ssr.Model(W(4, 3), W(3, 2), ssr.copulas.Clayton(1.5)).sample(1000, seed=0)
    fit = ssr.fit(x, y, "weibull", method=method)
    bootstrap = fit.bootstrap(1000, 0, "nonparametric")
    for of in QUANTITIES:  # Four standard errors of a standard deviation.
        assert fit.standard_error(of) == pytest.approx(bootstrap.standard_error(of), rel=0.09)


def test_mps_takes_the_likelihoods_information_at_its_own_estimate():
    fit = ssr.fit_margin(X, "exponential", "mps")
    scale = fit.params["scale"]
    assert fit.standard_error("scale") == pytest.approx(scale / np.sqrt(X.sum() / scale))


def test_a_lone_margin_has_a_t_interval_by_least_squares():
    fit = ssr.fit_margin(X, "weibull", "lse")
    low, high = fit.bootstrap(200, seed=0).interval("shape", kind="t")
    assert low < fit.estimate("shape") < high
    assert high - low == pytest.approx(np.ptp(fit.interval("shape")), rel=0.35)
