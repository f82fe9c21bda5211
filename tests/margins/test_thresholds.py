"""Fits and R for families whose support moves with their parameters."""

from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import ssrjax as ssr
from ssrjax.margins import GEV, Lognormal, Margin, ModifiedWeibull, Normal, Shifted, Weibull3

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
slow = pytest.mark.slow
GRID = (np.arange(30) + 0.5) / 30
STRENGTH = stats.weibull_min(2.5, 10, 4).ppf(GRID)
STRESS = stats.norm(9, 1.5).ppf(np.random.default_rng(0).permutation(GRID))


class Rayleigh2(Margin):
    parameters: ClassVar = {"sigma": ssr.Domain(0), "origin": ssr.Domain()}

    @property
    def support(self):
        return ssr.Domain(self.origin)

    def logsf(self, x):
        return -0.5 * ((x - self.origin) / self.sigma) ** 2


def columns(name):
    path = Path(__file__).resolve().parents[3] / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not in ../shared/data")
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2).T


def test_glass_fibres():
    fit = ssr.fit_margin(columns("glass_fibres.csv")[0], "weibull3")
    assert_allclose(
        [*fit.params.values(), fit.loglik], [11.85583, 3.235025, -1.593398, -14.28529], rtol=1e-5
    )


def test_censored_alloy_has_the_standard_errors_that_sas_prints():
    values, censored = columns("alloy_t7987.csv")
    fit = ssr.fit_margin(ssr.Sample.right_censored(values, censored == 1), "weibull3")
    assert_allclose(
        [*fit.params.values(), fit.loglik], [1.320151, 93.26415, 92.99275, -363.9429], rtol=1e-5
    )
    errors = [fit.standard_error(name) for name in fit.params]
    assert_allclose(errors, [0.1565, 9.4082, 1.9516], rtol=0.005)


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("weibull3", lambda shape, scale, threshold: stats.weibull_min(shape, threshold, scale)),
        ("gev", lambda loc, scale, xi: stats.genextreme(-xi, loc, scale)),
        pytest.param(Rayleigh2, lambda sigma, origin: stats.rayleigh(origin, sigma), marks=slow),
    ],
)
def test_the_estimate_is_scipys_local_maximum(family, law):
    fit = ssr.fit_margin(STRENGTH, family)
    ours = np.array(list(fit.params.values()))
    theirs = optimize.fmin(
        lambda at: -law(*at).logpdf(STRENGTH).sum(), ours * 0.97, xtol=1e-9, ftol=1e-13, disp=False
    )
    assert_allclose(ours, theirs, rtol=1e-5)


@pytest.mark.parametrize(
    ("family", "method"),
    [
        ("weibull3", "mle"),
        ("gev", "mle"),
        *(pytest.param("weibull3", m, marks=slow) for m in ("mps", "wlse", "cvm", "ad")),
        pytest.param("shifted_lognormal", "mle", marks=slow),
        pytest.param(Rayleigh2, "mle", marks=slow),
    ],
)
def test_a_fit_depends_on_neither_unit_nor_origin(family, method):
    expected = ssr.fit_margin(STRENGTH, family, method).margin.ppf([0.001, 0.5, 0.999])
    for unit, origin in ((1e9, -3e10), (1e-7, 0), (1, 1e5)):
        moved = ssr.fit_margin(STRENGTH * unit + origin, family, method).margin
        assert_allclose((moved.ppf([0.001, 0.5, 0.999]) - origin) / unit, expected, rtol=1e-6)


@pytest.mark.parametrize("shape", [0.5, 0.8, 1.0])
@pytest.mark.parametrize("origin", [0, 5])
def test_no_interior_maximum_names_mps(shape, origin):
    with pytest.raises(ssr.FitError, match="mps"):
        ssr.fit_margin(stats.weibull_min(shape, origin).ppf(GRID), "weibull3")


def test_a_threshold_that_runs_off_names_the_limit():
    with pytest.raises(ssr.FitError, match="smallest_extreme"):
        ssr.fit_margin(-stats.expon.ppf(GRID), "weibull3")


@slow
def test_least_squares_warns_of_a_value_below_its_threshold():
    with pytest.warns(ssr.FitWarning, match="leaves out 1 of its values"):
        ssr.fit_margin([2, *STRENGTH], "weibull3", "wlse")


def failing(strength, stress, low, high):
    """P(X < Y) as ∫ F dG, in the stress's survival probability."""
    edges = stress.sf([high, low])
    inside = integrate.quad(lambda q: strength.cdf(stress.isf(q)), *edges, epsabs=0, epsrel=1e-11)
    return inside[0] + edges[0]


