"""`assess`, against the families' own fits, SciPy and exact bounds."""

import json
import pickle
import re

import numpy as np
import pytest
from scipy import optimize, stats

import ssrjax as ssr
from tests.conftest import SHARED_DATA

RNG = np.random.default_rng(1)
STRENGTH, STRESS = 150 * RNG.weibull(20, 20), RNG.normal(100, 6, 20)
LAWS = {
    "normal": (stats.norm, {}),
    "lognormal": (stats.lognorm, {"floc": 0}),
    "weibull": (stats.weibull_min, {"floc": 0}),
    "gumbel": (stats.gumbel_r, {}),
}
QUANTITIES = {
    "bound": "R",
    "failure_bound": "failure_probability",
    "b_basis": ssr.Quantile(0.1),
    "a_basis": ssr.Quantile(0.01),
    "safety_factor": ssr.SafetyFactor(0.999),
}
slow = pytest.mark.slow


def by_scipy(family, values):
    law, fixed = LAWS[family]
    return law(*law.fit(values, **fixed))


def row_of(found, **families):
    (row,) = (row for row in found.rows if families.items() <= row.items())
    return row


def words(found):
    return " ".join(str(found).split())


def assert_is_the_fits_own(row, fit, keys=tuple(QUANTITIES)):
    assert row["aic"] == pytest.approx(fit.aic)
    assert row["failure_probability"] == pytest.approx(fit.failure_probability, rel=1e-5)
    assert row["kind"] == fit.bound().kind
    for key in keys:
        assert row[key] == pytest.approx(fit.bound(QUANTITIES[key]).value, rel=1e-4), key


@pytest.fixture(scope="module")
def two_samples():
    return ssr.assess(STRENGTH, STRESS, require=0.999)


def test_each_models_estimate_and_aic_are_scipys(two_samples):
    assert len(two_samples.rows) == 12
    for row in two_samples.rows:
        x, y = by_scipy(row["strength"], STRENGTH), by_scipy(row["stress"], STRESS)
        loglik = x.logpdf(STRENGTH).sum() + y.logpdf(STRESS).sum()
        grid = np.linspace(40, 300, 20_001)
        assert row["aic"] == pytest.approx(8 - 2 * loglik, abs=1e-4)
        expected = np.trapezoid(x.cdf(grid) * y.pdf(grid), grid)
        assert row["failure_probability"] == pytest.approx(expected, rel=2e-3)


def test_each_answer_is_the_least_among_the_models_within_8_of_the_best(two_samples):
    best = min(row["aic"] for row in two_samples.rows)
    kept = [row for row in two_samples.rows if row["aic"] <= best + 8]
    assert kept == [row for row in two_samples.rows if row["plausible"]]
    for key in ("bound", "b_basis", "a_basis", "safety_factor"):
        assert getattr(two_samples, key) == min(row[key] for row in kept)
    assert two_samples.demonstrated is False
    assert two_samples.bound < 0.999 and two_samples.safety_factor < 1


def test_a_rows_bound_is_that_of_the_real_families(two_samples):
    fit = ssr.fit(STRENGTH, STRESS, "weibull", "independence")
    row = row_of(two_samples, strength="weibull", stress="weibull")
    assert_is_the_fits_own(row, fit, ["bound", "failure_bound"])


@slow
@pytest.mark.parametrize("families", [("normal", "lognormal"), ("lognormal", "gumbel")])
def test_every_quantity_is_that_of_the_real_families(two_samples, families):
    row = row_of(two_samples, strength=families[0], stress=families[1])
    assert_is_the_fits_own(row, ssr.fit(STRENGTH, STRESS, families, "independence"))


def test_the_verdict_fits_a_screen_and_rounds_its_bound_down(two_samples):
    lines = str(two_samples).splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 100
    assert lines[0].startswith("Not demonstrated")
    printed = float(re.search(r"bound for R is ([\d.]+\d)", lines[1])[1])
    assert 0 <= two_samples.bound - printed < 0.1 * (1 - printed)


