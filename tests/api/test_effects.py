"""Batches and conditions on published data, and through each public call."""

import numpy as np
import pandas
import pytest
from scipy import optimize, stats

import ssrjax as ssr
from ssrjax.margins import Batched, Normal
from tests.conftest import SHARED_DATA

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")]
B_BASIS = ssr.Quantile(0.1)
GRAPHITE = ssr.datasets.graphite_epoxy()
WARM = ssr.Sample(GRAPHITE["strength"]).given({"temperature": GRAPHITE["temperature"]})
AT = {"temperature": 150}
BATCH = np.repeat([0, 1, 2], 6)
NOISE = np.random.default_rng(0).normal(0, 5, 18)


def table(name):
    if not (SHARED_DATA / f"{name}.csv").exists():
        pytest.skip(f"{name}.csv may not be shipped, and is not in ../shared/data")
    return pandas.read_csv(SHARED_DATA / f"{name}.csv")


def figures(fit, of, *kinds, side="lower"):
    ends = (fit.interval(of, side=side, kind=kind)[side == "upper"] for kind in kinds)
    return [fit.estimate(of), *ends]


def near(*values):
    return pytest.approx(list(values), rel=1e-4)


def test_motorette():
    data = table("motorette")
    sample = ssr.Sample.right_censored(data.time, data.failed == 0).given({"temp": data.temp})
    fit = ssr.fit_margin(sample, "weibull", at={"temp": 130})
    found = [fit.loglik, fit.params["slope.temp"], 1 / fit.params["shape"]]
    assert found == near(-147.36506, -0.045307054, 0.33432527)
    assert figures(fit, B_BASIS, "profile") == near(15934.594, 10653.012)
    assert fit.standard_error("slope.temp") == pytest.approx(0.00319, abs=5e-6)
    assert "20 below the range tested, 150 to 220" in fit.warnings[0]
    for resample in ("parametric", "nonparametric"):
        bootstrap = fit.bootstrap(500, 0, resample)
        assert bootstrap.standard_error("slope.temp") == pytest.approx(0.00319, rel=0.3)
        assert any("scheme" in text for text in bootstrap.warnings) == (resample == "parametric")


def test_device_a():
    data = table("device_a")
    sample = ssr.Sample.right_censored(data.hours, data.failed == 0, counts=data["count"])
    fit = ssr.fit_margin(sample.given({"arrhenius(temp)": data.temp}), "lognormal", at={"temp": 10})
    found = [fit.loglik, fit.params["slope.arrhenius(temp)"], fit.params["sigma"]]
    assert found == near(-321.70278, 0.62787903, 0.9778233)
    assert figures(fit, ssr.Quantile(0.01), "profile") == near(21793.4, 11483.282)


def test_leukaemia():
    data = table("leukaemia")
    sample = ssr.Sample(data.time).given({"log(wbc)": data.wbc})
    fit = ssr.fit(sample, 130, "weibull", at={"wbc": 10_000})
    assert figures(fit, "R", "profile", "auto") == near(0.099183777, 0.030590897, 0.041143998)


def test_superalloy():
    data = table("superalloy")
    terms = dict.fromkeys(["log(stress)", "log(stress)^2"], data.stress)
    sample = ssr.Sample.right_censored(data.kcycles, data.failed == 0).given(terms)
    fit = ssr.fit_margin(sample, "weibull", at={"stress": 100})
    assert fit.loglik == pytest.approx(-93.3819, abs=5e-5)
    assert "no clear trend in log(stress) (p = 0.21)" in repr(fit)


def test_graphite_epoxy():
    normal = ssr.fit_margin(WARM, "normal", at=AT)
    assert figures(normal, B_BASIS, "profile", "auto") == near(791.11179, 749.67296, 744.12096)
    weibull = ssr.fit(WARM, 800, "weibull", at=AT)
    found = figures(weibull, "failure_probability", "profile", "auto", side="upper")
    assert found == near(0.15342722, 0.23359863, 0.24142352)


