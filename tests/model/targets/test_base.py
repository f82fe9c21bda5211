"""The reliability index, quantiles, safety factors and users' functions."""

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize, special, stats

import ssrjax as ssr
from ssrjax.margins import Kumaraswamy, Normal, Weibull

slow = pytest.mark.slow


def test_the_index_follows_the_failure_probability(limited):
    failure, index = limited.failure_probability, limited.estimate("reliability_index")
    assert index == pytest.approx(stats.norm.isf(failure))
    assert limited.standard_error("reliability_index") == pytest.approx(
        limited.standard_error("failure_probability") / stats.norm.pdf(index)
    )
    for kind in ("asymptotic", "profile", "rstar"):
        ends = stats.norm.isf(limited.interval("failure_probability", kind=kind))
        assert limited.interval("reliability_index", kind=kind) == pytest.approx(ends[::-1])


def test_the_index_outlives_the_underflow_of_the_probability(strengths):
    with pytest.warns(ssr.FitWarning, match="below 1e-304"):
        fit = ssr.fit(strengths, 1e-20, "weibull")
    shape, scale = fit.model.strength.params.values()
    log_failure = special.log_ndtr(-fit.estimate("reliability_index"))
    assert log_failure == pytest.approx(shape * np.log(1e-20 / scale))


def test_a_quantile_at_the_limit_has_the_bound_of_r(limited):
    at_limit = ssr.Quantile(limited.bound("failure_probability").value)
    assert limited.bound(at_limit).value == pytest.approx(110, rel=1e-6)
    shape, scale = limited.model.strength.params.values()
    assert limited.estimate("quantile(0.1)") == pytest.approx(scale * (-np.log(0.9)) ** (1 / shape))


@pytest.mark.parametrize("kind", ["asymptotic", "rstar"])
def test_against_a_limit_the_safety_factor_is_a_quantile_over_it(limited, kind):
    quantile = np.array(limited.interval(ssr.Quantile(0.001), kind=kind))
    assert limited.interval(ssr.SafetyFactor(0.999), kind=kind) == pytest.approx(quantile / 110)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
@pytest.mark.parametrize("kind", ["asymptotic", "rstar"])
def test_bounds_do_not_depend_on_the_unit(strengths, limited, unit, kind):
    fit = ssr.fit(strengths * unit, 110 * unit, "weibull")
    for of, size in (("reliability_index", 1), (ssr.SafetyFactor(0.9), 1), ("quantile(0.1)", unit)):
        expected = size * np.array(limited.interval(of, kind=kind))
        assert fit.interval(of, kind=kind) == pytest.approx(expected, rel=1e-6)


@slow
def test_a_quantile_of_the_stress_is_bounded_above(strengths):
    bound = ssr.fit(160, strengths, "weibull").bound(ssr.Quantile(0.99, "stress"))
    alone = ssr.fit_margin(strengths, "weibull").bound(ssr.Quantile(0.99), side="upper")
    assert (bound.side, bound.value) == ("upper", pytest.approx(alone.value))


@slow
def test_safety_factor_of_weibulls_with_one_shape(strengths):
    stresses = 40 * np.random.default_rng(1).weibull(25, 18)
    fit = ssr.fit(strengths, stresses, "weibull", "independence", shared="shape")

    def closed_form(model):
        return model.strength.scale / model.stress.scale * 999 ** (-1 / model.strength.shape)

    factor, boot = ssr.SafetyFactor(0.999), fit.bootstrap(200, seed=0)
    assert fit.standard_error(factor) == pytest.approx(fit.standard_error(closed_form))
    assert fit.bound(factor).value == pytest.approx(fit.bound(closed_form).value)
    assert boot.interval(factor) == pytest.approx(boot.interval(closed_form))