def test_the_result_is_strict_json_and_pickles(two_samples):
    stored = json.loads(json.dumps(two_samples.to_dict(), allow_nan=False))
    assert (stored["bound"], stored["demonstrated"]) == (two_samples.bound.value, False)
    again = pickle.loads(pickle.dumps(two_samples))
    assert str(again) == str(two_samples)
    assert str(pickle.loads(pickle.dumps(two_samples.bound))) == str(two_samples.bound)


def test_a_normal_strength_against_a_limit_is_near_the_exact_bound():
    row, n = row_of(ssr.assess(STRENGTH, 115), strength="normal"), len(STRENGTH)
    t = (STRENGTH.mean() - 115) / STRENGTH.std(ddof=1) * np.sqrt(n)
    shift = optimize.brentq(lambda delta: stats.nct.cdf(t, n - 1, delta) - 0.95, 0, t)
    assert row["failure_bound"] == pytest.approx(stats.norm.sf(shift / np.sqrt(n)), rel=0.03)


def test_the_coupons_give_the_reference_values():
    if not (path := SHARED_DATA / "coupons.csv").exists():
        pytest.skip("the coupons may not be shipped, and are not in ../shared/data")
    found = ssr.assess(np.loadtxt(path, skiprows=1), 120)
    normal = row_of(found, strength="normal")
    assert [normal[key] for key in ("failure_bound", "b_basis", "a_basis")] == pytest.approx(
        [0.0088914889, 129.30395, 120.38005], rel=1e-4
    )
    assert [found.b_basis, found.a_basis] == pytest.approx([125.75277, 109.68672], rel=1e-4)


def test_at_the_safety_factor_the_requirement_is_just_met():
    factor = ssr.assess(STRENGTH, 100, 0.999).safety_factor
    assert 1 - ssr.assess(STRENGTH, 100 * factor).bound == pytest.approx(0.001, rel=1e-3)
    verdicts = [ssr.assess(STRENGTH, limit * factor, 0.999).demonstrated for limit in (99.9, 100.1)]
    assert verdicts == [True, False]


def test_without_a_requirement_there_is_no_verdict():
    found = ssr.assess(STRENGTH, 100)
    assert found.demonstrated is found.safety_factor is found.n_needed is None
    assert "emonstrated" not in str(found)


def test_the_governing_fit_has_the_real_family_and_the_same_bound():
    found = ssr.assess(STRENGTH, 100)
    assert type(found.fit.model.strength) is ssr.margins.Weibull
    assert 1 - found.fit.bound() == pytest.approx(1 - found.bound, rel=1e-4)


def test_about_as_many_specimens_as_it_says_would_show_the_requirement():
    def like(n):
        """Values whose shape does not depend on their number."""
        return ssr.margins.Weibull(20, 150).ppf((np.arange(n) + 0.5) / n)

    found = ssr.assess(like(10), 92, 0.999)
    assert not found.demonstrated
    n = found.n_needed["strength"]
    assert re.search(r"About \d+ specimens", words(found))
    assert not ssr.assess(like(round(0.7 * n)), 92, 0.999).demonstrated
    assert ssr.assess(like(round(1.3 * n)), 92, 0.999).demonstrated


def test_more_specimens_do_not_help_a_design_that_falls_short():
    found = ssr.assess(STRENGTH, 135, 0.999)
    assert found.n_needed is None and "would not help" in words(found)


def test_it_says_how_far_it_extrapolates():
    assert "5,000 times rarer than 20 values" in words(ssr.assess(STRENGTH, 110, 0.99999))
    assert "within the reach of 20 values" in words(ssr.assess(STRENGTH, 140))


def test_it_warns_if_no_model_fits(two_samples):
    assert two_samples.warnings == ()
    with pytest.warns(ssr.FitWarning, match="No model fits the strength"):
        ssr.assess(STRENGTH + 80 * (np.arange(20) % 2), 100)


def test_families_that_cannot_take_the_values_are_named():
    found = ssr.assess(STRENGTH - 140, -30, 0.99)
    assert [row["strength"] for row in found.rows] == ["normal"]
    assert [row["family"] for row in found.rejected] == ["lognormal", "weibull"]
    assert "Not fitted: lognormal strength, weibull strength. strength[" in words(found)
    assert found.safety_factor is None and "Safety factor: none. The stress is 0" in words(found)
    same = row_of(ssr.assess(STRENGTH, 110), strength="normal")
    assert found.bound == pytest.approx(same["bound"], rel=1e-6)


