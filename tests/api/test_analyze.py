import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from tests.support import estimates, reference

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
DAMS = reference("dams")
PUBLISHED = DAMS["as_published"]


def assert_matches(fit, expected, r_tolerance=2e-6):
    for name, value in expected.items():
        tolerance = {"abs": r_tolerance} if name == "R" else {"rel": 1e-4}
        assert estimates(fit)[name] == pytest.approx(value, **tolerance), name


@pytest.mark.parametrize("method", DAMS["default"])
def test_estimates(dams, method):
    fit = ssr.fit(*dams, method=method)
    assert_matches(fit, DAMS["default"][method])
    if method in DAMS["loglik"]:
        assert fit.loglik == pytest.approx(DAMS["loglik"][method], abs=1e-6)
        assert fit.aic == pytest.approx(14 - 2 * fit.loglik)
        assert fit.bic == pytest.approx(7 * np.log(95) - 2 * fit.loglik)


@pytest.mark.parametrize("method", ["lse", "wlse"])
def test_least_squares_variants(dams, method):
    assert_matches(ssr.fit(*dams, method=method, one_step=False), DAMS["one_step_false"][method])
    assert_matches(ssr.fit(*dams, method=method, as_published=True), PUBLISHED[method])
    # Printed to five decimals.
    full = ssr.fit(*dams, method=method, as_published=True, one_step=False)
    assert_matches(full, PUBLISHED["one_step_false printed"][method], r_tolerance=1e-5)


def test_asymptotic_intervals(dams):
    fit = ssr.fit(*dams)
    for covariance, expected in DAMS["mle_asymptotic_95"].items():
        assert fit.standard_error("R", covariance) == pytest.approx(expected["se R"], rel=1e-5)
        theta_error = fit.standard_error("copula.theta", covariance)
        assert theta_error == pytest.approx(expected["se copula.theta"], rel=1e-5)
        assert fit.interval(covariance=covariance) == pytest.approx(expected["R logit"], abs=1e-5)
    published = ssr.fit(*dams, as_published=True)
    for name, expected in PUBLISHED["mle_asymptotic_95"].items():
        assert published.interval(name) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("as_published", [False, True])
def test_bootstrap_intervals(dams, as_published):
    report = ssr.analyze(*dams, seed=0, as_published=as_published)
    expected = PUBLISHED["bootstrap_95_R printed"] if as_published else DAMS["bootstrap_95_R"]
    for method, bootstrap in report.bootstraps.items():
        assert bootstrap.failed <= 1
        # Three standard deviations of the difference between two ends, each good to 0.004.
        assert bootstrap.interval() == pytest.approx(expected[method], abs=0.017), method
    if as_published:
        assert report.fits["mps"].reliability == pytest.approx(
            PUBLISHED["R printed"]["mps"], abs=0.01
        )
    found, expected = report.dependence, DAMS["dependence"]
    assert (found["pearson"], found["kendall"]) == pytest.approx(
        (expected["pearson"], expected["kendall"]), abs=1e-6
    )
    assert found["pearson_t"] == pytest.approx(expected["pearson t printed"], abs=1e-3)
    assert "The copula's theta with that tau: 1.25912" in str(report)


def test_standard_error_by_years(dams):
    fit = ssr.fit(*dams, groups=2000 + (np.arange(95) + 1) // 4)
    assert fit.standard_error() == pytest.approx(0.069589, abs=1e-6)
    by_years, by_pairs = (
        fit.bootstrap(2000, seed=0),
        ssr.fit(*dams).bootstrap(2000, 0, "nonparametric"),
    )
    assert by_years.resample == "nonparametric"
    assert (by_years.standard_error(), by_pairs.standard_error()) == pytest.approx(
        (0.077, 0.039), rel=0.08
    )


@pytest.mark.parametrize("family", ["modified_weibull", "weibull"])
@pytest.mark.parametrize("dam", ["terkos", "omerli"])
def test_margin_fit(dams, dam, family):
    expected = DAMS["margin_fit printed"][f"{dam} {family}"]
    fit = ssr.fit_margin(dams[dam == "omerli"], family)
    assert (fit.aic, fit.bic) == pytest.approx((expected["aic"], expected["bic"]), abs=1e-4)
    known = fit.goodness_of_fit(as_published=True)
    for test in ("ks", "ad", "cvm"):
        row = known["values", test]
        assert [row["statistic"], row["p_value"]] == pytest.approx(expected[test], abs=5e-4)
    rough = DAMS["ad_p_with_refitting"][f"{dam} {family}"]
    refitted = fit.goodness_of_fit(2000, seed=0)["values", "ad"]["p_value"]
    assert refitted == pytest.approx(rough, abs=3 * np.sqrt(rough / 300))


@pytest.mark.parametrize("family", ["clayton", "gumbel", "frank"])
def test_copula_fit(dams, family):
    printed_method = "itau" if family == "clayton" else "mle"
    for entry, method in [("copula_fit", "itau"), ("copula_fit printed", printed_method)]:
        fit, expected = ssr.fit_copula(*dams, family, method), DAMS[entry][family]
        assert fit.params["theta"] == pytest.approx(expected["theta"], rel=1e-4)
        statistic = fit.goodness_of_fit(20, seed=0)["copula", "cvm"]["statistic"]
        assert statistic == pytest.approx(expected["statistic"], abs=1e-5)


def test_the_copula_p_value_agrees_with_a_plain_simulation(dams):
    def statistic(x, y):
        u, v, tau = stats.rankdata(x) / 96, stats.rankdata(y) / 96, stats.kendalltau(x, y).statistic
        theta, empirical = 2 * tau / (1 - tau), ((u <= u[:, None]) & (v <= v[:, None])).mean(axis=1)
        return ((empirical - (u**-theta + v**-theta - 1) ** (-1 / theta)) ** 2).sum()

    theta = DAMS["copula_fit"]["clayton"]["theta"]
    u, w = np.random.default_rng(0).random((2, 3000, 95))
    v = (u**-theta * (w ** (-theta / (1 + theta)) - 1) + 1) ** (-1 / theta)
    expected = np.mean(np.array(list(map(statistic, u, v))) >= statistic(*dams))
    found = ssr.fit_copula(*dams).goodness_of_fit(3000, seed=0)["copula", "cvm"]["p_value"]
    assert found == pytest.approx(expected, abs=3 * np.sqrt(2 * expected / 3000))
