"""Verdicts on tests of passes and fails, against closed forms."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
SHAPE = {"strength.shape": 8}


def held(*loads):
    return ssr.Sample.right_censored(loads, [True] * len(loads))


def words(found):
    return " ".join(str(found).split())


TWELVE = held(*[150] * 12)
ELEVEN_OF_TWELVE = ssr.Sample.interval_censored([150] * 11 + [-np.inf], [np.inf] * 11 + [150])


def test_with_no_failure_the_bound_is_the_success_runs():
    found = ssr.assess(TWELVE, 100, require=0.99)
    assert (found.kind, found.fit, found.demonstrated) == ("exact", None, False)
    assert 1 - found.bound == pytest.approx(0.22092219, rel=1e-7)
    assert found.n_needed == {"strength": 299}
    assert found.b_basis is found.safety_factor is None
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["kind"] == "exact"
    assert "whatever their distribution" in found.to_html()
    with pytest.raises(ssr.FitError, match=r"ssr\.assess"):
        ssr.fit(TWELVE, 100, "weibull")


def test_only_units_that_reached_the_stress_count():
    sample = held(*[150] * 29, *[120] * 10, 90)
    assert ssr.assess(sample, 120).bound == pytest.approx(0.05 ** (1 / 39))
    found = ssr.assess(sample, 130, require=0.9)
    assert (found.demonstrated, found.b_basis, found.safety_factor) == (True, 150, 150 / 130)
    beyond = ssr.assess(sample, 151, require=0.9)
    assert (beyond.bound, beyond.rows[0]["R"], beyond.n_needed) == (0, 0, None)


def test_an_assumed_shape_gives_weibayes_and_says_what_it_bought():
    found = ssr.assess(TWELVE, 100, require=0.99, fixed=SHAPE)
    assert found.demonstrated
    assert 1 - found.bound == pytest.approx(0.0096934466, rel=1e-7)
    law = stats.weibull_min(8, scale=150 * (12 / math.log(20)) ** (1 / 8))
    values = [found.b_basis, found.a_basis, 100 * found.safety_factor]
    assert values == pytest.approx(law.ppf([0.1, 0.01, 0.01]))
    text = words(found)
    assert "assumption that strength.shape = 8" in text
    assert "Without it, the bound is 0.779, and the requirement is not demonstrated" in text


def test_an_assumed_scale_leaves_a_shape_that_orders_nothing():
    found = ssr.assess(TWELVE, 100, fixed={"strength.scale": 200})
    assert found.bound == ssr.assess(TWELVE, 100).bound
    assert "does not change the bound" in words(found)


def test_passes_and_fails_at_one_load_have_the_binomial_bound():
    share = stats.beta.ppf(0.05, 11, 2)
    assert ssr.assess(ELEVEN_OF_TWELVE, 100).bound == pytest.approx(share)
    assumed = ssr.assess(ELEVEN_OF_TWELVE, 100, fixed=SHAPE)
    assert assumed.bound == pytest.approx(share ** ((100 / 150) ** 8))
    system = ssr.assess(ELEVEN_OF_TWELVE, 100, system=(2, 3))
    assert system.bound == pytest.approx(stats.binom.sf(1, 3, share))


@pytest.mark.parametrize("fixed", [None, SHAPE])
def test_a_failure_at_the_load_that_the_others_held_is_a_fail(fixed):
    flagged = ssr.Sample.right_censored([150] * 12, [True] * 11 + [False])
    found, expected = (ssr.assess(each, 100, fixed=fixed) for each in (flagged, ELEVEN_OF_TWELVE))
    assert (found.kind, found.bound) == ("exact", expected.bound)


@pytest.mark.parametrize(
    ("stress", "require", "cause"),
    [(100, 0.99, "too many failed"), (160, 0.5, "loads are too low")],
)
def test_a_hopeless_test_is_told_why(stress, require, cause):
    assert cause in words(ssr.assess(ELEVEN_OF_TWELVE, stress, require))


def test_a_negative_stress_is_not_blamed_on_too_few_units():
    found = ssr.assess(held(*[-5] * 59), -10, require=0.95)
    assert found.demonstrated
    assert "Safety factor: none. No multiple" in words(found)


def test_a_group_counts_as_one_unit():
    assert ssr.assess(TWELVE, 100, groups=np.arange(12) // 3).bound == pytest.approx(0.05**0.25)


def test_a_known_stress_must_stay_below_the_load():
    found = ssr.assess(TWELVE, ssr.margins.Normal(130, 10), loads=3)
    assert found.bound == pytest.approx(0.05 ** (1 / 12) * stats.norm.cdf(2) ** 3)


@pytest.mark.slow
def test_a_measured_stress_takes_half_of_the_risk():
    stresses, level = np.random.default_rng(0).normal(120, 10, 15), math.sqrt(0.95)
    below = ssr.assess(150, stresses, level=level).bound
    assert ssr.assess(TWELVE, stresses).bound == pytest.approx((1 - level) ** (1 / 12) * below)


@pytest.mark.slow
def test_a_survivor_at_a_low_load_costs_nothing_against_a_measured_stress():
    stresses, more = np.random.default_rng(0).normal(120, 10, 15), held(*[150] * 12, 60)
    found, expected = (ssr.assess(each, stresses, require=0.6) for each in (more, TWELVE))
    assert expected.demonstrated
    assert (found.bound, found.safety_factor) == (expected.bound, expected.safety_factor)


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ({"strength.shap": 8}, "strength.shape"),
        ({"stress.shape": 8}, "parameter to fix"),
        ({"strength.shape": 8, "strength.sigma": 1}, "No family has all"),
        ({"strength.shape": -8}, "shape"),
        (8, "must map names"),
    ],
)
def test_faulty_assumptions_are_refused(fixed, message):
    with pytest.raises(ssr.InputError, match=message):
        ssr.assess(TWELVE, 100, fixed=fixed)


@pytest.mark.slow
def test_a_plan_with_an_assumed_shape_lets_unbroken_tests_pass():
    model, design = ssr.Model(ssr.margins.Weibull(8, 400), 100), (ssr.Design(limit=150), None)
    found = ssr.plan(model, 0.99, design=design, seed=0, runs=256, fixed=SHAPE)
    assert found.n == 12
    assert found.to_dict()["n_without_fixed"] == pytest.approx(299, rel=0.02)
    assert "assumption that strength.shape = 8" in words(found)
