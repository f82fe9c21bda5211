"""Sampling designs, and drawing from a model under one."""

import math
import numbers
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ssrjax._compilation.kernel import kernel
from ssrjax._errors import InputError
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed, Sampler
from ssrjax._model.schemes.censored import StoppingRule, TypeI, TypeII
from ssrjax._model.schemes.ranked import MAX_SET_SIZE, RankedSets
from ssrjax._numerics.checks import whole_number
from ssrjax._numerics.random import batch_uniforms
from ssrjax._numerics.types import Array


@dataclass(frozen=True)
class Design:
    """How a sample is collected. The default is a complete simple random sample.

    Args:
        set_size: Above 1, a ranked set sample with sets of this many units.
        limit: Values above it are censored (type I).
        censored_share: This share of the largest values is censored (type II); in a ranked set,
            within each cycle.

    Raises:
        InputError: A setting is out of range, or two do not go together.

    Examples:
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
            raise InputError(
                "The design has both a limit (type I) and a censored_share (type II).",
                "Give one, not both.",
            )
        if limit is not None and not (isinstance(limit, numbers.Real) and math.isfinite(limit)):
            raise InputError(f"limit must be a finite number, not {limit!r}.")
        if share is not None and not (isinstance(share, numbers.Real) and 0 <= float(share) < 1):
            raise InputError(
                f"censored_share must lie in [0, 1), not {share!r}.", "For 20%, use 0.2."
            )

    @property
    def scheme(self) -> StoppingRule | None:
        """The censoring scheme: "type1", "type2" or None."""
        return "type1" if self.limit is not None else "type2" if self.censored_share else None


# One design for both samples, or the strength's and the stress's.
Designs: TypeAlias = Design | tuple[Design | None, Design | None] | list[Design | None]


def design_pair(design: object) -> tuple[Design, Design]:
    """The designs for strength and stress, from None, one `Design` or two."""
    pair = tuple(design) if isinstance(design, tuple | list) else (design, design)
    if len(pair) != 2 or not all(each is None or isinstance(each, Design) for each in pair):
        raise InputError(f"design must be an ssr.Design, or one for each sample, not {design!r}.")
    return pair[0] or Design(), pair[1] or Design()


def samplers_for(parts: Parts, designs: tuple[Design, ...], n: int) -> tuple[Sampler, ...]:
    """What draws n values of each margin under its design."""
    samplers = tuple(_sampler(design, n) for design in designs)
    for role, margin, design, sampler in zip(
        parts.by_role, parts.margins, designs, samplers, strict=False
    ):
        if parts.is_paired and not sampler.scheme.can_pair:
            raise InputError(
                f"The values of a {sampler.scheme.adjective} sample are not pairs.",
                "Use the independence copula with them.",
            )
        if design.limit is not None and not margin.support.contains(design.limit):
            raise InputError(f"The {role}'s limit, {design.limit}, must lie in {margin.support}.")
    return samplers


def _sampler(design: Design, n: int) -> Sampler:
    m = design.set_size
    if n % m:
        raise InputError(f"n = {n} is not a whole number of cycles.", f"Use a multiple of {m}.")
    index, per_cycle = np.arange(n, dtype=np.int32), m if m > 1 else n
    cycle, kept = index // per_cycle, None
    if design.censored_share:
        count = per_cycle - math.floor(design.censored_share * per_cycle + 0.5 + 1e-12)
        if count < 1:
            raise InputError(f"{design} censors all of {per_cycle} values.", "Lower the share.")
        kept = np.full(n, count, np.int32)
    whole = RankedSets.ranking(index % m + 1, cycle, kept, m) if m > 1 else Sampler.of(n)
    if design.limit is not None:
        return TypeI(whole.mask, whole, float(design.limit))
    return whole if kept is None else TypeII.keeping(whole, cycle, kept)


def draw(
    parts: Parts, key: Array, replicate: Array, samplers: tuple[Sampler, ...]
) -> tuple[Observed, ...]:
    """For each lane, that replicate of one margin's sample, or of two joined by the copula."""
    streams, like = sum(s.streams for s in samplers), max((s.mask for s in samplers), key=len)
    uniforms = batch_uniforms(key, replicate, like=like, streams=streams)
    return _transform(parts, uniforms, samplers=samplers)


@kernel()
def _transform(
    parts: Parts, uniforms: Array, *, samplers: tuple[Sampler, ...]
) -> tuple[Observed, ...]:
    rows = np.cumsum([0, *(sampler.streams for sampler in samplers)])
    probs = [
        sampler.probabilities(uniforms[rows[k] : rows[k + 1], : sampler.mask.size])
        for k, sampler in enumerate(samplers)
    ]
    if parts.is_paired:
        probs[1] = parts.copula.quantile_at(*probs)
    return tuple(s.observe(m, p) for s, m, p in zip(samplers, parts.margins, probs, strict=True))
