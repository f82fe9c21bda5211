"""A logarithm for numbers whose square overflows or underflows."""

from jax import lax

from ssrjax._numerics.elementary import Real, log


def wide_log(x: Real) -> Real:
    """log x, for x > 0. Its second derivative along a relative change never forms 1/x²."""
    size = lax.stop_gradient(x)
    return log(size) + log(1 + (x - size) / size)
