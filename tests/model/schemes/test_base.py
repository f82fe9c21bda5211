"""Estimates and bounds from progressive, record and truncated samples."""

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax._cli import main
from tests.conftest import SHARED_DATA
from tests.model.schemes import experiments
from tests.model.schemes.experiments import DESIGNS, MODEL, NAMES, REMOVALS, outcome
from tests.support import fit_weibulls

X, Y = MODEL.sample(10, seed=0)


def shared(name):
    if not (SHARED_DATA / name).exists():
        pytest.skip(f"{name} may not be shipped, and is not in ../shared/data")
    return ssr.read(SHARED_DATA / name)


def figures(sample, family="weibull"):
    fit = ssr.fit_margin(sample, family)
    return [*fit.params.values(), fit.loglik]


def drawn(name):
    return MODEL.sample(10, 1, (DESIGNS[name], None))[0]


@pytest.mark.parametrize("name", NAMES)
def test_the_estimate_is_scipys(name):
    sample = drawn(name)
    expected = experiments.weibull_maximum(
        lambda law: experiments.loglik(DESIGNS[name], *outcome(sample), law)
    )
    assert figures(sample) == pytest.approx(expected, rel=1e-5)


def test_the_reference_records_and_fluid():
    records = ssr.Sample.records([1.4, 3.9, 4.6, 9.8, 12.5, 21.7])
    assert figures(records) == pytest.approx([0.8157777, 2.413143, -13.58005], rel=1e-5)
    table = shared("insulating_fluid.csv")
    fluid = ssr.Sample.progressive(table["time"], table["removed"])
    assert figures(fluid) == pytest.approx([0.9743234, 9.225424, -25.65032], rel=1e-5)


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("weibull", [3.465972, 81.44324, -1698.243]),
        pytest.param("gamma", [5.357097, 15.09934, -1719.183], marks=pytest.mark.slow),
        pytest.param("loglogistic", [3.92614, 75.00472, -1710.108], marks=pytest.mark.slow),
    ],
)
def test_the_reference_transformers(family, expected):
    table = shared("transformers.csv")
    sample = ssr.Sample.right_censored(table["time"], table["event"] == 0)
    assert figures(sample.truncated(table["entry"]), family) == pytest.approx(expected, rel=1e-5)


def test_intervals_are_cut_to_their_limits_and_counts_weigh_them():
    low, high = np.array([[-np.inf, 1, 2, 2.5, 3, 0.2], [1.5, 2.5, 2, 2.5, np.inf, 3]])
    entry, exit, counts = np.array(
        [[0.5, 0, 1, 2, 1, 1], [9, 2, np.inf, 4, 5, 9], [3, 2, 4, 2, 3, 1]]
    )

    def loglik(law):
        inside = law.cdf(np.minimum(high, exit)) - law.cdf(np.maximum(low, entry))
        terms = np.where(low == high, law.pdf(low.clip(0.1)), inside)
        return counts @ np.log(terms / (law.cdf(exit) - law.cdf(entry)))

    sample = ssr.Sample.interval_censored(low, high, counts).truncated(entry).truncated(high=exit)
    assert figures(sample) == pytest.approx(experiments.weibull_maximum(loglik), rel=1e-5)


def test_without_removals_or_limits_the_result_is_the_plain_one():
    x = np.sort(X)
    plain = fit_weibulls(x, Y)
    for sample in (
        ssr.Sample.progressive(x, [0] * 10),
        ssr.Sample(x).truncated(),
        ssr.Sample(x).truncated(0, np.inf),
    ):
        fit = fit_weibulls(sample, Y)
        assert (fit.params, fit.loglik) == (plain.params, plain.loglik)


@pytest.mark.slow
def test_a_row_with_a_count_stands_that_many_times():
    x, removed, counts = np.sort(X)[:4], np.array([1, 0, 7, 2]), [2, 3, 0, 1]
    counted = fit_weibulls(ssr.Sample.progressive(x, removed, counts=counts), Y)
    written = fit_weibulls(ssr.Sample.progressive(x.repeat(counts), removed.repeat(counts)), Y)
    assert counted.params == pytest.approx(written.params)
    np.testing.assert_allclose(
        *(fit.bootstrap(20, seed=0).replicates["R"] for fit in (counted, written)), rtol=1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize("limit", [3.5, 9])
def test_a_hybrid_test_is_type1_or_type2_as_it_ended(limit):
    """For r* and for the sandwich, each withdrawn unit is a unit of its own."""
    x, design = (
        np.array([1.1, 1.9, 2.2, 2.9, 3.2, 3.9]),
        ssr.Design(removals=[0, 0, 0, 0, 0, 4], limit=limit),
    )
    hybrid = ssr.Sample.progressive(x[x < limit], design=design)
    failures, left = outcome(hybrid)
    flags, scheme = np.arange(10) >= len(failures), "type2" if x[-1] < limit else "type1"
    units = ssr.Sample.right_censored([*failures, *left], flags, scheme)
    ours, expected = (ssr.fit_margin(sample, "weibull") for sample in (hybrid, units))
    for options in ({"kind": "rstar"}, {"covariance": "robust"}):
        assert ours.interval("scale", **options) == pytest.approx(
            expected.interval("scale", **options), rel=1e-4
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["first failure", "upper records", "left truncated"])
def test_rstar_is_the_exact_bound_for_exponential_lives(name):
    """Twice the total time on test, over the scale, is chi-squared."""
    failures, left = outcome(sample := drawn(name))
    entry = 2 * len(failures) * (name == "left truncated")
    exposure = failures[-1] if name == "upper records" else failures.sum() + left.sum() - entry
    exact = 2 * exposure / stats.chi2(2 * len(failures)).ppf([0.95, 0.05])
    found = ssr.fit_margin(sample, "exponential").interval("scale", 0.9, kind="rstar")
    assert found == pytest.approx(exact, rel=2e-3)


@pytest.mark.slow
def test_a_posterior_of_a_system_agrees_with_the_conjugate_one():
    """With an inverse gamma prior, an exponential's rate has a gamma posterior."""
    strength, stress = MODEL.sample(10, 1, (DESIGNS["hybrid"], DESIGNS["upper records"]))
    fit = ssr.fit(strength, stress, "exponential", "independence", system=(2, 4))
    posterior = fit.posterior(ssr.margins.Inverse(ssr.margins.Gamma(2, 1)), seed=0)
    failures, left = outcome(strength)
    rng = np.random.default_rng(0)
    rate = rng.gamma(2 + len(failures), 1 / (1 + failures.sum() + left.sum()), 400_000)
    load = rng.exponential(1 / rng.gamma(2 + 5, 1 / (1 + stress.values[-1]), 400_000))
    assert posterior.mean() == pytest.approx(
        stats.binom.sf(1, 4, np.exp(-rate * load)).mean(), abs=0.006
    )


def test_a_study_file_takes_every_design(tmp_path, capsys):
    (path := tmp_path / "study.toml").write_text(f"""
        n = 10
        model = {{ strength = "weibull(2, 3)", stress = "weibull(3, 1.5)" }}
        design = [
            {{ removals = {list(REMOVALS)}, limit = 2, adaptive = true, group_size = 3 }},
            {{ strength.truncation = [1, inf], stress.records = "upper", stress.size = 6 }},
        ]""")
    assert main(["simulate", str(path), "--check"]) == 0
    listed = capsys.readouterr().out
    assert "removals (2 0*2 3 0 1 0*2 2 1) in groups of 3 adapted at 2" in listed
    assert "simple seen above 1 / upper records (size 6)" in listed
