"""A model's likelihood and its Monte Carlo R, under the caller's transforms."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy import stats

import ssrjax as ssr
from tests.support import quick_jit

pytestmark = pytest.mark.usefixtures("float64")

Weibull = ssr.margins.Weibull
VALUES = np.array([2, 3, 2.5, 2, 2.0])


def model_at(values):
    return ssr.Model(Weibull(*values[:2]), Weibull(*values[2:4]), ssr.copulas.Clayton(values[4]))


X, Y = model_at(VALUES).sample(20, seed=0)


def by_scipy(values, x=X, y=Y):
    strength, stress = (stats.weibull_min(values[k], scale=values[k + 1]) for k in (0, 2))
    u, v, theta = strength.cdf(x), stress.cdf(y), values[4]
    density = (
        (1 + theta) * (u * v) ** (-1 - theta) * (u**-theta + v**-theta - 1) ** (-2 - 1 / theta)
    )
    return (strength.logpdf(x) + stress.logpdf(y) + np.log(density)).sum()


def differences(function, at, step=1e-6):
    return [(function(at + h) - function(at - h)) / (2 * step) for h in step * np.eye(len(at))]


def test_the_likelihood_and_its_gradients_are_scipys():
    assert model_at(VALUES).loglik(X, Y) == pytest.approx(by_scipy(VALUES), rel=1e-12)
    both = jax.value_and_grad(lambda values, y: model_at(values).loglik(X, y), argnums=(0, 1))
    value, (by_parameter, by_value) = quick_jit(both)(VALUES, Y)
    assert value == pytest.approx(by_scipy(VALUES), rel=1e-12)
    np.testing.assert_allclose(by_parameter, differences(by_scipy, VALUES), rtol=1e-6)
    np.testing.assert_allclose(by_value, differences(lambda y: by_scipy(VALUES, y=y), Y), rtol=1e-6)


def test_censored_rows_with_counts_have_a_finite_gradient():
    sample = ssr.Sample.interval_censored([0, 1, 2, 9], [1, 1, np.inf, 9], counts=[2, 3, 1, 0])

    def loglik(values):
        return ssr.Model(Weibull(*values[:2]), Weibull(*values[2:])).loglik(sample, Y)

    strength, stress = stats.weibull_min(2, scale=3), stats.weibull_min(2.5, scale=2)
    own = 2 * strength.logcdf(1) + 3 * strength.logpdf(1) + strength.logsf(2)
    assert loglik(VALUES[:4]) == pytest.approx(own + stress.logpdf(Y).sum(), rel=1e-12)
    slopes = quick_jit(jax.grad(loglik))(VALUES[:4])
    np.testing.assert_allclose(slopes, differences(loglik, VALUES[:4]), rtol=1e-6)


def test_what_is_impossible_has_no_likelihood():
    assert model_at(VALUES).loglik(-X, Y) == -np.inf
    negative = jax.tree.map(lambda value: -value, model_at(VALUES))
    assert negative.loglik(X, Y) == -np.inf
    with pytest.raises(ssr.InputError, match="NaN"):
        model_at(VALUES).loglik(X * np.nan, Y)


@pytest.mark.slow
def test_optax_reaches_the_maximum():
    def loss(logs):
        return -model_at(jnp.exp(logs)).loglik(X, Y)

    optimiser = optax.adam(0.02)

    def step(_, carry):
        change, state = optimiser.update(jax.grad(loss)(carry[0]), carry[1])
        return carry[0] + change, state

    logs = jax.lax.fori_loop(0, 1000, step, (jnp.zeros(5), optimiser.init(jnp.zeros(5))))[0]
    fit = ssr.fit(X, Y, "weibull", method="full_mle")
    np.testing.assert_allclose(np.exp(logs), list(fit.params.values()), rtol=1e-5)


def test_grad_goes_through_monte_carlo():
    def simulated(values):
        return model_at(values).reliability_monte_carlo(5000, seed=0).value

    slopes = quick_jit(jax.grad(simulated))(VALUES)
    np.testing.assert_allclose(slopes, differences(simulated, VALUES), rtol=1e-6)
