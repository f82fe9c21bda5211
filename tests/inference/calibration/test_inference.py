"""The calibrated bound and p-value, against exact laws and a direct search."""

import math
import warnings
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize, stats

import ssrjax as ssr
from benchmarks import consistency
from ssrjax._inference.calibration import supremum
from ssrjax._inference.calibration.profile import Profile
from ssrjax._inference.calibration.simulation import Simulation

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
ONE_FAILURE = ssr.Sample.right_censored([150] * 11 + [141], [True] * 11 + [False], scheme="type1")
WEIBULL3 = 100 + 10 * np.random.default_rng(3).weibull(2.5, 20)


def calibrated(fit, of="R", **options):
    return fit.interval(of, kind="calibrated", **options)


def test_a_normal_quantile_has_the_level_of_the_noncentral_t():
    x = np.random.default_rng(0).normal(50, 3, 8)
    ends = calibrated(ssr.fit(x, 40, "normal"), ssr.Quantile(0.1), level=0.9)
    t = (x.mean() - np.array(ends)) / x.std(ddof=1) * math.sqrt(8)
    below, above = stats.nct.cdf(t, 7, stats.norm.ppf(0.9) * math.sqrt(8))
    # Three standard errors of a tail that 1,999 replicates estimate.
    assert [1 - below, above] == pytest.approx([0.05, 0.05], abs=0.015)


def test_every_form_of_a_claim_has_one_test():
    fit = ssr.fit(ONE_FAILURE, 100, "weibull")
    bound = fit.bound()
    assert (bound.kind, bound.fallback) == ("calibrated", "too few failed for r*")
    assert bound == ssr.fit(ONE_FAILURE, 100, "weibull").bound()
    assert fit.bound("failure_probability") == pytest.approx(1 - bound, rel=1e-12)
    assert fit.bound(ssr.Quantile(1 - bound)) == pytest.approx(100, rel=2e-3)
    p = fit.p_value(0.95)
    assert p == fit.p_value(0.05, "failure_probability") == fit.p_value(100, ssr.Quantile(0.05))
    assert p == fit.p_value(1, ssr.SafetyFactor(0.95))
    assert fit.p_value(bound) <= 0.05 < fit.p_value(bound + 0.002)


def test_an_assumed_shape_is_a_little_bolder_than_weibayes():
    fit = ssr.fit(ONE_FAILURE, 100, "weibull", fixed={"strength.shape": 8})
    assert 0.8 * 0.015817163 < fit.bound("failure_probability") < 0.015817163
    assert fit.bound("strength.shape") == 8


def test_without_a_scheme_the_limits_are_assumed_and_it_says_so():
    unknown = ssr.Sample.right_censored(ONE_FAILURE.values, ONE_FAILURE.censored)
    with pytest.warns(ssr.FitWarning, match="scheme is not given"):
        p = ssr.fit(unknown, 100, "weibull").p_value(0.95)
    assert p == ssr.fit(ONE_FAILURE, 100, "weibull").p_value(0.95)


def test_replicates_without_a_root_count_against_the_data(monkeypatch):
    fit = ssr.fit(ONE_FAILURE, 100, "weibull")
    usual, roots = fit.p_value(0.9), Simulation.roots

    def with_few_steps(*arguments):
        monkeypatch.setattr(supremum, "_MOST_STEPS", 4)
        return roots(*arguments)

    monkeypatch.setattr(Simulation, "roots", with_few_steps)
    with pytest.warns(ssr.FitWarning, match="supremum was not found"):
        assert fit.p_value(0.9) > usual + 0.1


@pytest.mark.slow
def test_a_study_repeats_and_counts_its_fallbacks():
    model, design = ssr.Model(ssr.margins.Weibull(8, 1), 0.6), ssr.Design(limit=0.78)
    options = {"runs": 24, "seed": 0, "of": "R", "kind": ["auto", "calibrated"]}
    (row,), again = (ssr.simulate(model, 20, design=(design, None), **options).rows for _ in "ab")
    assert [row] == again
    assert row["auto_fallback_failures"] > 12
    assert row["calibrated_missing"] == 0
    assert row["calibrated_coverage"] > 0.75


@pytest.mark.slow
@pytest.mark.parametrize("limit", [90, 97, 100])
def test_a_thresholds_root_is_that_of_a_direct_search(limit):
    def loglik(shape, scale, threshold):
        return max(stats.weibull_min.logpdf(WEIBULL3, shape, threshold, scale).sum(), -1e9)

    def held(point):
        shape, scale = 1 + math.exp(point[0]), math.exp(point[1])
        return -loglik(shape, scale, limit - scale * (-math.log(0.999)) ** (1 / shape))

    fit = ssr.fit(WEIBULL3, limit, "weibull3")
    starts = [(math.log(k), math.log(4 * k)) for k in (1, 3, 30)]
    best = min(optimize.minimize(held, s, method="Nelder-Mead").fun for s in starts)
    profile = Profile(fit._record.batch, fit._record.target("R"))
    (root,) = profile.root_at(np.array([0]), np.array([math.log(999)]))
    assert abs(root) == pytest.approx(math.sqrt(2 * (fit.loglik + best)), abs=0.01)


@pytest.mark.slow
def test_a_thresholds_bound_depends_on_neither_unit_nor_origin():
    fit, moved = (
        ssr.fit(a * WEIBULL3 + b, a * 99 + b, "weibull3") for a, b in ((1, 0), (1e6, -3e8))
    )
    assert fit.reliability == 1
    assert 0.9 < fit.bound() < 1
    assert moved.bound("failure_probability") == pytest.approx(1 - fit.bound(), rel=0.01)


@pytest.mark.slow
def test_data_that_clearly_want_a_shape_below_1_are_refused():
    x = 10 + np.random.default_rng(0).weibull(0.6, 60)
    with pytest.raises(ssr.FitError, match=r"strength\.shape to be at least 1"):
        ssr.fit(x, 9, "weibull3", method="mps").bound()


@pytest.mark.slow
@pytest.mark.parametrize("system", [(1, 3), (2, 3)])
def test_a_systems_claim_is_one_about_its_components(system):
    one, several = (ssr.fit(WEIBULL3, 99, "weibull3", system=s) for s in ((1, 1), system))
    value = stats.binom.sf(system[0] - 1, 3, 0.99)
    assert (
        several.p_value(value) == several.p_value(1, ssr.SafetyFactor(value)) == one.p_value(0.99)
    )


@pytest.mark.slow
def test_a_family_of_ones_own_whose_likelihood_peaks_at_its_end_keeps_a_rough_bound():
    class Pareto(ssr.margins.Margin):
        parameters: ClassVar = {"power": ssr.Domain(0), "least": ssr.Domain(0)}

        @property
        def support(self):
            return ssr.Domain(self.least)

        def logsf(self, x):
            return -self.power * jnp.log(x / self.least)

    fit = ssr.fit(100 * (1 + np.random.default_rng(0).pareto(5, 25)), 105, Pareto, method="mps")
    with pytest.warns(ssr.FitWarning, match="can miss several times"):
        assert fit.bound() == fit.interval(side="lower").low


@pytest.mark.slow
def test_draws_from_a_point_mass_have_roots():
    sample, load, *_ = consistency.arguments("modified_weibull", "type2", 311)
    fit = ssr.fit(sample, load, "modified_weibull")
    with warnings.catch_warnings():
        warnings.simplefilter("error", ssr.FitWarning)
        assert 0.8 < fit.bound() < fit.reliability
