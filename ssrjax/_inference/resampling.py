"""Where replicates' samples come from: the fitted model, or the data's own units."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np

from ssrjax._compilation import settings
from ssrjax._compilation.hardware import bucket, device_arrays, lanes_for
from ssrjax._compilation.kernel import take
from ssrjax._model.drawing import draw
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed, Sampler, padded
from ssrjax._numerics.random import batch_uniforms
from ssrjax._numerics.types import Array


class Resampler(NamedTuple):
    # `samples(runs, numbers)` gives each lane's samples, from its run and its replicate number.
    samples: Callable[[np.ndarray, np.ndarray], tuple[Observed, ...]]
    size: int  # The usual padded length of its longest sample.

    @property
    def width(self) -> int:
        return lanes_for(self.size)


def from_model(parts: Parts, samplers: tuple[Sampler, ...], keys: np.ndarray) -> Resampler:
    """The parametric resampler. `parts` and `keys` have a lane for each run."""
    return Resampler(
        lambda runs, numbers: draw(take(parts, runs), keys[runs], numbers, samplers=samplers),
        max(sampler.mask.size for sampler in samplers),
    )


class Units:
    """The independent units of some runs' data: pairs, groups, or each sample's own values.

    All runs have the same layout. Units are resampled within strata, such as a sample's ranks.
    """

    def __init__(self, samples: tuple[Observed, ...], paired: bool) -> None:
        self._samples, self._paired = take(samples, slice(None)), paired
        first = take(samples, 0)
        self._size = max(sample.mask.size for sample in first)
        self._groups = None if first[0].group is None else np.asarray(first[0].group[first[0].mask])
        self._strata = [
            sample.scheme.strata(int(sample.mask.sum())) for sample in first[: 1 if paired else 2]
        ]

    def resampled(self, keys: np.ndarray) -> Resampler:
        if self._groups is not None:
            return self._resampled_groups(self._groups, keys)
        strata = list(map(_Strata.of, self._strata))

        @settings.own_settings()
        def samples(runs: np.ndarray, numbers: np.ndarray) -> tuple[Observed, ...]:
            draws = device_arrays().asarray(_draws(keys[runs], numbers, len(strata), self._size))
            picks = [own.pick(draws[:, k]) for k, own in enumerate(strata)] * (1 + self._paired)
            return tuple(_rows(s, runs, rows) for s, rows in zip(self._samples, picks, strict=True))

        return Resampler(samples, self._size)

    @property
    def strata(self) -> np.ndarray:
        """The stratum of each unit, in the order in which `jackknife` leaves them out."""
        if self._groups is not None:
            return np.zeros(self._groups.max() + 1, int)
        return np.concatenate([2 * labels + k for k, labels in enumerate(self._strata)])

    def jackknife(self) -> Resampler:
        def samples(runs: np.ndarray, numbers: np.ndarray) -> tuple[Observed, ...]:
            batch, offset = [], 0
            for k, sample in enumerate(self._samples):
                unit = np.arange(sample.mask.shape[1]) + offset
                unit = unit if self._groups is None else padded(self._groups)
                keep = sample.mask[0] & (unit != numbers[:, None])
                order = np.argsort(~keep, axis=1, kind="stable")
                batch.append(_rows(sample, runs, order, keep.sum(axis=1)))
                offset += 0 if self._paired else len(self._strata[k])
            return tuple(batch)

        return Resampler(samples, self._size)

    def _resampled_groups(self, group: np.ndarray, keys: np.ndarray) -> Resampler:
        sizes, members = np.bincount(group), np.argsort(group, kind="stable")
        count, starts = len(sizes), np.cumsum(sizes) - sizes
        # This length holds nearly every resample. A batch with a longer resample takes a larger
        # bucket.
        usual = bucket(math.ceil(len(group) + 4 * sizes.std() * math.sqrt(count)))

        def samples(runs: np.ndarray, numbers: np.ndarray) -> tuple[Observed, ...]:
            draws = np.asarray(_draws(keys[runs], numbers, 1, bucket(count)))
            drawn = (draws[:, 0, :count] * count).astype(int)
            lengths = sizes[drawn].ravel()
            totals = sizes[drawn].sum(axis=1)
            filled = np.arange(max(usual, bucket(int(totals.max())))) < totals[:, None]
            within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
            rows, labels = np.zeros((2, *filled.shape), np.int32)
            rows[filled] = members[np.repeat(starts[drawn].ravel(), lengths) + within]
            # A group drawn twice counts as two groups.
            labels[filled] = np.repeat(np.tile(np.arange(count), len(numbers)), lengths)
            return tuple(
                dataclasses.replace(_rows(sample, runs, rows, totals), group=labels)
                for sample in self._samples
            )

        return Resampler(samples, usual)


class _Strata(NamedTuple):
    members: np.ndarray  # Rows, sorted by stratum.
    start: np.ndarray  # For each row, where its stratum begins among the members.
    size: np.ndarray

    @classmethod
    def of(cls, labels: np.ndarray) -> "_Strata":
        members = np.argsort(labels, kind="stable")
        return cls(members, np.searchsorted(labels[members], labels), np.bincount(labels)[labels])

    def pick(self, draws: Array) -> Array:
        count, xp = len(self.members), device_arrays()
        rows = xp.asarray(self.members)[self.start + (draws[:, :count] * self.size).astype(int)]
        return xp.pad(rows, ((0, 0), (0, bucket(count) - count)), mode="edge")


@settings.own_settings()
def _rows(
    sample: Observed, runs: np.ndarray, rows: Array, lengths: np.ndarray | None = None
) -> Observed:
    """Each lane's sample, made of these `rows` of its run's sample.

    `rows` has the shape (lanes, rows). A lane's first `lengths` rows are real, and the rest are
    padding.
    """
    xp = device_arrays()
    lengths = np.full(len(rows), sample.mask[0].sum()) if lengths is None else lengths
    batch = jax.tree.map(lambda leaf: xp.asarray(leaf)[runs[:, None], rows], sample)
    return dataclasses.replace(batch, mask=xp.arange(rows.shape[1]) < lengths[:, None])


def _draws(keys: np.ndarray, numbers: np.ndarray, streams: int, size: int) -> Array:
    return batch_uniforms(keys, numbers, like=np.zeros(size, bool), streams=streams)
