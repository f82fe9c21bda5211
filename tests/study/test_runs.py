"""A study's figures, against closed forms and against one fit at a time."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax._compilation.kernel import Kernel
from ssrjax._numerics.random import derive_seed
from ssrjax._study.plan import make_plan
from ssrjax._study.runs import run_samples
from tests.study.common import assert_same_rows, exponentials, small_study


def samples_of(model, n, runs, seed, design=None):
    """The cell's seed, and both samples as arrays of runs × n."""
    (cell,) = make_plan(model, n, design=design).cells
    drawn = run_samples(cell, cell.seed(seed), np.arange(runs))
    return cell.seed(seed), *(np.asarray(sample.x)[:, :n] for sample in drawn)


def assert_near(row, column, exact):
    assert abs(row[column] - exact) < 4 * row[f"{column}_se"]


def test_exponential_scale_has_its_exact_bias_mse_and_coverage():
    n, runs = 10, 4000
    (row,) = ssr.simulate(exponentials(), n, runs=runs, seed=0, of="strength.scale").rows
    estimate, reach = stats.gamma(n, scale=2 / n), stats.norm.ppf(0.975) / math.sqrt(n)
    assert (row["truth"], row["failed"], row["bootstrap_length"]) == (2, 0, None)
    assert_near(row, "bias", 0)
    assert_near(row, "mse", 4 / n)
    assert_near(row, "asymptotic_length", 4 * math.sinh(reach))
    assert_near(row, "asymptotic_coverage", np.diff(estimate.cdf(2 * np.exp([-reach, reach])))[0])
    assert row["bias_se"] == pytest.approx(estimate.std() / math.sqrt(runs), rel=0.06)


@pytest.mark.slow
def test_intervals_are_those_of_fit_and_bootstrap_for_each_system():
    runs, replicates, systems = 5, 70, [(1, 1), (2, 3)]  # Batches then begin in mid-run.
    kinds = {"percentile": "bootstrap", "basic": "bootstrap_basic", "t": "bootstrap_t"}
    kinds["bca"] = "bootstrap_bca"
    study = ssr.simulate(
        exponentials(),
        12,
        "mle",
        runs,
        replicates,
        5,
        system=systems,
        kind=[*kinds, "auto"],
        level=0.6,
    )
    seed, x, y = samples_of(exponentials(), 12, runs, 5)
    assert len(study.rows) == 6
    for row in study.rows:
        of, ends = row["quantity"], {name: [] for name in ("asymptotic", "auto", *kinds.values())}
        for run in range(runs):
            fit = ssr.fit(x[run], y[run], "exponential", "independence", system=row["system"])
            boot = fit.bootstrap(replicates, derive_seed(seed, "bootstrap", run))
            ends["asymptotic"].append(fit.interval(of, 0.6))
            ends["auto"].append(fit.interval(of, 0.6, kind="auto"))
            for kind, name in kinds.items():
                ends[name].append(boot.interval(of, 0.6, kind))
        for name, (low, high) in ((name, np.array(own).T) for name, own in ends.items()):
            assert row[f"{name}_too_high"] == np.mean(low > row["truth"])
            assert row[f"{name}_too_low"] == np.mean(high < row["truth"])
            assert row[f"{name}_length"] == pytest.approx((high - low).mean(), rel=1e-6)
            assert row[f"{name}_length_se"] == pytest.approx(stats.sem(high - low), rel=1e-5)
            assert (
                row[f"{name}_coverage"] == ((low <= row["truth"]) & (row["truth"] <= high)).mean()
            )


def test_methods_see_the_same_samples_and_their_ratio_has_a_paired_error():
    known = {"method": "mle", "label": "known stress", "fixed": {"stress.scale": 1.0}}
    study = ssr.simulate(exponentials(), 10, ["mle", known], 600, seed=2, of=["R", "stress.scale"])
    assert [row["quantity"] for row in study.rows] == ["R", "R", "stress.scale"]
    _, x, y = samples_of(exponentials(), 10, 600, 2)
    x, y = x.mean(axis=1), y.mean(axis=1)
    first, own = (x / (x + y) - 2 / 3) ** 2, (x / (x + 1) - 2 / 3) ** 2
    ratio, row = first.mean() / own.mean(), study.rows[1]
    assert (row["mse"], row["mse_se"]) == pytest.approx((own.mean(), stats.sem(own)), rel=1e-6)
    assert row["relative_efficiency"] == pytest.approx(ratio, rel=1e-6)
    error = stats.sem(first - ratio * own) / own.mean()
    assert row["relative_efficiency_se"] == pytest.approx(error, rel=1e-6)


