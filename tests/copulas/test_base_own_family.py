"""Families that give nothing but a cdf."""

from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ssrjax import Domain, InputError, Model
from ssrjax.copulas import Clayton, Copula, Rotated
from ssrjax.copulas._registry import copula_family
from ssrjax.margins import Weibull
from tests.copulas.compiled import evaluate, from_logit, pairs
from tests.support import quick_jit


class PlainClayton(Copula):
    """Half-bounded, 0/0 at its closed end, and overflowing for a large θ."""

    parameters: ClassVar = {"theta": Domain(0, closed="low")}

    def cdf(self, u, v):
        return (u**-self.theta + v**-self.theta - 1) ** (-1 / self.theta)


class Logistic(Copula):
    """Gumbel's copula with α = 1/θ, so that τ = 1 − α falls."""

    parameters: ClassVar = {"alpha": Domain(0, 1, closed="high")}

    def cdf(self, u, v):
        power = 1 / self.alpha
        return jnp.exp(-(((-jnp.log(u)) ** power + (-jnp.log(v)) ** power) ** self.alpha))


class PlainFrank(Copula):
    parameters: ClassVar = {"theta": Domain()}

    def cdf(self, u, v):
        t = self.theta
        return -jnp.log1p(jnp.expm1(-t * u) * jnp.expm1(-t * v) / jnp.expm1(-t)) / t


class Lopsided(Copula):
    """Not exchangeable."""

    parameters: ClassVar = {"theta": Domain(0, 1, closed="both")}

    def cdf(self, u, v):
        return u * v + self.theta * u**2 * (1 - u) * v * (1 - v)


def from_tau(family, taus):
    with jax.enable_x64(True):
        found = quick_jit(jax.vmap(copula_family(family).with_tau))(np.array(taus))
    return np.asarray(*found.params.values())


def test_derived_formulas_match_the_built_in_family():
    u, v = map(from_logit, pairs([-4, -1, 0, 2, 4]))
    ours = evaluate(Rotated(PlainClayton(1.5), 270), u, v)
    exact = evaluate(Rotated(Clayton(1.5), 270), u, v)
    assert_allclose(jax.tree.leaves(ours), jax.tree.leaves(exact), rtol=1e-8, atol=1e-14)


def test_tau():
    theta = np.array([0.01, 1, 5, 20])
    assert_allclose(PlainClayton(theta).tau, theta / (theta + 2), atol=1e-6)
    with pytest.raises(InputError, match="overflows"):
        _ = PlainClayton(1500).tau


def test_from_tau_for_a_half_bounded_parameter():
    theta = from_tau(PlainClayton, [-0.5, 0.001, 0.3, 0.9, 0.999])
    assert_allclose((theta / (theta + 2))[:4], [0, 0.001, 0.3, 0.9], atol=1e-6)
    assert theta[3] < theta[4] < np.inf


def test_from_tau_for_a_decreasing_parameter():
    alpha = from_tau(Logistic, [-0.5, 0.01, 0.4, 0.9])
    assert alpha[0] == 1
    assert_allclose(alpha[1:], [0.99, 0.6, 0.1], atol=1e-6)


def test_from_tau_for_an_unbounded_parameter():
    taus = [-0.8, -0.01, 0.0, 0.3, 0.8]
    assert_allclose(from_tau(PlainFrank, taus), from_tau("frank", taus), atol=1e-4)


def test_from_tau_has_a_derivative():
    with jax.enable_x64(True):
        slope = quick_jit(jax.grad(lambda tau: Logistic.family_template().with_tau(tau).alpha))
        assert_allclose([slope(0.4), slope(-0.4)], [-1, 0], atol=1e-5)


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_rotated_conditionals_are_the_slopes_of_the_cdf(degrees):
    copula = Rotated(Lopsided(0.8), degrees)
    assert copula.name == f"lopsided{degrees}"
    u, v = from_logit(-1.0), from_logit(0.4)
    with jax.enable_x64(True):
        slopes = quick_jit(jax.grad(copula.cdf, (0, 1)))(u.p, v.p)
        given = quick_jit(
            lambda: (copula.conditional_at(u, v).p, copula.conditional_on_v_at(u, v).p)
        )()
    assert_allclose(given, slopes, rtol=1e-12)


def test_a_model_refuses_a_cdf_without_uniform_margins():
    class Mistaken(Copula):
        parameters: ClassVar = {"theta": Domain(0, 1)}

        def cdf(self, u, v):
            return u * v / (1 - self.theta * (1 - u) * v)

    margin = Weibull(2, 1)
    with pytest.raises(InputError, match="not a copula's"):
        Model(margin, margin, Rotated(Mistaken(0.5), 90))
