import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special

import ssrjax as ssr
from ssrjax.copulas import Clayton, Gaussian
from ssrjax.margins import ModifiedWeibull, Normal, Weibull
from tests.support import paper_model, reference

ROWS = reference("reliability")


@pytest.mark.parametrize("row", ROWS)
def test_reference_values(row):
    strength, stress = (
        getattr(ssr.margins, row[k][0])(**row[k][1]) for k in ("strength", "stress")
    )
    model = ssr.Model(strength, stress, getattr(ssr.copulas, row["copula"][0])(**row["copula"][1]))
    assert model.reliability() == pytest.approx(row["reliability"], abs=1e-9)
    assert model.failure_probability() == pytest.approx(row["failure_probability"], rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", range(30))
def test_swapping_the_margins_complements_r(seed):
    rng = np.random.default_rng(seed)

    def margin():
        b = rng.choice([0, 1e-3, 0.1, 1, 5]) * rng.uniform(0.5, 2)
        return ModifiedWeibull(10 ** rng.uniform(-4, 1), b, rng.uniform(0.1, 5))

    x, y, copula = margin(), margin(), Clayton(rng.choice([0, 0.5, 5, 100]))
    swapped = ssr.Model(y, x, copula).failure_probability()
    assert ssr.Model(x, y, copula).reliability() == pytest.approx(swapped, rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", range(20))
def test_normal_pairs_match_the_closed_form_far_into_the_tail(seed):
    rng = np.random.default_rng(seed)
    sigma, rho, margin = 10 ** rng.uniform(-2, 2), rng.uniform(-0.999, 0.999), rng.uniform(0, 25)
    gap = margin * np.sqrt(1 + sigma**2 - 2 * rho * sigma)
    model = ssr.Model(Normal(gap, 1), Normal(0, sigma), Gaussian(rho))
    assert model.failure_probability() == pytest.approx(special.ndtr(-margin), rel=1e-8, abs=0)


def test_a_tie_on_two_atoms_counts_half():
    margin = ModifiedWeibull(0.5, 0, 1)
    assert ssr.Model(margin, margin, Clayton(2)).reliability() == pytest.approx(0.5, abs=1e-10)


@pytest.mark.parametrize(
    "model",
    [paper_model(), ssr.Model(ModifiedWeibull(0.5, 0, 2), ModifiedWeibull(1, 0, 1), Clayton(1))],
)
def test_monte_carlo_agrees_within_its_own_error(model):
    value, error = model.reliability_monte_carlo(100_000, seed=0)
    assert 0 < error < 0.002
    assert abs(value - model.reliability()) < 4 * error


def test_gradient_through_the_quantile_and_the_integral():
    def reliability(p):
        strength, stress = ModifiedWeibull(p[0], p[1], p[2]), ModifiedWeibull(p[3], p[4], p[5])
        return ssr.Model(strength, stress, Clayton(p[6])).reliability()

    point = np.array([0.75, 1.25, 0.6, 2, 1.5, 0.25, 2])
    expected = [(reliability(point + h) - reliability(point - h)) / 2e-5 for h in 1e-5 * np.eye(7)]
    with jax.enable_x64(True):
        np.testing.assert_allclose(jax.jit(jax.grad(reliability))(point), expected, rtol=1e-6)


def test_the_callers_vmap_and_precision_hold():
    found = jax.vmap(lambda s: ssr.Model(Weibull(2.0, s), Weibull(2.0, 1.0)).reliability())(
        jnp.array([1.0, 2.0])
    )
    assert found.dtype == jnp.float32
    np.testing.assert_allclose(found, [0.5, 0.8], rtol=1e-5)


def test_an_integral_that_misses_its_tolerance_says_so():
    class Rippled(ssr.margins.Margin):
        parameters = {"scale": ssr.Domain(0)}  # noqa: RUF012

        def logsf(self, x):
            return -(x + jnp.sin(3000 * x) / 3000) / self.scale

    with pytest.warns(ssr.FitWarning, match="missed its tolerance"):
        ssr.Model(Weibull(2, 1), Rippled(1)).reliability()


def test_a_model_is_an_immutable_value():
    model = paper_model()
    assert pickle.loads(pickle.dumps(model)) == model
    with pytest.raises(AttributeError):
        model.copula = Clayton(1)
    with pytest.raises(ssr.InputError, match="Pass a margin with values"):
        ssr.Model(Weibull, Weibull(1, 1))
