"""Pieces that several copulas' formulas share."""

import jax.numpy as jnp

from ssrjax._numerics.elementary import at_least, at_most, exp, log, log1p, log1prel, softplus
from ssrjax._numerics.probability import LOG_NEGLIGIBLE, Prob, select
from ssrjax._numerics.types import Array, Numeric

# The cap on the log ratio of the terms in `log_weighted_sum`. A weight there is θ − 1, so it is 0
# or at least 2e-16, and 2e-16 × e⁸⁰ is so large that adding 1 changes nothing.
LOG_RATIO_CAP = 80.0


def log_softplus(x: Array) -> Array:
    """log log(1 + eˣ), which stays accurate where eˣ underflows."""
    return jnp.where(x < LOG_NEGLIGIBLE, x, log(softplus(at_least(x, LOG_NEGLIGIBLE))))


def log_weighted_sum(x: Numeric, weight: Numeric, y: Numeric) -> Array:
    """log(eˣ + weight·eʸ), for a weight that is either 0 or at least the machine epsilon.

    At weight 0 the slope in the weight, exp(y − x), is capped so that it stays finite.
    """
    swamped = (weight > 0) & (y - x > LOG_RATIO_CAP)
    rise = log1p(weight * exp(at_most(y - x, LOG_RATIO_CAP)))
    return jnp.where(swamped, y - LOG_RATIO_CAP, x) + rise


def log_log1p_by(theta: Numeric, log_z: Array) -> Array:
    """log(log(1 + θz)/θ), smooth through θ = 0, and for a z that would overflow."""
    steep = log_z > 60
    positive = jnp.where(steep, theta, 1.0)
    gentle = log1prel(theta * exp(at_most(log_z, 60.0)))
    scaled = jnp.where(steep, (log_z + log(positive)) / positive, gentle)
    return jnp.where(steep, 0.0, log_z) + log(scaled)


def folded(theta: Numeric, u: Prob) -> tuple[Array, Prob]:
    """|θ|, and u replaced by 1 − u if θ < 0.

    This is for families in which changing the sign of θ rotates the copula by 90 degrees.
    """
    negative = theta < 0
    return jnp.where(negative, -theta, theta), select(negative, u.complement, u)