def test_the_handbooks_pooled_conditions():
    data = table("cmh17_pooled")
    sample = ssr.Sample(data.strength).given({"condition": data.condition})
    fit = ssr.fit_margin(sample, "normal", at={"condition": "ETW2"})
    assert figures(fit, B_BASIS, "profile", "auto") == near(50.243789, 47.410359, 47.081366)


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("normal", [-67.207584, 103.06349, 6.140158, 4.9980337, 92.917199, 81.312967]),
        ("weibull", [-68.717174, 4.6618314, 0.058432376, 0.050952374, 91.050781, 81.226655]),
    ],
)
def test_the_handbooks_batches(family, expected):
    data = table("cmh17_batches").query("condition == 'ETW2'")
    fit = ssr.fit_margin(ssr.Sample(data.strength).in_batches(data.batch), family)
    first, second, batch_sd = fit.params.values()
    own = (first, second) if family == "normal" else (np.log(second), 1 / first)
    assert [fit.loglik, *own, batch_sd, *figures(fit, B_BASIS, "profile")] == near(*expected)


def test_the_checks_are_the_normal_likelihood_ratios():
    temp = np.tile([0.0, 1, 2], 12)
    x = 100 + 30 * (temp == 1) + np.random.default_rng(0).normal(size=36) * 4**temp
    report = ssr.analyze(
        ssr.Sample(x).given({"temp": temp}), 50, replicates=0, margins="normal", at={"temp": 1}
    )

    def deviance(residuals):
        return residuals.size * np.log((residuals**2).mean(axis=0)).mean()

    line = np.polyfit(temp, x, 1)
    null, cells = deviance(x - np.polyval(line, temp)), x.reshape(12, 3)
    by_level = deviance((cells - cells.mean(axis=0)).ravel())
    by_scatter = optimize.minimize(lambda own: deviance(cells - np.polyval(own, [0, 1, 2])), line)
    scatter, terms, reach = report.to_dict()["checks"]
    assert scatter["p_value"] == pytest.approx(stats.chi2.sf(null - by_scatter.fun, 2), rel=1e-3)
    assert terms["p_value"] == pytest.approx(stats.chi2.sf(null - by_level, 1), rel=1e-3)
    assert [scatter["text"], terms["text"]] == list(report.warnings)
    assert not reach["doubtful"]


def test_with_no_scatter_within_batches_the_bound_is_that_of_three_values():
    means = np.array([90.0, 100, 104])
    sample = ssr.Sample(means[BATCH] + NOISE / 100).in_batches(BATCH)
    bound = ssr.fit_margin(sample, "normal").bound(B_BASIS)
    factor = (means.mean() - bound) / means.std(ddof=1)
    level = stats.nct.cdf(factor * np.sqrt(3), 2, stats.norm.ppf(0.9) * np.sqrt(3))
    # 999 replicates give the level a standard error of 0.007.
    assert (bound.kind, level) == ("calibrated", pytest.approx(0.95, abs=0.021))


@pytest.mark.parametrize("apart", [0, 4])
def test_naming_batches_never_helps_and_order_never_matters(apart):
    x = 100 + NOISE - NOISE.reshape(3, 6).mean(axis=1)[BATCH] + apart * BATCH
    fit = ssr.fit(ssr.Sample(x).in_batches(BATCH), 80, "normal")
    assert fit.bound() <= ssr.fit(x, 80, "normal").bound() + 1e-9
    assert fit.p_value(fit.bound()) == pytest.approx(0.05, abs=0.005)
    order = np.random.default_rng(0).permutation(18)
    shuffled = ssr.Sample(x[order]).in_batches(np.array(["z", "y", "x"])[BATCH[order]])
    assert ssr.fit(shuffled, 80, "normal").bound() == fit.bound()


def test_a_bootstrap_takes_whole_batches_or_draws_new_effects():
    x = 100 + NOISE + 20 * BATCH
    fit = ssr.fit_margin(ssr.Sample(x).in_batches(BATCH), "normal")
    resampled = fit.bootstrap(500, 0, "nonparametric")
    # Three batches can be drawn in ten ways.
    assert len(np.unique(resampled.replicates["sigma"].round(5))) == 10
    assert "only 3 batches" in resampled.warnings[0]
    low, high = resampled.interval("mu", kind="bca")
    assert low < fit.params["mu"] < high
    error = x.reshape(3, 6).mean(axis=1).std() / np.sqrt(3)
    assert fit.bootstrap(2000, 0).standard_error("mu") == pytest.approx(error, rel=0.06)


