"""Goodness of fit for samples that are not complete."""

import numpy as np
import pytest
from scipy import integrate, stats

import ssrjax as ssr
from tests.model.schemes.experiments import DESIGNS, MODEL, outcome
from tests.support import paper_model

KNOWN = DESIGNS | {"type2": ssr.Design(censored_share=0.3)}


def statistics(fit):
    return {row["test"]: row["statistic"] for row in fit.goodness_of_fit(9, seed=0).rows}


def test_the_statistics_are_distances_from_the_kaplan_meier_estimate():
    sample = MODEL.sample(10, 1, (DESIGNS["progressive"], None))[0]
    fit, (failures, left) = ssr.fit_margin(sample, "weibull"), outcome(sample)
    u, censored = fit.margin.cdf(failures), fit.margin.cdf(left)
    estimate = stats.ecdf(stats.CensoredData(u, right=censored)).cdf.evaluate

    def kept(p):
        """The share of units that withdrawals before p have left on test."""
        return (np.r_[u, censored] >= p).mean() / (1 - estimate(p - 1e-12))

    def total(weight):
        def square(p):
            return 19 * kept(p) * (estimate(p) - p) ** 2 * weight(p)

        return integrate.quad(square, 0, u[-1], points=u)[0]

    gaps = np.abs([estimate(u) - u, estimate(u - 1e-12) - u])
    assert statistics(fit) == pytest.approx(
        {
            "ks": (gaps * np.sqrt([kept(p) for p in u])).max(),
            "ad": total(lambda p: 1 / (p * (1 - p))),
            "cvm": total(lambda p: 1),
        }
    )


@pytest.mark.slow
def test_without_censoring_they_are_the_usual_ones_of_the_conditional_law():
    sample = MODEL.sample(10, 1, (DESIGNS["left truncated"], None))[0]
    fit = ssr.fit_margin(sample, "weibull")
    u = np.sort(1 - fit.margin.sf(sample.values) / fit.margin.sf(2))
    assert statistics(fit) == pytest.approx(
        {
            "ks": stats.kstest(u, "uniform").statistic,
            "ad": -10 - np.mean(np.arange(1, 20, 2) * np.log(u * (1 - u[::-1]))),
            "cvm": stats.cramervonmises(u, "uniform").statistic,
        }
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
@pytest.mark.parametrize("name", ["progressive", "hybrid", "upper records", "type2"])
def test_p_values_are_uniform_under_the_model(name):
    samples = (MODEL.sample(10, seed, (KNOWN[name], None))[0] for seed in range(200))
    tests = [
        ssr.fit_margin(sample, "weibull").goodness_of_fit(199, seed=seed)
        for seed, sample in enumerate(samples)
    ]
    p_values = [[row["p_value"] for row in test.rows] for test in tests]
    assert stats.kstest(p_values, "uniform").pvalue.min() > 1e-3


def test_a_wrong_family_is_rejected():
    x = np.r_[np.linspace(1, 1.2, 15), np.linspace(5, 5.5, 15)]
    test = ssr.fit_margin(ssr.Sample.progressive(x, [1] * 30), "weibull").goodness_of_fit(199, 0)
    assert max(row["p_value"] for row in test.rows) <= 0.01


@pytest.mark.slow
def test_censored_pairs_have_their_margins_tested_alone():
    fit = ssr.fit(*paper_model().sample(30, 0, KNOWN["type2"]), "weibull")
    with pytest.warns(ssr.FitWarning, match="copula is not tested"):
        assert {row["part"] for row in fit.goodness_of_fit(19, 0).rows} == {"strength", "stress"}
    with pytest.raises(ssr.InputError, match="published tests need complete"):
        fit.goodness_of_fit(as_published=True)
