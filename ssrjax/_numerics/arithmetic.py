"""exp and log of float64 in plain arithmetic, accurate to a few units in the last place.

On a CPU, XLA's own log calls the C library once per element, which stops a whole fused loop from
being vectorised. XLA's exp and expm1 take 1.5 to 3 times as long as these versions. Each formula
here ends in a division, because XLA then stores the result instead of recomputing it for each use.
"""

import math
from collections.abc import Sequence
from typing import TypeVar

import jax.numpy as jnp
from jax import lax

from ssrjax._numerics.tracing import traced_once
from ssrjax._numerics.types import Array

Operand = TypeVar("Operand", float, Array)

# log 2 as a sum of two floats. The first ends in zero bits, so its whole multiples are exact.
_LOG_TWO_PARTS = 0.69314718036912381649, 1.9082149292705877e-10
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
# 2·atanh(s)/s in powers of s²: 2, and a Chebyshev fit of the rest, for |s| ≤ 3 − √8.
_ATANH = [
    2.0, 0.666666666666667, 0.39999999999899505, 0.28571428625975487,
    0.2222221113479508, 0.18182889125261723, 0.15331721600556042, 0.14616449685043406,
]  # fmt: skip


def polynomial(coefficients: Sequence[float | Operand], x: Operand) -> Operand:
    """Evaluate a polynomial by Horner's rule. `coefficients` begins with the constant term."""
    total = coefficients[-1] * x + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        total = total * x + coefficient
    return total


def exp(x: Array) -> Array:
    power, even, odd = _reduced(x)
    return power * (even + odd) / (even - odd)


def expm1(x: Array) -> Array:
    power, even, odd = _reduced(x)
    return ((power - 1) * even + (power + 1) * odd) / (even - odd)


@traced_once
def _reduced(x: Array) -> tuple[Array, Array, Array]:
    """For x = k·log 2 + r: 2ᵏ, and the even and the odd part of eʳ's Padé numerator."""
    x = jnp.where(x < -709, -709, jnp.where(x > 710, 710, x))
    k = jnp.rint(jnp.where(x < 709, x, 709) * (1 / math.log(2)))
    r = x - k * _LOG_TWO_PARTS[0] - k * _LOG_TWO_PARTS[1]
    # Adding 2⁵² puts the integer k + 1023, the biased exponent of 2ᵏ, in the float's last bits.
    exponent = lax.bitcast_convert_type(k + (2.0**52 + 1023), jnp.int64)
    even = polynomial([1, 3 / 26, 5 / 3432, 1 / 308880], r * r)
    odd = r * polynomial([1 / 2, 5 / 312, 1 / 11440, 1 / 17297280], r * r)
    return lax.bitcast_convert_type(exponent << 52, jnp.float64), even, odd


@traced_once
def log(x: Array, excess: Array | None = None) -> Array:
    """log x, from x = 2ᵏ·m and log m = 2·atanh((m − 1)/(m + 1)).

    `excess`, if given, is x − 1 with more precision than x itself can hold.
    """
    bits = lax.bitcast_convert_type(x, jnp.int64)
    k = (bits - _SQRT_HALF_BITS) >> 52
    f = lax.bitcast_convert_type(bits - (k << 52), jnp.float64) - 1
    if excess is not None:
        f = jnp.where(k == 0, excess, f)
    square = (f / (2 + f)) ** 2
    # Split the polynomial into two short ones, which the processor can evaluate in parallel.
    series = polynomial(_ATANH[::2], square**2) + square * polynomial(_ATANH[1::2], square**2)
    value = k.astype(jnp.int32) * math.log(2) * (2 + f) + f * series
    edge = jnp.where(x == 0, -jnp.inf, jnp.where(x > 0, x, jnp.nan))
    return jnp.where((x > 0) & (x < jnp.inf), value, edge) / (2 + f)
