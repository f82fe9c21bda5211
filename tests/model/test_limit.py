"""A known side, against closed forms and against the fit of the other margin alone."""

import json
import pickle
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax.margins import Normal, Weibull

slow = pytest.mark.slow


def failure_at(limit, shape, scale):
    return -np.expm1(-((limit / scale) ** shape))


def test_a_model_with_a_limit_is_a_tail_probability():
    assert ssr.Model(Normal(30, 1), 0).failure_probability() == pytest.approx(
        stats.norm.sf(30), rel=1e-12
    )
    assert ssr.Model(3, Weibull(2, 1)).failure_probability() == pytest.approx(np.exp(-9), rel=1e-12)
    model = ssr.Model(Weibull(2, 10), 4, system=(2, 3))
    expected = stats.binom.sf(1, 3, np.exp(-0.16))
    assert model.reliability() == pytest.approx(expected, rel=1e-12)
    assert model.reliability_monte_carlo(100, seed=0) == pytest.approx((expected, 0), abs=1e-12)
    assert (model.sample(5, seed=0)[1] == 4).all()


@slow
def test_a_limit_can_be_differentiated():
    slope = jax.grad(lambda limit: ssr.Model(Normal(3.5, 1), limit).reliability())(1.0)
    assert slope == pytest.approx(-stats.norm.pdf(2.5), rel=1e-5)


def test_a_limit_adds_nothing_to_the_likelihood(strengths, limited):
    shape, _, scale = stats.weibull_min.fit(strengths, floc=0)
    loglik = stats.weibull_min.logpdf(strengths, shape, 0, scale).sum()
    assert limited.failure_probability == pytest.approx(failure_at(110, shape, scale), rel=1e-3)
    assert (limited.aic, limited.bic) == pytest.approx(
        (4 - 2 * loglik, 2 * np.log(18) - 2 * loglik)
    )
    assert "weibull strength, stress fixed at 110" in repr(limited)
    assert pickle.loads(pickle.dumps(limited)).reliability == limited.reliability
    assert ssr.fit(*limited.samples, "weibull").reliability == limited.reliability


@pytest.mark.parametrize(
    "method",
    ["lse", "wlse", "mps", "full_mle", "itau", "mml"]
    + [pytest.param(name, marks=slow) for name in ("cvm", "ad")],
)
@pytest.mark.parametrize("known", ["stress", pytest.param("strength", marks=slow)])
def test_each_method_fits_the_measured_side_alone(strengths, method, known):
    own = "mle" if method in ("full_mle", "itau") else method
    below = failure_at(130, **ssr.fit_margin(strengths, "weibull", own).params)
    sides, expected = (
        ((strengths, 130), 1 - below) if known == "stress" else ((130, strengths), below)
    )
    assert ssr.fit(*sides, "weibull", method=method).reliability == pytest.approx(expected)


@slow
def test_rstar_is_near_the_noncentral_t_bound(strengths):
    n, fit = len(strengths), ssr.fit(160, strengths, "normal")
    t = np.sqrt(n) * (160 - strengths.mean()) / strengths.std(ddof=1)
    index = fit.bound("reliability_index").value
    assert stats.nct.cdf(t, n - 1, index * np.sqrt(n)) == pytest.approx(0.95, abs=1e-3)


@pytest.mark.parametrize("resample", ["parametric", "nonparametric"])
def test_a_known_side_is_not_resampled(limited, resample):
    boot = limited.bootstrap(200, seed=0, resample=resample)
    found = boot.replicates
    expected = failure_at(110, found["strength.shape"], found["strength.scale"])
    assert found["failure_probability"] == pytest.approx(expected, rel=1e-9)
    assert boot.failed == 0 and np.ptp(expected) > 0


@slow
def test_bca_leaves_out_only_measured_values(strengths, limited):
    boot = limited.bootstrap(200, seed=0, resample="nonparametric")
    expected = stats.bootstrap(
        (strengths,),
        lambda values: ssr.fit_margin(values, "weibull").params["shape"],
        n_resamples=0,
        bootstrap_result=SimpleNamespace(bootstrap_distribution=boot.replicates["strength.shape"]),
    ).confidence_interval
    assert [*boot.interval("strength.shape", kind="bca")] == pytest.approx([*expected])


@slow
@pytest.mark.parametrize("kind", ["percentile", "basic", "bca", "t"])
def test_bootstrap_intervals_of_the_safety_factor_are_a_quantiles(limited, kind):
    boot = limited.bootstrap(200, seed=0)
    expected = np.array(boot.interval(ssr.Quantile(0.1), kind=kind)) / 110
    assert [*boot.interval(ssr.SafetyFactor(0.9), kind=kind)] == pytest.approx(expected)


