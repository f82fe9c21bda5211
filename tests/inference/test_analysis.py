"""Model-free figures, goodness of fit and model choice."""

import json

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from tests.support import paper_model

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
X, Y = paper_model().sample(90, seed=0)


def test_paired_figures_agree_with_scipy():
    x, y = np.ceil(10 * X), np.ceil(10 * np.roll(Y, 1)) + 0.5
    report = ssr.analyze(x, y, ["mle"], replicates=0)
    assert report.dependence["pearson_p"] == pytest.approx(stats.pearsonr(x, y).pvalue)
    assert report.dependence["kendall_p"] == pytest.approx(stats.kendalltau(x, y).pvalue)
    expected = stats.binomtest(int((x > y).sum()), 90).proportion_ci()
    assert report.distribution_free["interval"] == pytest.approx(expected)


def test_unpaired_samples_get_mann_whitney():
    report = ssr.analyze(X, Y[:70], ["mle"], 0, margins="weibull", copula="independence")
    found = report.distribution_free
    assert found["R"] == pytest.approx(stats.mannwhitneyu(X, Y[:70]).statistic / (90 * 70))
    resampled = stats.bootstrap(
        (X, Y[:70]), lambda x, y: (x[:, None] > y).mean(), n_resamples=2000, rng=0
    )
    assert found["interval"] == pytest.approx(resampled.confidence_interval, abs=0.015)
    assert report.dependence is None


def test_the_report_as_json_and_as_a_frame():
    report = ssr.analyze(X, Y, ["mle", "lse"], replicates=50, seed=0, side="lower")
    entry = json.loads(json.dumps(report.to_dict(), allow_nan=False))["fits"]["mle"]
    assert entry["asymptotic"]["R"] == list(report.fits["mle"].interval(side="lower"))
    assert entry["asymptotic"]["failure_probability"] == pytest.approx(
        [0, 1 - entry["asymptotic"]["R"][0]]
    )
    assert entry["bootstrap"]["copula.theta"][1] is None
    frame = report.to_frame().set_index(["method", "quantity"])
    assert frame.loc[("lse", "R"), "estimate"] == report.fits["lse"].reliability


def test_p_values_are_uniform_under_the_model_and_small_against_it():
    tests = [
        ssr.fit(*paper_model().sample(90, seed=k)).goodness_of_fit(99, seed=k) for k in range(60)
    ]
    for key in [("strength", "ks"), ("stress", "ad"), ("strength", "cvm"), ("copula", "cvm")]:
        assert stats.kstest([test[key]["p_value"] for test in tests], "uniform").pvalue > 1e-3
    wrong = ssr.fit(1 / X, 1 / Y).goodness_of_fit(199, seed=0)
    assert wrong["strength", "ad"]["p_value"] <= 0.01
    assert wrong["copula", "cvm"]["p_value"] <= 0.01


def test_compare_ranks_as_separate_fits_do():
    found = ssr.compare(
        X, Y, ["modified_weibull", "weibull", "kumaraswamy"], ["clayton", "independence"]
    )
    assert len(found.rows) == 8
    assert [row["aic"] for row in found.rows] == sorted(row["aic"] for row in found.rows)
    assert (found.best.aic, found.best.model.copula.name) == (
        pytest.approx(found.rows[0]["aic"]),
        "clayton",
    )
    for margins, copula in [("modified_weibull", "clayton"), ("weibull", "independence")]:
        fit = ssr.fit(X, Y, margins, copula)
        (row,) = [
            r
            for r in found.rows
            if (r["strength"], r["stress"], r["copula"]) == (margins, margins, copula)
        ]
        assert (row["aic"], row["R"]) == pytest.approx((fit.aic, fit.reliability), abs=1e-7)
    assert {row["family"] for row in found.rejected} == {"kumaraswamy"}
    assert "only values in (0, 1)" in found.rejected[0]["reason"]
    assert found.reliability_range[0] <= found.best.reliability <= found.reliability_range[1]
