import jax
import mpmath as mp
import numpy as np
from numpy.testing import assert_allclose

from ssrjax._numerics.normal import normal_quantile, normal_tails
from ssrjax._numerics.probability import Prob

HALF = np.concatenate([np.linspace(0, 8, 81), np.geomspace(8, 1.5e4, 60)])
Z = np.concatenate([-HALF, HALF])


def exact(function):
    with mp.workdps(60):
        return np.array([float(function(mp.mpf(z))) for z in Z])


def log_cdf(z):
    return mp.log(mp.ncdf(z)) if z < 0 else mp.log1p(-mp.ncdf(-z))


def test_tails_and_quantile_match_mpmath():
    log_p, log_q = exact(log_cdf), exact(lambda z: log_cdf(-z))
    with jax.enable_x64(True):
        tails = jax.jit(normal_tails)(Z)
        z = jax.jit(normal_quantile)(Prob(log_p, log_q))
    assert_allclose(np.minimum(*tails), np.minimum(log_p, log_q), rtol=2e-15)
    # Rounding z² costs the larger tail a relative z²·eps.
    assert_allclose(tails, (log_p, log_q), rtol=2e-13, atol=1e-300)
    assert_allclose(z, Z, rtol=2e-15, atol=1e-15)


def test_second_derivatives_match_mpmath():
    def ratio(z):
        return mp.npdf(z) / mp.ncdf(z)

    def curvature(function):
        return jax.jit(jax.vmap(jax.grad(jax.grad(function))))(Z)

    with jax.enable_x64(True):
        of_tail = curvature(lambda z: normal_tails(z).log_p)
        of_identity = curvature(lambda z: normal_quantile(normal_tails(z)))
    assert_allclose(of_tail, exact(lambda z: -ratio(z) * (z + ratio(z))), rtol=1e-12, atol=1e-300)
    assert_allclose(of_identity, 0, atol=1e-14)
