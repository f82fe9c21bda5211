"""First and second derivatives in the parameter and in the logs."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ssrjax._numerics.probability import LOG_ZERO, Prob
from tests.copulas.compiled import evaluate, formulas, from_logit, padded, pairs, stacked
from tests.copulas.examples import members
from tests.copulas.test_grid import FAR_LOGITS, PLAIN
from tests.support import quick_jit

# A rotation only swaps its arguments' halves, so the unrotated families cover it.
pytestmark = pytest.mark.parametrize("name", PLAIN)

# The rates at which the parameter and the logits of u and v move.
DIRECTIONS = [(1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.7, -0.5, 0.9)]


def moved(copula, step):
    return jax.tree.map(lambda value: value + step, copula)


@padded
def along(copula_and_rate, u, v, du, dv):
    """Each formula's slope and curvature on a straight line through the parameter and the logs."""
    copula, rate = copula_and_rate

    def values(s):
        shifted = jax.tree.map(lambda x, dx: x + s * dx, (u, v), (du, dv))
        return stacked(formulas(moved(copula, s * rate), *shifted))

    return jax.jvp(lambda s: jax.jvp(values, (s,), (1.0,))[1], (0.0,), (1.0,))


def test_are_finite_at_any_depth(name):
    u, v = map(from_logit, pairs(FAR_LOGITS))
    ones = Prob(*np.ones((2, len(u.log_p))))
    for copula in members(name):
        assert np.isfinite(along((copula, 1.0), u, v, ones, ones)).all(), copula


def test_agree_with_differences(name):
    logit_u, logit_v = pairs([-4, -1, 0, 1, 2.5])
    for copula in members(name):
        if any(0.9 < abs(value) < 1 for value in copula.params.values()):
            continue  # Too near a pole for differences.
        for rate, *rates in DIRECTIONS:
            inwards = -1 if name == "fgm" and copula.theta > 0 else 1

            def at(s, copula=copula, rate=rate * inwards, rates=rates):
                u, v = from_logit(logit_u + s * rates[0]), from_logit(logit_v + s * rates[1])
                here = moved(copula, s * rate)
                du, dv = (
                    Prob(speed * np.exp(x.log_q), -speed * np.exp(x.log_p))
                    for x, speed in zip((u, v), rates, strict=True)
                )
                # In the logit, both logs also bend, by −pq.
                bu, bv = (
                    Prob(*[-(speed**2) * np.exp(sum(x))] * 2)
                    for x, speed in zip((u, v), rates, strict=True)
                )
                slope, curvature = along((here, rate), u, v, du, dv)
                value = np.stack(jax.tree.leaves(evaluate(here, u, v)))
                return value, slope, curvature + along((here, 0.0), u, v, bu, bv)[0]

            step = 2.0**-19
            first, second, third = (np.array(at(n * step)) for n in range(3))
            differences = (4 * second - 3 * first - third) / (2 * step)
            assert_allclose(first[1:], differences[:2], 1e-5, 1e-5, err_msg=repr(copula))


def test_reverse_mode_is_finite(name):
    u, v = map(from_logit, pairs(FAR_LOGITS))
    gradient = quick_jit(jax.grad(lambda *a: jnp.sum(stacked(formulas(*a))), argnums=(0, 1, 2)))
    with jax.enable_x64(True):
        for copula in members(name):
            for leaf in jax.tree.leaves(gradient(copula, u, v)):
                assert np.isfinite(leaf).all(), copula


@padded
def volume_curvature(copula, *edges):
    def with_slope(s):
        return jnp.stack(jax.jvp(lambda s: moved(copula, s).log_volume_at(*edges), (s,), (1.0,)))

    return jax.jvp(with_slope, (0.0,), (1.0,))


def test_log_volume_is_finite_for_remote_and_open_cells(name):
    bounds = np.array([LOG_ZERO, -400, -200, -13, -12, -3, -2, -0.4, 0, 2, 3, 40, -LOG_ZERO])
    i, j = pairs(np.arange(len(bounds) - 1))
    edges = [from_logit(bounds[index]) for index in (i, i + 1, j, j + 1)]
    for copula in members(name):
        assert np.isfinite(volume_curvature(copula, *edges)).all(), copula
