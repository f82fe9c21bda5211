import jax
import mpmath
import numpy as np
import pytest
from jax.extend.random import threefry_2x32

from ssrjax._numerics import elementary, random

RNG = np.random.default_rng(0)
MAGNITUDES = 10.0 ** RNG.uniform(-300, 300, 2000)
NEAR_ONE = 1 + RNG.uniform(-0.6, 0.6, 2000) * 10.0 ** RNG.integers(-12, 1, 2000)


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


@pytest.mark.parametrize("x", [MAGNITUDES, NEAR_ONE])
def test_logarithms_agree_with_numpy(x):
    np.testing.assert_allclose(elementary.log(x), np.log(x), rtol=1e-15)
    np.testing.assert_allclose(elementary.log1p(x), np.log1p(x), rtol=1e-15)
    np.testing.assert_allclose(elementary.log1p(NEAR_ONE - 1), np.log1p(NEAR_ONE - 1), rtol=1e-15)


def test_logarithm_at_the_edges():
    found = elementary.log(np.array([0.0, -0.0, np.inf, -1.0, np.nan, -np.inf, 1.0]))
    np.testing.assert_array_equal(found, [-np.inf, -np.inf, np.inf, np.nan, np.nan, np.nan, 0])


@pytest.mark.parametrize("name", ["exp", "expm1"])
def test_exponentials_agree_with_numpy(name):
    ours, theirs = getattr(elementary, name), getattr(np, name)
    x = np.concatenate([np.linspace(-708, 709.78, 4001), 4 * (NEAR_ONE - 1), [1e-300, -1e-300]])
    np.testing.assert_allclose(ours(x), theirs(x), rtol=1e-15)
    edges = np.array([-np.inf, -1e300, -746, 0, 709.79, 711, 1e300, np.inf, np.nan])
    with np.errstate(over="ignore"):
        np.testing.assert_array_equal(ours(edges), theirs(edges))


def test_a_program_may_be_lowered_under_other_settings_than_it_was_traced():
    traced = jax.jit(jax.vmap(jax.grad(elementary.log1mexp))).trace(-NEAR_ONE)
    with jax.enable_x64(False), jax.numpy_dtype_promotion("strict"):
        lowered = traced.lower()
    np.testing.assert_allclose(lowered.compile()(-NEAR_ONE), -1 / np.expm1(NEAR_ONE), rtol=1e-14)


def test_log1mexp_keeps_its_digits_at_both_ends():
    x = -(10.0 ** np.linspace(-100, 2.5, 60))
    with mpmath.workdps(200):
        expected = [float(mpmath.log(-mpmath.expm1(value))) for value in x]
    np.testing.assert_allclose(elementary.log1mexp(x), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("ours", "numerator"), [(elementary.exprel, mpmath.expm1), (elementary.log1prel, mpmath.log1p)]
)
def test_ratios_and_two_derivatives_are_smooth_through_zero(ours, numerator):
    x = np.array([-0.9, -0.021, -0.019, -1e-9, 1e-30, 0.019, 0.021, 30.0])
    for order in range(3):
        with mpmath.workdps(100):
            expected = [float(mpmath.diff(lambda t: numerator(t) / t, v, order)) for v in x]
        np.testing.assert_allclose(jax.jit(jax.vmap(ours))(x), expected, rtol=1e-10)
        ours = jax.grad(ours)


def test_generator_is_jax_threefry():
    key, counter = (RNG.integers(0, 2**32, size, np.uint32) for size in (2, 64))
    ours = random.threefry(jax.numpy.asarray(key), counter[:32], counter[32:])
    np.testing.assert_array_equal(np.concatenate(ours), threefry_2x32(tuple(key), counter))


def test_a_key_is_the_same_seed_as_its_integer():
    assert random.resolve_seed(jax.random.key(7)) == random.resolve_seed(jax.random.PRNGKey(7)) == 7
