"""Where replicates' samples come from. A source maps replicate numbers to a batch of samples."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from ssrjax._compilation.hardware import bucket, lanes_for
from ssrjax._compilation.kernel import repeat
from ssrjax._model.design import Blank, draw
from ssrjax._model.observed import Observed
from ssrjax._numerics.random import batch_uniforms, key_words


class Source(NamedTuple):
    samples: Callable[[np.ndarray], tuple[Observed, ...]]
    size: int  # The usual padded length of its longest sample.

    @property
    def width(self) -> int:
        return lanes_for(self.size)


def from_model(margins: Any, copula: Any, blanks: tuple[Blank, ...], seed: int) -> Source:
    def samples(numbers: np.ndarray) -> tuple[Observed, ...]:
        lanes = repeat((margins, copula, key_words(seed)), len(numbers))
        return draw(lanes[0], lanes[1], lanes[2], numbers, blanks=blanks)

    return Source(samples, max(blank.mask.size for blank in blanks))


@dataclasses.dataclass(frozen=True)
class Units:
    """The independent units of some data: pairs, groups of pairs, or each sample's own values.

    Units are resampled within strata: one for pairs or groups, else one per sample and rank.
    """

    observed: tuple[Observed, ...]
    paired: bool

    def resampled(self, seed: int) -> Source:
        if self.observed[0].group is not None:
            return self._resampled_groups(seed)
        strata = [_Strata.of(self._labels(k)) for k in range(1 if self.paired else 2)]

        def samples(numbers: np.ndarray) -> tuple[Observed, ...]:
            draws = _draws(seed, numbers, len(strata), self._size)
            picks = [own.pick(draws[:, k]) for k, own in enumerate(strata)]
            picks *= 2 if self.paired else 1
            return tuple(map(_rows, self.observed, picks))

        return Source(samples, self._size)

    def strata(self) -> np.ndarray:
        """The stratum of each unit, in the order in which `jackknife` leaves them out."""
        if (group := self.observed[0].group) is not None:
            return np.zeros(group.max() + 1, int)
        if self.paired:
            return self._labels(0)
        return np.concatenate([2 * self._labels(k) + k for k in (0, 1)])

    def jackknife(self) -> Source:
        def samples(numbers: np.ndarray) -> tuple[Observed, ...]:
            batch, offset = [], 0
            for sample in self.observed:
                unit = (
                    np.arange(sample.mask.size) + offset if sample.group is None else sample.group
                )
                keep = sample.mask & (unit != numbers[:, None])
                order = np.argsort(~keep, axis=1, kind="stable")
                batch.append(_rows(sample, order, keep.sum(axis=1)))
                offset += 0 if self.paired else int(sample.mask.sum())
            return tuple(batch)

        return Source(samples, self._size)

    @property
    def _size(self) -> int:
        return max(sample.mask.size for sample in self.observed)

    def _labels(self, k: int) -> np.ndarray:
        sample = self.observed[k]
        return (np.zeros(sample.mask.size, int) if sample.rank is None else sample.rank)[
            sample.mask
        ]

    def _resampled_groups(self, seed: int) -> Source:
        group = self.observed[0].group[self.observed[0].mask]
        sizes, members = np.bincount(group), np.argsort(group, kind="stable")
        count, starts = len(sizes), np.cumsum(sizes) - sizes
        # Room for nearly every resample; a chunk with a longer one takes a larger bucket.
        usual = bucket(math.ceil(len(group) + 4 * sizes.std() * math.sqrt(count)))

        def samples(numbers: np.ndarray) -> tuple[Observed, ...]:
            drawn = (_draws(seed, numbers, 1, bucket(count))[:, 0, :count] * count).astype(int)
            lengths = sizes[drawn].ravel()
            totals = sizes[drawn].sum(axis=1)
            filled = np.arange(max(usual, bucket(int(totals.max())))) < totals[:, None]
            within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
            rows, labels = np.zeros((2, *filled.shape), np.int32)
            rows[filled] = members[np.repeat(starts[drawn].ravel(), lengths) + within]
            # A group drawn twice counts as two groups.
            labels[filled] = np.repeat(np.tile(np.arange(count), len(numbers)), lengths)
            return tuple(
                dataclasses.replace(_rows(sample, rows, totals), group=labels)
                for sample in self.observed
            )

        return Source(samples, usual)


class _Strata(NamedTuple):
    members: np.ndarray  # Rows, sorted by stratum.
    start: np.ndarray  # For each row, where its stratum begins among the members.
    size: np.ndarray

    @classmethod
    def of(cls, labels: np.ndarray) -> "_Strata":
        members = np.argsort(labels, kind="stable")
        return cls(members, np.searchsorted(labels[members], labels), np.bincount(labels)[labels])

    def pick(self, draws: np.ndarray) -> np.ndarray:
        count = len(self.members)
        rows = self.members[self.start + (draws[:, :count] * self.size).astype(int)]
        return np.pad(rows, ((0, 0), (0, bucket(count) - count)), mode="edge")


def _rows(sample: Observed, rows: np.ndarray, counts: np.ndarray | None = None) -> Observed:
    """A batch of samples made of these rows, of which the first `counts` are values."""
    counts = np.full(len(rows), sample.mask.sum()) if counts is None else counts
    batch = jax.tree.map(lambda part: part[rows], sample)
    return dataclasses.replace(batch, mask=np.arange(rows.shape[1]) < counts[:, None])


def _draws(seed: int, numbers: np.ndarray, streams: int, size: int) -> np.ndarray:
    keys = repeat(key_words(seed), len(numbers))
    return np.asarray(batch_uniforms(keys, numbers, like=np.zeros(size, bool), streams=streams))