def test_designs_are_compared_and_failures_counted():
    designs = [None, ssr.Design(limit=0.5)]
    with pytest.warns(ssr.FitWarning, match="Failed fits"):
        study = ssr.simulate(exponentials(), 8, runs=500, seed=4, design=designs, of="R")
    simple, censored = study.rows
    _, x, y = samples_of(exponentials(), 8, 500, 4, designs[1])
    events = [(sample < 0.5).sum(axis=1) for sample in (x, y)]
    fitted = np.minimum(*events) > 0
    x, y = (own.sum(axis=1)[fitted] / k[fitted] for own, k in zip((x, y), events, strict=True))
    assert censored["failed"] == (~fitted).sum() > 0
    assert censored["mean"] == pytest.approx((x / (x + y)).mean(), rel=1e-6)
    ratio = simple["mse"] / censored["mse"]
    spread = math.hypot(*(row["mse_se"] / row["mse"] for row in study.rows))
    assert censored["baseline_design"] == "simple"
    assert censored["design_efficiency"] == pytest.approx(ratio)
    assert censored["design_efficiency_se"] == pytest.approx(ratio * spread)


def test_posterior_means_and_hpd_intervals_match_a_grid():
    prior = ssr.margins.Gamma(shape=2, scale=1)
    (row,) = ssr.simulate(
        exponentials(), 20, "bayes", 4, seed=6, prior=prior, of="strength.scale"
    ).rows
    grid, means, lengths = np.arange(0.001, 12, 0.001), [], []
    for x in samples_of(exponentials(), 20, 4, 6)[1]:
        mass = stats.gamma(2).pdf(grid) * grid**-20.0 * np.exp(-x.sum() / grid)
        mass /= mass.sum()
        means.append(mass @ grid)
        lengths.append(0.001 * np.searchsorted(np.sort(mass)[::-1].cumsum(), 0.95))
    assert row["mean"] == pytest.approx(np.mean(means), rel=0.015)
    assert row["hpd_length"] == pytest.approx(np.mean(lengths), rel=0.05)


def test_a_cell_does_not_depend_on_the_rest_of_the_grid(reference):
    assert_same_rows(small_study(n=20).rows, [row for row in reference.rows if row["n"] == 20])
    assert small_study(seed=4).rows[0]["mean"] != reference.rows[0]["mean"]


def test_other_parameter_values_compile_nothing(reference, monkeypatch):
    monkeypatch.setattr(Kernel, "_obtain", lambda *_: pytest.fail("a kernel was compiled"))
    study = small_study(model=[exponentials(3), exponentials(4)], n=25, runs=7, replicates=11)
    truths = {row["model"]: row["truth"] for row in study.rows if row["quantity"] == "R"}
    assert truths == pytest.approx({"strength.scale=3": 0.75, "strength.scale=4": 0.8})


def test_memory_does_not_grow_with_the_runs(reference, monkeypatch):
    monkeypatch.setattr("ssrjax._study.runs._BATCHES_HELD", 16)

    def peak(runs):
        tracemalloc.start()
        try:
            small_study(n=10, runs=runs, replicates=1000, kind="percentile", chunk_size=runs)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(48) < 1.5 * peak(8)


def test_a_very_safe_model_is_scored_by_its_failure_probability():
    rows = small_study(model=exponentials(1e20), n=10, of=["R", "failure_probability"]).rows
    holding, failing = rows
    assert (holding["truth"], holding["bias"]) == (1, -failing["bias"])
    assert 0 < abs(failing["bias"]) < 1e-20
    for column in ("mse", "asymptotic_coverage", "bootstrap_coverage", "bootstrap_t_length"):
        assert holding[column] == failing[column] > 0
