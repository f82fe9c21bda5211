"""One compilation per family of everything that estimators call, shared by the tests."""

import functools

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._numerics.probability import Prob
from tests.support import quick_jit

WIDTH = 256


def from_logit(logit):
    logit = np.asarray(logit, float)
    return Prob(-np.logaddexp(0, -logit), -np.logaddexp(0, logit))


def pairs(values):
    return [axis.ravel() for axis in np.meshgrid(values, values)]


def formulas(copula, u, v):
    return {
        "cdf": copula.cdf_at(u, v),
        "log_density": copula.log_density_at(u, v),
        "conditional": copula.conditional_at(u, v),
        "invert": copula.quantile_at(u, v),
    }


def padded(function, jit=quick_jit):
    """Compile `function(copula, *probs)` for one length, and serve any shorter one."""
    compiled = jit(function)

    @functools.wraps(function)
    def run(copula, *probs):
        count = len(probs[0].log_p)
        assert count <= WIDTH
        with jax.enable_x64(True):
            results = compiled(copula, *jax.tree.map(lambda x: np.resize(x, WIDTH), probs))
        return jax.tree.map(lambda x: np.asarray(x)[..., :count], results)

    return run


evaluate = padded(formulas, jax.jit)


def stacked(results):
    return jnp.stack(jax.tree.leaves(results))