@pytest.mark.parametrize("shape", [0.5, 1.5, 6])
@pytest.mark.parametrize("threshold", [-3, 2, 3.9, 3.9999])
def test_the_failure_probability_keeps_its_digits_across_kinks(shape, threshold):
    model = ssr.Model(Weibull3(shape, 2, threshold), GEV(0, 1, -0.25))
    laws = stats.weibull_min(shape, threshold, 2), stats.genextreme(0.25)
    with np.errstate(divide="ignore"):
        assert_allclose(model.failure_probability(), failing(*laws, threshold, 4), rtol=1e-8)


@slow
@pytest.mark.parametrize(
    "model",
    [
        ssr.Model(Normal(3, 1), Weibull3(0.7, 1, 2), ssr.copulas.Clayton(2)),
        ssr.Model(Weibull3(1.2, 2, 1), GEV(1, 1, -0.4), system=(2, 3)),
        ssr.Model(ModifiedWeibull(0.3, 0, 1), Shifted(ssr.margins.Lomax(3, 2), -0.5)),
        ssr.Model(Rayleigh2(1, 2), Normal(2, 1)),
    ],
    ids=["copula", "system", "atom", "own"],
)
def test_r_agrees_with_simulation(model):
    value, error = model.reliability_monte_carlo(200_000, seed=0)
    assert abs(model.reliability() - value) < 4 * error


def test_r_is_exact_without_overlap():
    with pytest.warns(ssr.FitWarning, match="do not overlap"):
        model = ssr.Model(Weibull3(2, 1, 4.5), GEV(0, 1, -0.25))
        assert (model.reliability(), model.failure_probability()) == (1, 0)


@slow
def test_an_exact_r_has_only_a_calibrated_bound_and_a_posteriors():
    fit = ssr.fit(STRENGTH + 4, STRESS, ("weibull3", "gev"), "independence")
    assert fit.reliability == 1
    for bound in (fit.interval, fit.bootstrap(50, seed=0).interval):
        with pytest.raises(ssr.FitError, match="do not overlap"):
            bound()
    assert 0 < fit.bound("failure_probability") < 0.01
    assert fit.posterior(draws=250, seed=0).interval("failure_probability").high > 0


@slow
def test_the_bound_is_the_same_by_any_method_and_the_bootstrap_agrees_on_the_error():
    fit = ssr.fit(STRENGTH, STRESS, ("weibull3", "normal"), "independence")
    by_spacings = ssr.fit(STRENGTH, STRESS, ("weibull3", "normal"), "independence", "mps")
    assert fit.bound().kind == "calibrated"
    assert 1 - by_spacings.bound() == pytest.approx(1 - fit.bound(), rel=0.01)
    spread = fit.bootstrap(200, seed=0).standard_error()
    assert spread == pytest.approx(fit.standard_error(), rel=0.2)
    assert ssr.plots.probability(fit).get_xscale() == "linear"


@slow
def test_a_fixed_threshold_leaves_a_regular_model():
    ours = ssr.fit_margin(STRENGTH, "weibull3", fixed={"threshold": 9}).bound("shape")
    plain = ssr.fit_margin(STRENGTH - 9, "weibull").bound("shape")
    assert (ours.kind, ours.value) == ("rstar", pytest.approx(plain.value, rel=1e-5))


@slow
def test_the_posterior_of_a_threshold_agrees_with_a_grid():
    priors = {"shape": Lognormal(1, 0.5), "scale": Lognormal(1.4, 0.5), "threshold": Normal(10, 1)}
    fit = ssr.fit(STRENGTH, STRESS, ("weibull3", "normal"), "independence")
    draws = fit.posterior(priors, seed=0)
    ends = np.linspace(6, STRENGTH.min(), 121)
    axes = np.linspace(-0.5, 2.5, 60), np.linspace(0.5, 2.4, 60), (ends[1:] + ends[:-1]) / 2
    log_shape, log_scale, threshold = np.meshgrid(*axes)
    law = stats.weibull_min(np.exp(log_shape), threshold, np.exp(log_scale))
    log_prior = -2 * (log_shape - 1) ** 2 - 2 * (log_scale - 1.4) ** 2 - (threshold - 10) ** 2 / 2
    weights = np.exp(log_prior + sum(map(law.logpdf, STRENGTH)))
    # The posterior's standard deviation is 0.5, and a thousand draws are effective.
    exact = np.average(threshold, weights=weights)
    assert draws.estimate("strength.threshold") == pytest.approx(exact, abs=0.06)
