"""Specimens in batches. Those of one batch share an effect, which is integrated out."""

import dataclasses
from collections.abc import Sequence
from dataclasses import field
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from ssrjax._errors import InputError
from ssrjax._model.columns import checked_labels
from ssrjax._model.pytree import STATIC, pytree
from ssrjax._model.schemes.base import Observed, Sampler, Scheme
from ssrjax._model.schemes.layer import Layer, LayerDraws, layer_in
from ssrjax._numerics.normal import normal_quantile
from ssrjax._numerics.peak import log_integral
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._batched import Batched
from ssrjax.margins._effect import moved, on_effect_scale

_NODES = 9
# Up to this many batches, comparing every row with each is faster than gathering and scattering.
_MOST_COMPARED = 16


@pytree
class InBatches(Layer):
    circumstance: ClassVar[str] = "in batches"

    batch: Array  # Each row's batch, from 0.
    # Room for this many batches: a power of two, so that similar samples share their kernels.
    slots: int = field(metadata=STATIC)
    # Each batch's label. Kernels never get these.
    labels: tuple[str, ...] = field(default=(), metadata=STATIC)

    @classmethod
    def numbered(cls, batch: np.ndarray, labels: tuple[str, ...] = ()) -> "InBatches":
        slots = max(1 << int(batch.max()).bit_length(), 4)
        return cls(Scheme(), batch.astype(np.int32), slots, labels)

    @classmethod
    def labelled(cls, labels: ArrayLike, count: int) -> "InBatches":
        batch = checked_labels("batches", labels, count)
        first = np.unique(batch, return_index=True)[1]
        return cls.numbered(batch, tuple(map(str, np.asarray(labels, object)[first])))

    @classmethod
    def planned(cls, whole: Sampler, batches: int, **_: object) -> Sampler:
        if (n := whole.count) < batches:
            raise InputError(f"n = {n} is too few for {batches} batches.", "Raise n.")
        return cls.numbered(np.sort(np.arange(n) % batches)).drawing(whole)

    def extended(self, margin: Margin) -> Margin:
        return margin if isinstance(margin, Batched) else Batched.template_around(margin)

    def log_likelihoods(self, margin: Margin, at: Point, rows: Observed) -> Array:
        """An entry for each batch, and then zeros: the batches are the independent units."""
        if not isinstance(margin, Batched):
            return self.inner.log_likelihoods(margin, at, rows)
        (middle, spread), size = margin.within, self.totals(rows.weighted(jnp.ones_like(at.x)))
        excess = self.totals(rows.weighted(on_effect_scale(margin, at) - middle))
        variance = size * margin.batch_sd**2 + jnp.mean(spread) ** 2
        inputs = self, margin, at, rows
        found = log_integral(_integrand, inputs, excess * margin.batch_sd / variance, _NODES)
        return jnp.pad(jnp.where(size > 0, found, 0), (0, len(at.x)))[: len(at.x)]

    @property
    def _members(self) -> Array:
        return self.batch == jnp.arange(self.slots)[:, None]

    def totals(self, values: Array) -> Array:
        """Sums by batch, along the last axis."""
        if self.slots <= _MOST_COMPARED:
            return jnp.where(self._members, values[..., None, :], 0).sum(axis=-1)
        return jax.ops.segment_sum(values.T, self.batch, self.slots).T

    def by_row(self, by_batch: Array) -> Array:
        """Each row's entry, from one for each batch along the last axis."""
        if self.slots <= _MOST_COMPARED:
            return jnp.where(self._members, by_batch[..., None], 0).sum(axis=-2)
        return jnp.take(by_batch, self.batch, axis=-1, mode="clip")

    def tails(self, margin: Margin, at: Point) -> Prob:
        return self.inner.tails(margin, at)

    def pivot(self, margin: Margin, at: Point) -> None:
        return None

    @property
    def streams(self) -> int:
        return 1

    def drawn(self, margin: Margin, prob: Prob) -> Margin:
        if not isinstance(margin, Batched):
            return margin
        # Batch j takes the draw of row j.
        effects = margin.batch_sd * normal_quantile(prob)[0]
        return moved(margin.margin, jnp.take(effects, self.batch, mode="clip"))

    def describe(self, x: np.ndarray, counts: np.ndarray) -> list[str]:
        number = np.count_nonzero(np.bincount(self.batch, counts))
        return [*self.inner.describe(x, counts), f"in {number:,} batches"]


def _integrand(inputs: tuple[InBatches, Batched, Point, Observed], u: Array) -> Array:
    """Each batch's log-likelihood if its effect is u standard deviations, with the prior of u."""
    scheme, margin, at, rows = inputs
    given = moved(margin.margin, margin.batch_sd * scheme.by_row(u))
    return scheme.totals(scheme.inner.log_likelihoods(given, at, rows)) - u * u / 2


def batch_count(scheme: Scheme) -> int:
    """The number of batches in checked data, or in a sampler's scheme; 0 if there are none."""
    batches = layer_in(scheme, InBatches)
    return 0 if batches is None else int(batches.batch.max()) + 1


def batch_counts(schemes: Sequence[Scheme]) -> list[int]:
    return list(map(batch_count, schemes))


def with_batches(scheme: Scheme, batch: Array | None) -> Scheme:
    """The scheme with its rows in these batches instead, or in none."""
    if isinstance(scheme, InBatches):
        return scheme.inner if batch is None else dataclasses.replace(scheme, batch=batch)
    return scheme.around(with_batches(scheme.inner, batch)) if isinstance(scheme, Layer) else scheme


def without_batch_draws(sampler: Sampler) -> Sampler:
    if not isinstance(sampler, LayerDraws):
        return sampler
    if isinstance(sampler.layer, InBatches):
        return sampler.whole
    return dataclasses.replace(sampler, whole=without_batch_draws(sampler.whole))
