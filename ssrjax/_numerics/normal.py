"""The standard normal's tail probabilities and quantile, precise even far in the tails.

φ is the density, Φ the cdf and Q = 1 − Φ. Everything is computed from the hazard h = φ/Q, because
h(z) − z is smooth and bounded for z ≥ 0, and so is easy to approximate.
"""

import math

import jax
import jax.numpy as jnp

from ssrjax._numerics.arithmetic import polynomial
from ssrjax._numerics.elementary import exp, log, log1p
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.tracing import with_tangent
from ssrjax._numerics.types import Array

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

# The Chebyshev interpolant of (z + 5)(h(z) − z), in powers of (z − 5)/(z + 5).
_EXCESS = [
    1.8650396712584212, -1.4046037904528013, 0.738635001014321,
    -0.18497224415261287, -0.08631347401691757, 0.11308979127835032,
    -0.04060626225270103, -0.014677291755175698, 0.0222324129150875,
    -0.006933593707280708, -0.004041614482017188, 0.004398070849790098,
    -0.000787989597231389, -0.001081400295181278, 0.0007600709562235145,
    -3.5254213443673773e-06, -0.00023635031910593436, 0.00010842442531022578,
    2.2053256410083135e-05, -4.31350370152557e-05, 1.402349216002293e-05,
    6.841325414583061e-06, -8.023624281997827e-06, 1.2351049543217847e-06,
    2.204811967002109e-06, -1.0205033754803177e-06, -3.463861519734859e-07,
    2.6479457007439415e-07, 2.498098018419687e-08, -2.8460765997970728e-08,
]  # fmt: skip


@with_tangent(lambda dz, excess, z: dz * ((z + excess) * excess - 1))
def _excess(z: Array) -> Array:
    """h(z) − z, for z ≥ 0."""
    inverse = 1 / (z + 5)
    return inverse * polynomial(_EXCESS, 1 - 10 * inverse)


@with_tangent(lambda dz, hazard, z: dz * (hazard * _excess(z)))
def tail_hazard(z: Array) -> Array:
    """φ(z)/Q(z), for z ≥ 0."""
    return z + _excess(z)


def normal_log_density(z: Array) -> Array:
    return -0.5 * z * z - LOG_ROOT_TWO_PI


def normal_log_hazard(z: Array) -> Array:
    """log(φ(z)/Q(z)), on the whole line."""
    upper = z > 0
    below = normal_log_density(z) - normal_tails(z).log_q
    return jnp.where(upper, log(tail_hazard(jnp.where(upper, z, 0.0))), below)


@jax.custom_jvp
def normal_tails(z: Array) -> Prob:
    """Φ(z) and its complement."""
    log_density, hazard = normal_log_density(z), tail_hazard(jnp.abs(z))
    small, large = log_density - log(hazard), log1p(-exp(log_density) / hazard)
    return Prob(jnp.where(z < 0, small, large), jnp.where(z < 0, large, small))


@normal_tails.defjvp
def _tails_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Prob, Prob]:
    (z,), (dz,) = primals, tangents
    lower = z < 0
    density, hazard = exp(normal_log_density(z)), tail_hazard(jnp.where(lower, -z, z))
    gentle = density / (1 - density / hazard)
    slopes = jnp.where(lower, hazard, gentle), -jnp.where(lower, gentle, hazard)
    return normal_tails(z), Prob(slopes[0] * dz, slopes[1] * dz)


def normal_quantile(prob: Prob) -> Array:
    """The z with Φ(z) = p, from the smaller tail."""
    lower = prob.log_p < prob.log_q
    z = _upper_quantile(jnp.where(lower, prob.log_p, prob.log_q))
    return jnp.where(lower, -z, z)


@with_tangent(lambda dlog_q, z, _: dlog_q * (-1 / tail_hazard(z)))
def _upper_quantile(log_q: Array) -> Array:
    # Abramowitz and Stegun 26.2.23 gives z to within 5e-4. One fifth-order step removes that error.
    t = jnp.sqrt(-2 * log_q)
    bounded = jnp.minimum(t, 1e10)
    z = t - polynomial([2.515517, 0.802853, 0.010328], bounded) / polynomial(
        [1.0, 1.432788, 0.189269, 0.001308], bounded
    )
    excess = _excess(z)
    hazard = z + excess
    newton = (normal_log_density(z) - log(hazard) - log_q) / hazard
    # Expand −log Q about z and divide by its slope, then invert that series to get the step.
    slope = hazard * excess - 1
    second, third = excess / 2, (excess**2 + slope) / 6
    fourth = ((excess + hazard) * 6 * third + 2 * excess * slope) / 24
    series = [1.0, -second, 2 * second**2 - third, 5 * second * (third - second**2) - fourth]
    return jnp.where(t > 1e10, t, z + newton * polynomial(series, newton))
