"""Fits of copulas that have more than one parameter."""

from typing import ClassVar

import numpy as np
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose
from scipy import optimize, stats

import ssrjax as ssr
from ssrjax.copulas import BB1
from ssrjax.margins import Weibull

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
TRUTH = ssr.Model(Weibull(3, 2), Weibull(2, 1), BB1(0.8, 1.6))


class PlainBB1(ssr.copulas.Copula):
    parameters: ClassVar = {"theta": ssr.Domain(0), "delta": ssr.Domain(1)}

    def cdf(self, u, v):
        t, d = self.theta, self.delta
        return (1 + ((u**-t - 1) ** d + (v**-t - 1) ** d) ** (1 / d)) ** (-1 / t)


@pytest.mark.parametrize("family", ["bb1", pytest.param(PlainBB1, marks=pytest.mark.slow)])
def test_the_estimate_maximises_pyvinecopulibs_likelihood(family):
    u, v = TRUTH.copula.sample(120, seed=0)
    ranks = np.column_stack([stats.rankdata(u), stats.rankdata(v)]) / 121

    def loss(at):
        return -pv.Bicop(family=pv.BicopFamily.bb1, parameters=at[:, None]).loglik(ranks)

    theirs = optimize.fmin(loss, [0.8, 1.6], xtol=1e-8, ftol=1e-12, disp=False)
    assert_allclose(list(ssr.fit_copula(u, v, family, "mle").params.values()), theirs, rtol=1e-5)


@pytest.mark.parametrize(("method", "remedy"), [("itau", "mle"), ("lse", "one_step=False")])
def test_a_method_that_needs_one_parameter_says_so(method, remedy):
    with pytest.raises(ssr.InputError, match=f"single parameter.*{remedy}"):
        ssr.fit([1, 3, 2, 5], [2, 1, 4, 3], "weibull", "bb1", method)


@pytest.mark.slow
def test_with_delta_fixed_at_1_it_is_clayton():
    x, y = TRUTH.sample(30, seed=0)
    ours = ssr.fit(x, y, "weibull", "bb1", fixed={"copula.delta": 1})
    clayton = ssr.fit(x, y, "weibull", "clayton")
    assert ours.params == pytest.approx(clayton.params | {"copula.delta": 1}, rel=1e-6)
    assert ours.standard_error() == pytest.approx(clayton.standard_error(), rel=1e-6)


@pytest.mark.slow
def test_sandwich_bootstrap_and_posterior_agree_on_the_spread():
    fit = ssr.fit(*TRUTH.sample(128, seed=0), "weibull", "bb1")
    boot, post = fit.bootstrap(400, seed=0), fit.posterior(draws=250, seed=0)
    for of in ("R", "copula.theta", "copula.delta"):
        widths = [np.ptp(each.interval(of)) for each in (boot, post)]
        assert_allclose(widths, np.ptp(fit.interval(of)), rtol=0.2)


@pytest.mark.slow
def test_a_study_recovers_both_parameters():
    rows = ssr.simulate(TRUTH, 128, runs=200, seed=0, of=["copula.theta", "copula.delta"]).rows
    for row in rows:
        assert row["failed"] == 0
        assert abs(row["bias"]) < 0.1
        assert row["asymptotic_coverage"] > 0.88
