"""The bivariate normal cdf, with full relative precision even when it is tiny."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._numerics.elementary import exp, log
from ssrjax._numerics.nodes import gauss_legendre
from ssrjax._numerics.normal import normal_tails
from ssrjax._numerics.types import Array, Numeric

_NODES = 24
# The integrand is dropped where it is this far below its peak, in logs.
_DEPTH = 36.0
# The integrand varies fastest at the top of its range, so the upper panels are kept narrow.
_TOP_PANEL, _MIDDLE_PANEL = 2.5, 6.0
_TINY = 1e-30


def residual_sd(rho: Numeric) -> Array:
    """√(1 − ρ²)."""
    return jnp.sqrt((1 - rho) * (1 + rho))


@jax.custom_jvp
def bivariate_normal_cdf(h: Array, k: Array, rho: Numeric) -> Array:
    """P(X ≤ h, Y ≤ k) for standard normals with correlation ρ.

    With ρ = tanh s, the derivative of this probability in s is smooth and positive. That derivative
    is integrated upwards from ρ = 0, or from ρ = −1 if ρ is negative, where the probability is
    known. All terms are then positive, so nothing cancels.
    """
    h, k, rho = jnp.broadcast_arrays(h, k, rho)
    u, v = normal_tails(h), normal_tails(k)
    countermonotone = jnp.maximum(jnp.minimum(u.p, v.p) - jnp.minimum(u.q, v.q), 0.0)
    apart, together = (h - k) ** 2 / 8 + _TINY, (h + k) ** 2 / 8 + _TINY
    low, high = _window(apart, together, jnp.where(rho < 0, -jnp.inf, 0.0), jnp.arctanh(rho))

    third = (high - low) / 3
    upper = high - jnp.minimum(third, _TOP_PANEL)
    lower = upper - jnp.minimum(third, _MIDDLE_PANEL)
    starts = jnp.stack([low, lower, upper], axis=-1)[..., None]
    widths = jnp.stack([lower - low, upper - lower, high - upper], axis=-1)[..., None]
    # Copy the cached arrays, because JAX keeps an array in the precision of its first use.
    nodes, weights = map(np.array, gauss_legendre(_NODES))
    a, b = apart[..., None, None], together[..., None, None]
    growth = exp(starts + widths * nodes)
    slope = exp(-a * (1 + growth**2) - b * (1 + growth**-2)) / (growth + 1 / growth)
    gain = jnp.sum(widths * weights * slope, axis=(-2, -1)) / math.pi
    return jnp.where(rho < 0, countermonotone, u.p * v.p) + gain


def _window(a: Numeric, b: Numeric, low: Array, high: Array) -> tuple[Array, Array]:
    """The part of [low, high] where exp(−a·e²ˢ − b·e⁻²ˢ)·sech s is not negligible."""
    peak = jnp.clip(jnp.sqrt(b / a), exp(2 * low), exp(2 * high))
    level = a * peak + b / peak + _DEPTH
    root = (level + jnp.sqrt(jnp.maximum(level**2 - 4 * a * b, 0.0))) / 2
    high = jnp.clip(log(root / a) / 2, low, high)
    return jnp.clip(log(b / root) / 2, jnp.maximum(low, high - _DEPTH), high), high


@bivariate_normal_cdf.defjvp
def _derivative(primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Array, Array]:
    (h, k, rho), (dh, dk, drho) = primals, tangents
    sd = residual_sd(rho)
    given_h, given_k = (k - rho * h) / sd, (h - rho * k) / sd
    along_h = exp(normal_tails(given_h).log_p - h**2 / 2) / math.sqrt(2 * math.pi)
    along_k = exp(normal_tails(given_k).log_p - k**2 / 2) / math.sqrt(2 * math.pi)
    density = exp(-(h**2 + given_h**2) / 2) / (2 * math.pi * sd)
    return bivariate_normal_cdf(h, k, rho), along_h * dh + along_k * dk + density * drho
