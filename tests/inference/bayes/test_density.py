"""The sampler's density against SciPy's, through a Jacobian found by finite differences."""

import jax
import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax._inference.bayes.density import LogPosterior
from ssrjax._inference.bayes.laplace import whitening
from ssrjax._methods.estimator import Estimator
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._model.schemes.censored import Censored
from ssrjax._model.schemes.ranked import Ranked
from ssrjax.margins import Gamma, Kumaraswamy, Lognormal, ModifiedWeibull, Normal

X, Y = 3 * np.random.default_rng(0).weibull(2, size=(2, 12))


def check(parts, samples, priors, estimator, names, log_posterior):
    @jax.jit
    def at(offset):
        target = LogPosterior(Parts.of(parts), samples, priors, estimator.indices(Parts.of(parts)))
        point = target.start() + offset
        found = ssr.Model(*target.parts_at(point).members).params
        return target.log_density(point), [found[name] for name in names]

    gaps, steps = [], 1e-6 * np.eye(len(names))
    with jax.enable_x64(True):
        for offset in np.random.default_rng(1).normal(0, 0.4, (5, len(names))):
            height, values = jax.tree.map(float, at(offset))
            slopes = [np.subtract(at(offset + h)[1], at(offset - h)[1]) / 2e-6 for h in steps]
            gaps.append(height - log_posterior(*values) - np.linalg.slogdet(slopes)[1])
    assert gaps == pytest.approx([gaps[0]] * 5, abs=1e-6)


def test_modified_weibull_under_clayton_from_a_fit_on_its_bounds():
    def log_posterior(a, b, lam, a2, b2, lam2, theta):
        total, cdfs = 0, []
        for x, (scale, power, rate) in ((X, (a, b, lam)), (Y, (a2, b2, lam2))):
            hazard = scale * x**power * np.exp(rate * x)
            total += np.sum(np.log(hazard * (power / x + rate)) - hazard)
            cdfs.append(-np.expm1(-hazard))
        u, v = cdfs
        density = (1 + theta) * (u * v) ** (-1 - theta)
        total += np.log(density * (u**-theta + v**-theta - 1) ** (-2 - 1 / theta)).sum()
        total += (
            stats.gamma(2, scale=0.5).logpdf([a, b]).sum() + stats.norm.logpdf([lam, theta]).sum()
        )
        return total + stats.beta(1, 3).logpdf([a2, lam2]).sum() + stats.lognorm(2).logpdf(b2)

    parts = ModifiedWeibull(0.1, 2, 0), ModifiedWeibull(0.1, 0, 1.1), ssr.copulas.Clayton(0)
    gamma, normal, beta = Gamma(2, 0.5), Normal(0, 1), Kumaraswamy(1, 3)
    priors = gamma, gamma, normal, beta, Lognormal(0, 2), beta, normal
    samples = tuple(Observed(x, np.ones(12, bool)) for x in (X, Y))
    check(parts, samples, priors, Estimator(), list(ssr.Model(*parts).params), log_posterior)


def test_shared_fixed_censored_and_ranked():
    censored, rank = X > 3, np.arange(12) % 3 + 1

    def log_posterior(mu, sigma):
        strength, stress = stats.norm(mu, sigma), stats.norm(2, sigma)
        total = np.where(censored, strength.logsf(X), strength.logpdf(X)).sum()
        total += (stress.logpdf(Y) + stats.beta(rank, 4 - rank).logpdf(stress.cdf(Y))).sum()
        return total + stats.gamma(2, scale=3).logpdf(mu) + stats.norm(1, 2).logpdf(sigma)

    # The estimate of mu lies outside its prior's support.
    parts, mask = (Normal(-1, 2), Normal(2, 2), ssr.copulas.Independence()), np.ones(12, bool)
    samples = (
        Observed(X, mask, Censored(censored)),
        Observed(Y, mask, Ranked(rank=rank, cycle=rank, set_size=3)),
    )
    estimator = Estimator(shared=("sigma",), fixed=("stress.mu",))
    names = ["strength.mu", "stress.sigma"]
    check(parts, samples, (Gamma(2, 3), Normal(1, 2)), estimator, names, log_posterior)


def test_whitening_inverts_a_badly_scaled_matrix():
    root = np.random.default_rng(0).normal(size=(9, 4)) * [1e-9, 1, 1e9, 1]
    with jax.enable_x64(True):
        basis = np.asarray(jax.jit(whitening)(root.T @ root))
    np.testing.assert_allclose(basis @ basis.T, np.linalg.inv(root.T @ root), rtol=1e-9)