def test_the_posterior_and_the_tests_of_fit_take_both_on_either_side():
    rng, batch, temp = np.random.default_rng(0), np.arange(120) // 4, np.tile([0.0, 1, 2, 3], 30)
    x = 50 + 5 * temp + rng.normal(0, 2, 120) + rng.normal(0, 3, 30)[batch]
    loads = ssr.Sample(x).given({"wind": temp}).in_batches(batch)
    fit = ssr.fit(70, loads, "normal", at={"wind": 2})
    posterior = fit.posterior(seed=0)
    for name in ("stress.mu", "stress.batch_sd", "stress.slope.wind"):
        error = fit.standard_error(name)
        assert posterior.mean(name) == pytest.approx(fit.params[name], abs=error / 2)
        assert posterior.draws[name].std() == pytest.approx(error, rel=0.25)
    assert fit.goodness_of_fit(200, seed=0)["stress", "ad"]["p_value"] > 0.01
    skewed = ssr.Sample(50 + 5 * temp + rng.lognormal(0, 1.5, 120)).given({"wind": temp})
    misfit = ssr.fit(70, skewed.in_batches(batch), "normal", at={"wind": 2})
    assert misfit.goodness_of_fit(200, seed=0)["stress", "ad"]["p_value"] < 0.01


def test_compare_ranks_each_familys_own_fit():
    found = ssr.compare(WARM, 800, ["normal", "weibull", "chen"], at=AT)
    for row in found.rows:
        fit = ssr.fit(WARM, 800, row["strength"], at=AT)
        assert [row["aic"], row["R"]] == near(fit.aic, fit.reliability)
    assert (len(found.rows), found.rejected[0]["family"]) == (2, "chen")


def test_in_a_proof_test_each_batch_counts_once():
    held = ssr.Sample.right_censored([150] * 18, [1] * 18).in_batches(BATCH)
    assert ssr.assess(held, 100).bound == pytest.approx(0.05 ** (1 / 3))


def test_a_study_recovers_the_batches_spread():
    model = ssr.Model(Batched(Normal(100, 4), 3), 85)
    study = ssr.simulate(model, 64, runs=400, seed=0, design=ssr.Design(batches=16))
    rows = {row["quantity"]: row for row in study.rows}
    assert rows["strength.batch_sd"]["mean"] == pytest.approx(3, rel=0.12)
    assert rows["strength.mu"]["mse"] == pytest.approx(9 / 16 + 16 / 64, rel=0.2)
    assert rows["R"]["design"] == "16 batches"


def test_a_plan_says_whether_batches_or_specimens_are_needed():
    model, options = ssr.Model(Batched(Normal(100, 4), 8), 64), {"seed": 0, "runs": 128}
    with pytest.raises(ssr.InputError, match="More batches are needed, and not more specimens"):
        ssr.plan(model, design=ssr.Design(batches=2), **options)
    found = ssr.plan(model, chance=0.5, design=ssr.Design(batches=8), **options)
    assert "more batches help more than more specimens" in " ".join(repr(found).split())


def test_plots_show_residuals_batches_and_bounds():
    fit = ssr.fit(WARM, 800, "weibull", at=AT)
    shift = fit.params["strength.slope.temperature"] * (GRAPHITE["temperature"] - 150)
    points = ssr.plots.probability(fit).lines[-1].get_xdata()
    np.testing.assert_allclose(points, np.sort(GRAPHITE["strength"] * np.exp(-shift)))
    lines = {line.get_label(): line for line in ssr.plots.conditions(fit, "temperature").lines}
    assert lines["B-basis"].get_ydata()[0] == pytest.approx(fit.at(temperature=-75).bound(B_BASIS))
    median = fit.at(temperature=200).model.strength.ppf(0.5)
    assert lines["Median"].get_ydata()[-1] == pytest.approx(median)
    x, names = 100 + NOISE, np.array(["$a$", "b", "c"])[BATCH]
    ax = ssr.plots.qq(ssr.fit(ssr.Sample(x).in_batches(names), 80, "normal"))
    (own,) = (line for line in ax.lines if line.get_label() == "Batch $a$")
    assert own.get_ydata().tolist() == sorted(x[:6])
    with pytest.raises(ssr.InputError, match="Unknown condition"):
        ssr.plots.conditions(fit, "batch")