@slow
def test_groups_and_counts_label_the_measured_values(strengths):
    twice = ssr.fit(np.repeat(strengths, 2), 110, "weibull", groups=np.arange(36) // 2)
    once = ssr.fit(strengths, 110, "weibull").standard_error(covariance="robust")
    assert twice.standard_error() == pytest.approx(once * np.sqrt(18 / 17))
    assert twice.bootstrap(100, seed=0).failed == 0
    counted = ssr.fit(ssr.Sample(strengths, counts=[2] * 18), 110, "weibull")
    assert (counted.reliability, counted.bic) == pytest.approx((twice.reliability, twice.bic))


@slow
def test_posterior_of_exponential_strengths():
    values = np.random.default_rng(1).exponential(50, 12)
    fit = ssr.fit(values, 2, "exponential")
    posterior = fit.posterior(ssr.margins.Lognormal(0, 1000), seed=0)
    # Under a flat prior on its log, the rate has a gamma posterior.
    assert posterior.mean() == pytest.approx((1 + 2 / values.sum()) ** -12, abs=1.5e-3)
    factor = stats.gamma(12, scale=1 / values.sum()).isf(0.05) * 2 / -np.log(0.99)
    low, _ = posterior.interval(ssr.SafetyFactor(0.99), side="lower")
    assert low == pytest.approx(1 / factor, rel=0.05)
    with pytest.warns(ssr.FitWarning, match="draws have no value"):
        posterior.mean(lambda m: (m.strength.scale - 0.9 * values.mean()) ** 0.5)


@slow
@pytest.mark.filterwarnings("ignore:.*biased or skewed")
def test_analysis_and_its_page(strengths):
    report = ssr.analyze(strengths, 110, ["mle", "mps"], 200, 0, margins="weibull")
    found = json.loads(json.dumps(report.to_dict()))
    assert found["n"] == {"strength": 18, "stress": 0}
    assert found["model"]["known"] == {"stress": {"value": 110}}
    assert found["distribution_free"]["interval"] == pytest.approx([0.025 ** (1 / 18), 1])
    assert "Data: strength: 18 values." in repr(report)
    page = report.to_html()
    assert "stress fixed at 110" in page and "could not" not in page
    rows = report.fits["mle"].goodness_of_fit(100, seed=0).rows
    assert [row["part"] for row in rows] == ["strength"] * 3


@slow
@pytest.mark.parametrize("stress", [125, Weibull(10, 100)])
def test_compare(strengths, stress):
    found = ssr.compare(strengths, stress, ["weibull", "normal"])
    assert list(found.margins) == ["strength"] and len(found.rows) == 2
    for row in found.rows:
        fit = ssr.fit(strengths, stress, row["strength"])
        assert (row["aic"], row["bic"]) == pytest.approx((fit.aic, fit.bic))
        assert row["failure_probability"] == pytest.approx(fit.failure_probability, rel=1e-4)


def test_plots_draw_the_limit_and_no_data_for_it(limited):
    labels = ssr.plots.interference(limited).get_legend_handles_labels()[1]
    assert "Stress: fixed at 110" in labels
    with pytest.raises(ssr.InputError, match="stress is known"):
        ssr.plots.probability(limited, "stress")


def test_a_limit_that_the_family_cannot_reach_is_warned_of(strengths):
    with pytest.warns(ssr.FitWarning) as caught:
        assert ssr.fit(strengths, 0, "weibull").reliability == 1
    assert "whatever the data" in str(caught[0].message)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x: ssr.fit(150, Normal(110, 6)), "nothing to estimate"),
        (lambda x: ssr.compare(150, 120), "nothing to estimate"),
        (lambda x: ssr.Model(150, 120), "nothing is left to chance"),
        (lambda x: ssr.fit(x, 120, "normal", "clayton"), "stress is known.*clayton"),
        (lambda x: ssr.compare(120, x, copulas="frank"), "strength is known.*frank"),
        (lambda x: ssr.Model(Normal(3, 1), 0, ssr.copulas.Frank(2)), "stress is known.*frank"),
        (lambda x: ssr.fit(x, np.nan), "finite number"),
        (lambda x: ssr.fit(x, Normal([1, 2], 1)), "arrays for parameters"),
        (lambda x: ssr.fit(x, 120, ("weibull", "normal")), "only one family"),
        (lambda x: ssr.fit(x, Weibull(2, 9), "weibull", shared="shape"), "no parameter to share"),
        (lambda x: ssr.fit(x, 120, "weibull", fixed={"stress.value": 3}), "or to fix"),
    ],
)
def test_refusals(strengths, call, words):
    with pytest.raises(ssr.InputError, match=words) as caught:
        call(strengths)
    assert caught.value.remedy
