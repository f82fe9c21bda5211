"""--batches, --covariates and --at."""

import numpy as np
import pytest

import ssrjax as ssr

TEMP, BATCH = np.tile([20, 60, 100], 6), np.repeat(["A", "B", "C"], 6)
NOISE = np.random.default_rng(0).normal(0, 1, 18)
X = (150 - TEMP / 2 + 4 * (BATCH == "B") + NOISE).round(2)


@pytest.fixture
def file(csv):
    return csv({"batch": BATCH, "temp": TEMP, "strength": X})


@pytest.mark.slow
def test_the_commands_give_the_librarys_figures(run, file):
    sample = ssr.Sample(X).given({"temp": TEMP}).in_batches(BATCH)
    expected = ssr.fit(sample, 70, "normal", at={"temp": 80})
    options = [file, "--known-stress", 70, "--margins", "normal", "--json", "--batches", "batch"]
    options += ["--covariates", "temp", "--at", "temp=80"]
    report = run("fit", *options, "--side", "lower", "--replicates", 0).json()
    assert report["answer"]["intervals"]["R"][0] == pytest.approx(expected.bound())
    assert (report["batches"], report["at"]) == ({"strength": 3}, {"temp": 80})
    assert run("compare", *options).json()["rows"][0]["aic"] == pytest.approx(expected.aic)
    verdict = run("assess", *options, "--require", 0.5).json()
    assert 1 - verdict["bound"] == pytest.approx(1 - expected.bound(), rel=0.05)
    assert (verdict["demonstrated"], verdict["doubts"]) == (True, [])


@pytest.mark.slow
def test_a_measured_stress_needs_no_copula_and_may_have_a_label(run, csv):
    path = csv({"site": BATCH, "strength": X + 50, "stress": X})
    options = ["--margins", "normal", "--replicates", 0, "--json", "--stress-covariates", "site"]
    estimates = run("fit", path, *options, "--at", "site=B").json()["fits"]["mle"]["estimates"]
    assert estimates["stress.mu"] == pytest.approx(X[6:12].mean())
    assert estimates["stress.slope.site=C"] == pytest.approx(X[12:].mean() - X[:6].mean())
    held = run("fit", path, *options, "--at", "site=B", "--fixed", "stress.slope.site=B=0").json()
    assert held["fits"]["mle"]["estimates"]["stress.mu"] == pytest.approx(X[:12].mean())


def test_a_used_condition_does_not_hide_an_unused_batch(loaded, file):
    assert "'batch'" not in " ".join(loaded(file, "--ignore temp").doubts)
    (doubt,) = loaded(file, "--covariates temp").doubts
    assert "--batches batch" in doubt
    (doubt,) = loaded(file, "--batches batch").doubts
    assert "--covariates temp --at" in doubt
    assert not loaded(file, "--covariates temp --batches batch").doubts


def test_used_batches_explain_their_copy_but_not_a_condition_that_holds_them(loaded, csv):
    panel = np.repeat(np.arange(6), 3)
    columns = {"panel": panel, "lot": panel + 10, "temp": 20 + 80 * (panel > 2)}
    path = csv(columns | {"strength": 100 - 20 * (panel > 2) + NOISE})
    (doubt,) = loaded(path, "--batches panel").doubts
    assert "'temp'" in doubt


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--covariates temp", "Give --at temp=VALUE"),
        ("--covariates temp --at temp", "not NAME=VALUE"),
        ("--covariates temp --at temp=hot", "--at temp is 'hot'"),
        ("--covariates batch --at batch=D", "Unknown level of batch 'D'"),
        ("--covariates sqrt(temp) --at temp=1", "is not a term"),
        ("--covariates log(volts) --at volts=1", "no column 'volts'"),
        ("--at temp=1", "Name them with --covariates"),
        ("--stress-batches batch", "describes the stress, which is known"),
        ("--batches batch --method lse", "Use --method mle"),
    ],
)
def test_refusals(run, file, options, message):
    ignored = [f"--ignore={name}" for name in ("batch", "temp") if name not in options]
    found = run(
        "fit", file, "--known-stress", 70, "--strength", "strength", *options.split(), *ignored
    )
    assert found.status == 2
    assert message in found.err


@pytest.mark.parametrize(("cell", "message"), [("0", "above 0"), ("", "blank cell")])
def test_a_faulty_condition_is_named_by_its_cell(run, csv, cell, message):
    path = csv({"volts": [1, 2, cell, 3, 4], "strength": X[:5]})
    options = ["--known-stress", 70, "--covariates", "log(volts)", "--at", "volts=2"]
    error = run("assess", path, *options).refusal()
    assert message in error
    assert "ow 4, column 'volts'" in error


def test_groups_on_unpaired_data_suggest_batches(fit_weibulls, file):
    found = fit_weibulls(file, "--known-stress", 70, "--groups", "batch", "--ignore", "temp")
    assert "--batches" in found.out
