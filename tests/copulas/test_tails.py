"""Relative precision far into both tails, against mpmath and SciPy."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from tests.copulas import textbook
from tests.copulas.compiled import evaluate, from_logit, pairs
from tests.copulas.examples import member, members


@pytest.mark.parametrize("name", textbook.FORMULAS)
def test_agrees_with_the_textbook_formulas(name):
    for index, copula in enumerate(members(name)):
        parameters = list(copula.params.values())
        parameter = np.prod(parameters)
        depth = 800 if index == 0 else 6 if parameter > 100 else 31 if parameter > 45 else 90
        logits = pairs([-depth, -min(depth, 30) + 1, -2, 0.5, min(depth, 30) - 1, depth])
        ours = evaluate(copula, *map(from_logit, logits))
        # Enough digits for 1 − ∂C/∂u to survive the subtraction.
        digits = 60 + (np.abs(logits).sum(0) + np.abs(ours["conditional"].logit)) / 2.3
        points = zip(*logits, map(int, digits), strict=True)
        exact = np.transpose([textbook.logs(name, parameters, *point) for point in points])
        close = {"rtol": 1e-11, "err_msg": repr(copula)}
        assert_allclose(ours["conditional"], exact[:2], atol=1e-300, **close)
        assert_allclose(ours["log_density"], exact[2], atol=1e-12, **close)
        assert_allclose(ours["cdf"], np.exp(exact[3]), atol=1e-300, **close)


def normal_probs(z):
    return from_logit(special.log_ndtr(z) - special.log_ndtr(-z))


def test_gaussian_conditional_and_density():
    h, k = pairs([-40.0, -7.5, -1, 0, 0.3, 7.5, 40])
    for copula in members("gaussian"):
        ours, rho = evaluate(copula, normal_probs(h), normal_probs(k)), copula.rho
        given = stats.norm(rho * h, np.sqrt(1 - rho**2))
        assert_allclose(ours["conditional"], [given.logcdf(k), given.logsf(k)], 1e-9, 1e-300)
        assert_allclose(ours["log_density"], given.logpdf(k) - stats.norm.logpdf(k), 1e-10, 1e-12)


def bivariate_normal(h, k, rho):
    """∫ φ(x) Φ((k − ρx)/√(1 − ρ²)) dx up to h, split where the integrand is steep."""
    sd = float(mp.sqrt(1 - mp.mpf(rho) ** 2))
    steps = sd * np.array([1e-3, 0.01, 0.1, 1, 3, 10])
    breaks = np.concatenate([k / rho + steps, k / rho - steps, h - steps, [rho * k]])

    def integrand(x):
        return np.exp(special.log_ndtr((k - rho * x) / sd) - x * x / 2) / np.sqrt(2 * np.pi)

    inside = breaks[(breaks > -30) & (breaks < h)]
    return integrate.quad(integrand, -30, h, points=inside, epsabs=0, epsrel=1e-11, limit=500)[0]


@pytest.mark.parametrize("rho", [-0.999999, -0.999, -0.6, -0.01, 0.01, 0.6, 0.999, 0.999999])
def test_gaussian_cdf(rho):
    h, k = pairs([-12.0, -5, -1.001, -1, -1e-5, 0, 0.03, 1, 5, 12])
    ours = evaluate(member("gaussian", rho), normal_probs(h), normal_probs(k))["cdf"]
    exact = [bivariate_normal(*point, rho) for point in zip(h, k, strict=True)]
    assert_allclose(ours, exact, rtol=1e-9, atol=1e-250)
