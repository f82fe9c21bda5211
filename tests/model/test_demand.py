"""Repeated loads. With exponential margins, R after k loads is a beta function."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax.margins import ModifiedWeibull, Weibull


def exact(ratio, loads):
    """R for Weibulls of one shape, whose cumulative hazards have this ratio."""
    with mpmath.workdps(60):
        return mpmath.mpf(ratio) * mpmath.beta(ratio, loads + 1)


@pytest.mark.parametrize("loads", [2, 10**6, 10**15])
@pytest.mark.parametrize("scale", [1.0, 10.0, 1e7])
def test_both_tails_keep_their_digits(scale, loads):
    model = ssr.Model(Weibull(2, scale), Weibull(2, 1), loads=loads)
    with mpmath.workdps(60):
        expected = exact(scale**-2, loads)
        expected = float(expected), float(1 - expected)
    found = model.reliability(), model.failure_probability()
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_system_meets_the_greatest_load():
    model = ssr.Model(Weibull(2, 4), Weibull(2, 1), system=(3, 3), loads=1e3)
    assert model.reliability() == pytest.approx(float(exact(3 / 16, 1000)), rel=1e-9)
    value, error = model.reliability_monte_carlo(seed=0)
    assert abs(value - model.reliability()) < 4 * error < 0.002


def test_limits():
    assert ssr.Model(7, Weibull(2, 1), loads=10**9).failure_probability() == pytest.approx(
        10**9 * np.exp(-49), rel=1e-9, abs=0
    )
    assert ssr.Model(Weibull(2, 4), 2, loads=50).reliability() == pytest.approx(np.exp(-0.25))


@pytest.mark.slow
def test_a_load_that_is_often_zero():
    stress = ModifiedWeibull(0.5, 0, 1)
    holds = stats.weibull_min(2).expect(lambda x: (1 - np.exp(-0.5 * np.exp(x))) ** 3, ub=10)
    assert ssr.Model(Weibull(2, 1), stress, loads=3).reliability() == pytest.approx(holds)


@pytest.mark.slow
def test_fits_and_their_replicates_and_draws(strengths):
    stresses = 100 * np.random.default_rng(1).weibull(25, 18)
    single = ssr.fit(strengths, stresses, "weibull", "independence", shared="shape")
    fit = ssr.fit(strengths, stresses, "weibull", "independence", shared="shape", loads=1000)
    assert single.for_loads(1000).bound() == fit.bound()
    assert fit.for_system(1, 2).model.loads == 1000
    boot, posterior = single.bootstrap(50, seed=0), single.posterior(seed=0)
    for found in (boot.for_loads(1000).replicates, posterior.for_loads(1000).draws):
        own = {name: values.ravel()[:20] for name, values in found.items()}
        ratios = (own["stress.scale"] / own["strength.scale"]) ** own["stress.shape"]
        expected = [float(1 - exact(ratio, 1000)) for ratio in ratios]
        assert own["failure_probability"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"loads": 10}, "Repeated loads.*clayton.*independence"),
        ({"loads": 0, "copula": "independence"}, "at least 1"),
        ({"loads": 2.5, "copula": "independence"}, "whole number"),
    ],
)
def test_refusals(strengths, options, words):
    with pytest.raises(ssr.InputError, match=words):
        ssr.fit(strengths, strengths / 2, "weibull", **options)


@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
def test_counting_says_nothing_of_repeated_loads(strengths):
    one, many = (
        ssr.analyze(strengths, ssr.margins.Normal(120, 5), "mle", 0, margins="weibull", loads=loads)
        for loads in (1, 20)
    )
    assert one.distribution_free["R"] == pytest.approx(stats.norm(120, 5).cdf(strengths).mean())
    assert many.distribution_free is None