@slow
def test_safety_factor_where_the_stress_has_an_end(strengths):
    fit = ssr.fit(strengths, Kumaraswamy(1, 1), "weibull", loads=3)

    def failure(c):
        return stats.beta(3, 1).expect(lambda y: float(fit.model.strength.cdf(c * y)))

    expected = optimize.brentq(lambda c: failure(c) - 0.01, 100, 200)
    assert fit.estimate(ssr.SafetyFactor(0.99)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("stress", "shift", "words"),
    [
        (-5, 0, "negative"),
        pytest.param(Normal(1, 5), 0, "negative", marks=slow),
        pytest.param(1, -135, "however small", marks=slow),
    ],
)
def test_a_safety_factor_that_has_no_meaning(strengths, stress, shift, words):
    with pytest.raises(ssr.FitError, match=words):
        ssr.fit(strengths + shift, stress, "normal").bound(ssr.SafetyFactor(0.999))


@slow
@pytest.mark.parametrize("shift", [-90, -75])
def test_a_safety_factors_bound_falls_to_zero_with_the_strengths(strengths, shift):
    fit = ssr.fit(strengths + shift, 1, "normal")
    bound, expected = fit.bound(ssr.SafetyFactor(0.999)), fit.bound(ssr.Quantile(0.001)).value
    assert (expected < 0) == (shift == -90)
    assert (bound.value, bound.kind) == (pytest.approx(max(expected, 0), rel=1e-4), "rstar")


def reliability(model):
    return model.reliability()


def log_failure(model):
    return jnp.log(model.failure_probability())


@pytest.mark.parametrize(
    ("stress", "loads"), [(63, 1), pytest.param(Weibull(12, 50), 10, marks=slow)]
)
@pytest.mark.parametrize("kind", ["profile", "rstar"])
def test_monotone_functions_of_a_high_r_have_its_bounds(strengths, stress, loads, kind):
    fit = ssr.fit(strengths, stress, "weibull", loads=loads)
    assert fit.failure_probability < 1e-5
    low, high = fit.interval("failure_probability", kind=kind)
    assert np.exp(fit.interval(log_failure, kind=kind)) == pytest.approx([low, high], rel=1e-4)
    ends = 1 - np.array(fit.interval(reliability, kind=kind))
    assert ends == pytest.approx([high, low], rel=1e-4, abs=1e-15)


def test_a_function_sees_the_variables_that_it_reads(limited):
    offsets = np.zeros(1000)

    def shifted(model):
        return model.strength.scale + jnp.sum(offsets)

    before = limited.estimate(shifted)
    offsets[500] = 1e-6
    assert limited.estimate(shifted) - before == pytest.approx(1e-6, rel=1e-6)
    assert limited.estimate(lambda m: m.stress.value) == 110


@pytest.mark.parametrize(
    ("of", "words"),
    [
        (lambda m: np.log(m.strength.scale), "cannot be compiled.*jax.numpy"),
        (lambda m: m.strenght.scale, "AttributeError"),
        (lambda: 1.0, "must take one Model"),
        (lambda m: m.strength.ppf(jnp.array([0.1, 0.9])), "one real number"),
        (lambda m: None, "returns a NoneType"),
        (ssr.Quantile, "needs a value"),
        ("quantile(10)", "between 0 and 1"),
        ("quantile(0.1, load)", "Unknown part"),
        ("safety_factor", r"safety_factor\(0.999\)"),
        (0.1, "Unknown quantity"),
    ],
)
def test_faulty_quantities(limited, of, words):
    with pytest.raises(ssr.InputError, match=words):
        limited.bound(of)


def test_a_function_that_is_nan(limited):
    with pytest.raises(ssr.FitError, match="NaN"):
        limited.estimate(lambda m: jnp.log(-m.strength.scale))
    edge = limited.params["strength.shape"] - 1
    with pytest.warns(ssr.FitWarning, match="replicates have no value"):
        limited.bootstrap(200, seed=0).interval(lambda m: jnp.log(m.strength.shape - edge))
