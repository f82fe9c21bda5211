"""Known sides, loads and quantities on the command line and in studies."""

import csv
import json

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax._cli import main
from ssrjax.margins import Normal, Weibull

STUDY = """
n = 18
runs = 40
seed = 0
known = "stress"
of = ["R", "quantile(0.1)", "safety_factor(0.9)"]
plots = ["quantile(0.1)"]

[model]
strength = "weibull(2, 10)"
stress = [2, "weibull(2, 1)"]
loads = 2
"""


@pytest.fixture
def file(tmp_path, strengths):
    np.savetxt(path := tmp_path / "coupons.csv", strengths, header="MPa", comments="")
    return str(path)


def printed(capsys, *words):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_fit(capsys, file, limited):
    words = ["--known-stress", "110", "--margins", "weibull", "--method", "mle"]
    found = printed(capsys, "fit", file, *words, "--replicates", "0")
    assert found["answer"]["intervals"]["R"] == pytest.approx(limited.interval(kind="auto"))


@pytest.mark.slow
def test_a_known_strength_under_many_loads(capsys, file, limited):
    known = ["--known-strength", "160", "--margins", "weibull"]
    found = printed(capsys, "fit", file, *known, "--loads", "1e3", "--replicates", "100")
    holds = limited.model.strength.cdf(160)
    assert (found["model"]["loads"], found["answer"]["R"]) == (1000, pytest.approx(holds**1000))
    assert printed(capsys, "compare", file, *known)["rows"][0]["R"] == pytest.approx(holds)


def test_reliability(capsys):
    words = ["--strength", "3", "--stress", "weibull(2, 1)", "--loads", "100"]
    assert printed(capsys, "reliability", *words)["R"] == pytest.approx((1 - np.exp(-9)) ** 100)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--known-stress 1 --known-strength 2", "nothing to estimate"),
        ("--known-stress 1 --copula frank", "Leave --copula out"),
        ("--known-stress 1,5", "not a number"),
        ("--known-stress normal", "Give mu, sigma"),
        ("--loads 10", "--copula independence"),
        ("--loads 0.5", "whole number"),
    ],
)
def test_refusals(capsys, file, options, words):
    assert main(["fit", file, *options.split()]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.slow
def test_a_study_file(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    assert main(["simulate", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]) == 0
    (table,) = (tmp_path / "out").glob("*.csv")
    rows = list(csv.DictReader(table.read_text().splitlines()))
    lowest = 10 * np.sqrt(-np.log(0.9))
    expected = [np.exp(-0.04), lowest, lowest / 2, 2 / (1.01 * 2.01), lowest]
    expected.append(10 * np.sqrt(np.roots([1, 3, 2 - 2 / 0.9]).max()))
    assert [float(row["truth"]) for row in rows] == pytest.approx(expected)
    assert {row["failed"] for row in rows} == {"0"}


@pytest.mark.slow
def test_a_study_of_the_index_against_a_limit():
    n, runs = 10, 2000
    of = ["reliability_index", lambda m: m.strength.mu / m.strength.sigma, lambda m: m.strength.mu]
    model = ssr.Model(Normal(3.5, 1), 0)
    index, own, _ = ssr.simulate(model, n, runs=runs, seed=0, level=0.9, kind="auto", of=of).rows
    mean = stats.nct.mean(n - 1, 3.5 * np.sqrt(n)) / np.sqrt(n - 1)
    assert abs(index["mean"] - mean) < 4 * index["mean_se"]
    assert abs(index["auto_too_high"] - 0.05) < 4 * np.sqrt(0.05 * 0.95 / runs)
    assert own["auto_length"] == pytest.approx(index["auto_length"], rel=1e-4)


def test_a_study_needs_something_to_estimate():
    with pytest.raises(ssr.InputError, match="nothing to estimate"):
        ssr.simulate(ssr.Model(Weibull(2, 10), 2), 10, known="strength")