def test_models_under_which_nothing_fails_do_not_block_the_verdict():
    found = ssr.assess(STRENGTH - 110, 0, 0.9)
    assert found.demonstrated and found.to_dict()["model"]["strength"] == "normal"
    assert len(found.rows) == 3


def test_a_plausible_model_without_a_bound_blocks_the_verdict(monkeypatch):
    from ssrjax._inference.rules import auto

    def failing(fits, request, ends=auto.ends):
        found = ends(fits, request)
        return found._replace(low=np.where(np.arange(len(fits)) == 2, np.nan, found.low))

    monkeypatch.setattr(auto, "ends", failing)
    with pytest.warns(ssr.FitWarning, match=r"gives no bound \(weibull strength\)"):
        found = ssr.assess(STRENGTH, 80, 0.99)
    assert found.bound > 0.99 and found.demonstrated is False and found.b_basis is None
    assert "But another plausible model gives no bound" in words(found)


@slow
@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
@pytest.mark.parametrize(
    ("strength", "stress", "options"),
    [
        (ssr.Sample.right_censored(np.minimum(STRENGTH, 148), STRENGTH > 148, "type1"), 100, {}),
        (ssr.Sample(STRENGTH, counts=1 + np.arange(20) % 3), 100, {"system": (2, 3)}),
        (STRENGTH, ssr.margins.Normal(80, 5), {"loads": 1000}),
        (STRENGTH, 100, {"groups": np.arange(20) // 2}),
    ],
    ids=["censored", "counts in a system", "loads", "groups"],
)
def test_other_samples_and_demands_give_the_fits_own_bounds(strength, stress, options):
    row = row_of(ssr.assess(strength, stress, **options), strength="weibull")
    fit = ssr.fit(strength, stress, "weibull", **options)
    # With groups, the basis comes from the bound on R, and not from the quantile's own.
    assert_is_the_fits_own(row, fit, ["failure_bound", "b_basis"][: 2 - ("groups" in options)])


@slow
def test_a_known_strength_has_no_basis_values_and_any_family_can_be_tried():
    found = ssr.assess(130, STRESS, margins=["gumbel", "loglogistic"])
    assert found.b_basis is None
    for family in ("gumbel", "loglogistic"):
        fit = ssr.fit(130, STRESS, family)
        assert_is_the_fits_own(row_of(found, stress=family), fit, ["failure_bound"])


@slow
def test_pairs_add_three_copulas():
    stress = 0.5 * STRENGTH + 0.5 * STRESS
    found = ssr.assess(STRENGTH, stress, margins=(["weibull"], ["normal", "weibull"]), paired=True)
    assert {row["copula"] for row in found.rows} == {"independence", "clayton", "gumbel", "frank"}
    row = row_of(found, stress="weibull", copula="clayton")
    assert_is_the_fits_own(row, ssr.fit(STRENGTH, stress, "weibull", "clayton"), ["failure_bound"])


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((150, 100), {}, "Both the strength and the stress are known"),
        ((STRENGTH[:3], 100), {}, "too few values to compare families: 3.*margins="),
        ((STRENGTH, 100), {"paired": True}, "A known stress is independent.*Leave paired out"),
        ((STRENGTH, STRESS), {"paired": True, "loads": 5}, "Repeated loads.*Leave paired out"),
        ((STRENGTH, STRESS), {"paired": True, "system": (1, 2)}, "system's.*Leave paired out"),
        ((STRENGTH, STRESS[:9]), {"paired": True}, "20 values and .* 9.*paired"),
        ((STRENGTH, 100), {"require": 99.9}, "require must lie between 0 and 1"),
        ((STRENGTH, 100), {"margins": "wiebull"}, "Did you mean 'weibull'"),
        ((-STRENGTH, 100), {"margins": "weibull"}, "holds only values in"),
        ((np.ones(8), 0.5), {}, "too few distinct values"),
    ],
)
def test_refusals(arguments, options, message):
    with pytest.raises(ssr.InputError, match=message):
        ssr.assess(*arguments, **options)
