"""Sampling designs, and drawing from a model under one."""

import math
import numbers
from dataclasses import dataclass, field
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.hardware import bucket
from ssrjax._compilation.kernel import kernel
from ssrjax._errors import InputError
from ssrjax._model.observed import Observed, padded
from ssrjax._model.sample import MAX_SET_SIZE, Sample
from ssrjax._numerics.checks import whole_number
from ssrjax._numerics.elementary import Real, log
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.random import batch_uniforms
from ssrjax._numerics.ranks import pick, place, positions
from ssrjax.copulas import Copula, Independence
from ssrjax.margins import Margin


@dataclass(frozen=True)
class Design:
    """How a sample is collected. The default is a complete simple random sample.

    `set_size` above 1 makes a ranked set sample. `limit` censors values above it (type I).
    `censored_share` censors that share of the largest values (type II; within each cycle of a
    ranked set).

    >>> import ssrjax as ssr
    >>> model = ssr.Model(ssr.margins.Weibull(2, 3), ssr.margins.Weibull(2, 2))
    >>> model.sample(20, seed=0, design=ssr.Design(set_size=5, censored_share=0.2))[0]
    Sample(20 values, 4 censored, type2, ranked in sets of 5)
    """

    set_size: int = 1
    limit: float | None = None
    censored_share: float | None = None

    def __post_init__(self) -> None:
        whole_number("set_size", self.set_size, 1, MAX_SET_SIZE)
        limit, share = self.limit, self.censored_share
        if limit is not None and share is not None:
            raise InputError("Give a design limit (type I) or censored_share (type II), not both.")
        if limit is not None and not (isinstance(limit, numbers.Real) and math.isfinite(limit)):
            raise InputError(f"limit must be a finite number, not {limit!r}.")
        if share is not None and not (isinstance(share, numbers.Real) and 0 <= float(share) < 1):
            raise InputError(
                f"censored_share must lie in [0, 1), not {share!r}.", "For 20%, use 0.2."
            )

    @property
    def scheme(self) -> str | None:
        """The censoring scheme: "type1", "type2" or None."""
        return "type1" if self.limit is not None else "type2" if self.censored_share else None


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Blank:
    """A padded sample with all but its values: what a design fixes before anything is drawn."""

    mask: Real
    rank: Real = None
    limit: Real = None
    cycle: Real = None
    kept: Real = None
    cut: Real = None  # Where the largest kept value of the cycle stands, sorted by cycle and value.
    set_size: int = field(default=1, metadata={"static": True})

    @classmethod
    def of_design(cls, design: Design, n: int) -> Self:
        m = design.set_size
        if n % m:
            raise InputError(f"n = {n} is not a whole number of cycles.", f"Use a multiple of {m}.")
        index, per_cycle = np.arange(n, dtype=np.int32), m if m > 1 else n
        kept = None
        if design.censored_share:
            count = per_cycle - math.floor(design.censored_share * per_cycle + 0.5 + 1e-12)
            if count < 1:
                raise InputError(f"{design} censors all of {per_cycle} values.", "Lower the share.")
            kept = np.full(n, count, np.int32)
        return cls._of(index % m + 1, index // per_cycle, m, design.limit, kept)

    @classmethod
    def of_sample(cls, sample: Sample) -> Self | None:
        """The design that gave `sample`, or None where its censoring scheme is unknown."""
        censored = sample.censored.any()
        if censored and sample.scheme is None:
            return None
        limit = sample.values.max() if censored and sample.scheme == "type1" else None
        kept = sample._kept if censored and sample.scheme == "type2" else None
        return cls._of(sample.rank, sample._cycles, sample.set_size, limit, kept)

    @classmethod
    def _of(cls, rank: Any, cycle: np.ndarray, set_size: int, limit: Any, kept: Any) -> Self:
        size = bucket(len(cycle))
        parts = {"rank": rank} if set_size > 1 else {}
        if kept is not None:
            start = np.searchsorted(np.sort(cycle), cycle).astype(np.int32)
            parts |= {"cycle": cycle, "kept": kept, "cut": start + kept - 1}
        return cls(
            mask=np.arange(size) < len(cycle),
            limit=None if limit is None else float(limit),
            set_size=set_size,
            **{name: padded(part, size) for name, part in parts.items()},
        )

    def probabilities(self, draws: Real) -> Prob:
        """Each value's probability under its margin, from `set_size` rows of uniform draws."""
        draws = draws[:, : self.mask.size]
        if self.set_size == 1:
            return Prob.of(draws[0])
        # The i-th smallest of m exponentials is a sum of i independent spacings.
        earlier = np.arange(self.set_size)[:, None]
        spacings = log(draws) / (self.set_size - earlier)
        return Prob.from_log(jnp.where(earlier < self.rank, spacings, 0).sum(axis=0)).complement

    def observe(self, margin: Margin, prob: Prob) -> Observed:
        """The sample that this design records of values with these probabilities."""
        x, right, kept = margin.draw_at(prob), None, None
        if self.limit is not None:
            x, right = jnp.minimum(x, self.limit), x > self.limit
        if self.cut is not None:
            position = positions(2 * self.cycle + prob.p, self.mask)
            right, kept = position > self.cut, self.kept if self.set_size > 1 else None
            x = jnp.where(right, pick(place(x, position), self.cut), x)
        return Observed(x, self.mask, right, rank=self.rank, kept=kept, set_size=self.set_size)


def is_dependent(copula: Copula) -> bool:
    """Whether the copula's family ties the samples into pairs."""
    return not isinstance(copula, Independence)


def draw(
    margins: tuple[Margin, ...],
    copula: Copula,
    key: Real,
    replicate: Real,
    *,
    blanks: tuple[Blank, ...],
) -> tuple[Observed, ...]:
    """For each lane, that replicate of one margin's sample, or of two joined by the copula."""
    streams, like = sum(b.set_size for b in blanks), max((b.mask for b in blanks), key=len)
    return transform(
        margins, copula, batch_uniforms(key, replicate, like=like, streams=streams), blanks=blanks
    )


@kernel()
def transform(
    margins: tuple[Margin, ...], copula: Copula, draws: Real, *, blanks: tuple[Blank, ...]
) -> tuple[Observed, ...]:
    """Samples from uniform draws, with a row of those for each unit in a set."""
    rows = np.cumsum([0, *(blank.set_size for blank in blanks)])
    probs = [blank.probabilities(draws[rows[k] : rows[k + 1]]) for k, blank in enumerate(blanks)]
    if is_dependent(copula):
        probs[1] = copula.quantile_at(*probs)
    return tuple(b.observe(m, p) for b, m, p in zip(blanks, margins, probs, strict=True))


def design_pair(design: Any) -> tuple[Design, Design]:
    """The designs for strength and stress, from None, one `Design` or two."""
    pair = tuple(design) if isinstance(design, tuple | list) else (design, design)
    if len(pair) != 2 or not all(each is None or isinstance(each, Design) for each in pair):
        raise InputError(f"design must be an ssr.Design, or one for each sample, not {design!r}.")
    return pair[0] or Design(), pair[1] or Design()
