import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax._cli import analysis
from ssrjax._model.sample import scheme_of

HERE = Path(__file__).parent
DAMS = json.loads((HERE.parent / "reference" / "dams.json").read_text())
X, Y = ssr.datasets.fibres()["mm20"][:65], ssr.datasets.fibres()["mm50"]


@pytest.fixture
def passed(monkeypatch):
    """The arguments that reach `analyze`, which then does no work."""
    found = {}

    def record(strength, stress, **options):
        found.update(options, strength=strength, stress=stress)
        raise ssr.FitError("Stopped.")

    monkeypatch.setattr(analysis, "analyze", record)
    return found


def assert_holds(today, kept):
    if isinstance(kept, dict):
        for key, value in kept.items():
            assert_holds(today[key], value)
    elif isinstance(kept, list):
        for entry, value in zip(today, kept, strict=True):
            assert_holds(entry, value)
    else:
        assert today == (pytest.approx(kept, rel=1e-6) if isinstance(kept, float) else kept)


def test_json_keeps_every_key_and_value_of_format_1(fit_weibulls, fibres_file):
    kept = json.loads((HERE / "format_1.json").read_text())
    today = fit_weibulls(fibres_file, "--check", "--json").json()
    kept["version"] = ssr.__version__
    assert_holds(today, kept)


def test_dams_match_the_reference(run, dams_file):
    found = run("fit", dams_file, "--method", "mle,lse", "--replicates", 0, "--json")
    for method, fit in found.json()["fits"].items():
        assert fit["estimates"]["R"] == pytest.approx(DAMS["default"][method]["R"], abs=2e-6)
    assert list(found.json()["fits"]) == ["mle", "lse"]
    assert found.err.count("stress.b lies on its bound") == 1


def test_demo_says_that_it_is_simulated_and_repeats(run):
    first = run("demo", "--method", "mle")
    assert "95 pairs are simulated" in first.out
    assert f"true R is {DAMS['default']['mle']['R']:.4f}" in first.out
    assert first == run("demo", "--method", "mle")


def test_warnings_go_once_to_standard_error_and_name_options(run, csv):
    margins = ssr.margins.ModifiedWeibull(1, 2.5, 2), ssr.margins.ModifiedWeibull(0.5, 2, 3)
    x, y = map(np.sort, ssr.Model(*margins).sample(95, seed=0))
    found = run("fit", csv({"a": x, "b": y}), "--method", "mle", "--replicates", 0)
    assert found.status == 0
    assert "Warning" not in found.out
    assert "The strength is column 'a'" in found.out
    assert found.err.count("Both columns are sorted") == 1
    assert "use --copula independence" in found.err


def test_every_option_reaches_the_library(run, csv, passed):
    options = """--margins weibull,gamma --copula independence --method mle,mps --method lse
        --shared shape --fixed stress.scale=2 --fixed strength.scale=3 --system 2,4 --groups batch
        --side lower --kind bca --resample nonparametric --covariance robust --no-one-step
        --solver lbfgs --as-published --replicates 7 --seed 0 --level 0.9 --no-progress --bayes
        --prior shape=gamma(shape=2,scale=3)"""
    run("fit", csv({"x": X, "y": Y, "batch": np.arange(65) % 5}), *options.split())
    np.testing.assert_array_equal(passed.pop("strength").values, X)
    np.testing.assert_array_equal(passed.pop("stress").values, Y)
    np.testing.assert_array_equal(passed.pop("groups"), np.arange(65) % 5)
    assert repr(passed.pop("prior")) == "{'shape': Gamma(shape=2, scale=3)}"
    assert passed == {
        "margins": ["weibull", "gamma"],
        "copula": "independence",
        "methods": ["mle", "mps", "lse"],
        "shared": ["shape"],
        "fixed": {"stress.scale": 2, "strength.scale": 3},
        "system": (2, 4),
        "loads": 1,
        "at": {},
        "side": "lower",
        "kind": "bca",
        "resample": "nonparametric",
        "covariance": "robust",
        "one_step": False,
        "solver": "lbfgs",
        "as_published": True,
        "replicates": 7,
        "seed": 0,
        "level": 0.9,
        "progress": False,
        "bayes": True,
    }


def test_one_prior_serves_every_parameter(fit_weibulls, fibres_file, passed):
    fit_weibulls(fibres_file, "--bayes", "--prior", "gamma(shape=2, scale=0.5)")
    assert repr(passed["prior"]) == "Gamma(shape=2, scale=0.5)"


def test_columns_become_each_kind_of_sample(fit_weibulls, csv, passed):
    path = csv({"x": X, "y": Y, "top": Y + 1, "flag": X > 2.7, "rank": np.arange(65) % 3 + 1})
    columns = (path, "--strength", "x", "--stress", "y", "--strength-censored", "flag")
    fit_weibulls(*columns, "--censoring", "left", "--stress-upper", "top")
    np.testing.assert_array_equal(scheme_of(passed["strength"]).left, X > 2.7)
    np.testing.assert_array_equal(scheme_of(passed["stress"]).upper, Y + 1)
    fit_weibulls(*columns, "--rank", "rank")
    np.testing.assert_array_equal(scheme_of(passed["strength"]).right, X > 2.7)
    assert (passed["stress"].set_size, passed["stress"].censored.any()) == (3, False)


def test_censored_fit_matches_scipy(fit_weibulls, csv):
    path = csv({"x": np.minimum(X, 2.7), "y": Y, "running": X > 2.7})
    found = fit_weibulls(path, "--strength-censored", "running", "--replicates", 0, "--json")
    data = stats.CensoredData.right_censored(np.minimum(X, 2.7), X > 2.7)
    shape = found.json()["fits"]["mle"]["estimates"]["strength.shape"]
    assert shape == pytest.approx(stats.weibull_min.fit(data, floc=0)[0], rel=1e-4)


def test_bayes_adds_a_posterior_near_the_estimate(fit_weibulls, fibres_file):
    found = fit_weibulls(fibres_file, "--bayes", "--replicates", 0, "--json").json()
    estimate = found["fits"]["mle"]["estimates"]["R"]
    assert found["posteriors"]["mle"]["means"]["R"] == pytest.approx(estimate, abs=0.01)


@pytest.mark.slow
def test_a_missing_bootstrap_interval_is_explained(run, fit_weibulls, fibres_file):
    assert "One replicate has no spread" in fit_weibulls(fibres_file, "--replicates", 1).err
    found = run("demo", "--method", "lse", "--kind", "t")
    assert "where a t interval has no width. Use --kind percentile" in found.err


def test_doubts_about_the_file_are_warnings_even_if_the_fit_fails(fit_weibulls, csv):
    path = csv({"x (ksi)": X, "y (MPa)": Y})
    done = fit_weibulls(path, "--replicates", 0, "--json")
    assert done.err.count("Warning: The strength is in 'ksi'") == 1
    assert "'ksi'" in done.json()["warnings"][0]
    path = csv({"x": X, "y": Y, "failed": np.ones(65)})
    done = fit_weibulls(path, "--strength-censored", "failed")
    assert (done.status, "give --censored-value 0" in done.err) == (1, True)


def test_too_few_replicates_for_the_level_are_warned_of(fit_weibulls, fibres_file):
    assert "Use at least 39" in fit_weibulls(fibres_file, "--replicates", 38).err
    assert fit_weibulls(fibres_file, "--replicates", 39).err == ""
    options = ("--replicates", 500, "--level", 0.999, "--side", "lower")
    assert fit_weibulls(fibres_file, *options).err.count("too few for a level of 99.9%") == 1
