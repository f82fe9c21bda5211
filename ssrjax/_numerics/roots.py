"""Root finding for the formulas that a family leaves out."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import lax

from ssrjax._numerics.elementary import Real

_BISECTIONS = 64


def solve_increasing(excess: Callable[[Real], Real], like: Real, reach: float = 1e300) -> Real:
    """Elementwise, the y in ±`reach` where the increasing `excess` is 0, shaped as `like`.

    Bisection on asinh y needs no starting value and no scale. Derivatives are implicit.
    """
    like = jnp.asarray(like, float)
    edge = jnp.arcsinh(jnp.full_like(like, min(reach, float(jnp.finfo(like.dtype).max) / 4)))

    def bisect(function: Callable[[Real], Real], _: Real) -> Real:
        def halve(_: int, bracket: tuple[Real, Real]) -> tuple[Real, Real]:
            low, high = bracket
            middle = (low + high) / 2
            value = function(jnp.sinh(middle))
            # A formula overflows only far out, so the root then lies towards the centre.
            beyond = jnp.where(jnp.isnan(value), middle > 0, value > 0)
            return jnp.where(beyond, low, middle), jnp.where(beyond, middle, high)

        return jnp.sinh(sum(lax.fori_loop(0, _BISECTIONS, halve, (-edge, edge))) / 2)

    return lax.custom_root(
        excess, jnp.zeros_like(like), bisect, lambda slope, y: y / slope(jnp.ones_like(y))
    )
