"""Sums over all pairs of rows, as functions of the rows' weights, for the sandwich."""

from collections.abc import Callable, Sequence

import jax.numpy as jnp

from ssrjax._model.schemes.base import Observed
from ssrjax._numerics import ranks
from ssrjax._numerics.types import Array

_BINS = 512


def pair_sums(
    samples: Sequence[Observed], relations: Sequence[Callable[[Array, Array], Array]], weight: Array
) -> Array:
    """For each row i, Σⱼ weightⱼ · f(xᵢ, xⱼ) · g(yᵢ, yⱼ), where `relations` (f, g) compare ranks.

    A large sample's ranks are put into `_BINS` bins, which keeps the cost linear. That changes a
    standard error by about one part in `_BINS`.
    """
    orders = [ranks.rank(sample.x, sample.mask).smaller for sample in samples]
    binned, points = weight.size > _BINS, orders
    if binned:
        rows = samples[0].mask.sum()
        orders = [jnp.minimum(order / rows * _BINS, _BINS - 1).astype(int) for order in orders]
        points = [jnp.arange(_BINS)] * 2
    f, g = (
        relation(own[:, None], own[None, :]).astype(float)
        for relation, own in zip(relations, points, strict=True)
    )
    if not binned:
        return (f * g) @ weight
    return (f @ jnp.zeros((_BINS, _BINS)).at[*orders].add(weight) @ g.T)[*orders]
