"""Samples whose values may be traced, so that only their shapes and kinds can be checked."""

import dataclasses
from collections.abc import Sequence
from typing import TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from ssrjax._compilation.kernel import is_traced
from ssrjax._errors import InputError, option
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.sample import Sample, rows_of
from ssrjax._model.schemes.base import Observed
from ssrjax._model.schemes.layer import layers_of
from ssrjax._numerics.checks import numbers_in
from ssrjax.margins import Margin

TracedValues: TypeAlias = ArrayLike | jax.Array | Sample
# True for the rows to use: one array for both samples, or an array for each.
Mask: TypeAlias = ArrayLike | jax.Array | tuple[ArrayLike | jax.Array, ArrayLike | jax.Array]


def rows_for(
    parts: Parts, values: Sequence[TracedValues], mask: Mask | None = None
) -> tuple[Observed, ...]:
    """Both samples as `Observed`, unpadded. Rows that `mask` excludes stay in their places."""
    samples = list(map(_rows, SIDES, values, parts.margins))
    lengths = [len(sample.x) for sample in samples]
    if parts.is_paired and (
        lengths[0] != lengths[1] or not all(s.scheme.can_pair for s in samples)
    ):
        raise InputError(
            f"A copula needs pairs, and these {lengths[0]} and {lengths[1]} values are not pairs.",
            "For unpaired samples use " + option("copula", "independence") + ".",
        )
    if mask is None:
        return tuple(samples)
    two = isinstance(mask, tuple | list) and len(mask) == 2 and np.ndim(mask[0]) == 1
    masks = [jnp.asarray(each, bool) for each in (mask if two else (mask, mask))]  # type: ignore[union-attr]
    if [each.shape for each in masks] != [(length,) for length in lengths]:
        raise InputError(
            f"mask does not match the {lengths[0]} strengths and {lengths[1]} stresses.",
            "Give True or False for each row, or for unpaired samples a tuple of two such arrays.",
        )
    masks = [own & sample.mask for own, sample in zip(masks, samples, strict=True)]
    masks = [masks[0] & masks[1]] * 2 if parts.is_paired else masks
    return tuple(dataclasses.replace(s, mask=own) for s, own in zip(samples, masks, strict=True))


def _rows(name: str, values: TracedValues, margin: Margin) -> Observed:
    if isinstance(values, Sample):
        rows = rows_of(values)
        for layer in layers_of(rows.scheme):
            raise InputError(f"This call cannot use a {layer.noun}.", "Use ssr.fit.")
        rows.scheme.extended(margin)  # This raises if the sample cannot have that family.
    else:
        x = jnp.asarray(values, float) if is_traced(values) else numbers_in(name, values)
        rows = Observed(x, np.ones(x.shape, bool))
    if rows.x.ndim != 1:
        raise InputError(
            f"{name} has shape {rows.x.shape}.", "Pass one column, and use jax.vmap for many."
        )
    if rows.counts is not None:
        rows = dataclasses.replace(rows, mask=rows.counts > 0)
    if is_traced(rows):
        return rows
    x, scheme = rows.scheme.for_support(np.asarray(rows.x), margin.value_range)
    return dataclasses.replace(rows, x=x, scheme=scheme)
