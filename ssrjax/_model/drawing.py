"""Drawing samples from a model, under a design."""

import numpy as np

from ssrjax._compilation.kernel import kernel
from ssrjax._errors import InputError
from ssrjax._model.design import Design, sampler_for
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed, Sampler
from ssrjax._model.schemes.censored import condensed
from ssrjax._numerics.elementary import computed_once
from ssrjax._numerics.random import uniforms
from ssrjax._numerics.types import Array

_UNPAIRED = "Use the independence copula with them."


def samplers_for(parts: Parts, designs: tuple[Design, ...], n: int) -> tuple[Sampler, ...]:
    """For each margin, the sampler that draws n values under that margin's design."""
    sizes = _sizes(designs, n)
    samplers = tuple(map(sampler_for, designs, sizes))
    for role, margin, design, sampler in zip(
        parts.by_role, parts.margins, designs, samplers, strict=False
    ):
        if parts.is_paired:
            sampler.scheme.check_can_pair(_UNPAIRED)
        if design.limit is not None and not margin.value_range.contains(design.limit):
            raise InputError(
                f"The {role}'s limit, {design.limit}, must lie in {margin.value_range}."
            )
        low, high = design.truncation or (None, None)
        if (low is not None and low >= margin.value_range.high) or (
            high is not None and high <= margin.value_range.low
        ):
            raise InputError(
                f"The {role}'s truncation leaves none of {margin.value_range}.",
                "Widen it.",
            )
    if parts.is_paired and len(set(sizes)) > 1:
        raise InputError(f"Samples of {sizes[0]} and {sizes[1]} values are not pairs.", _UNPAIRED)
    return samplers


def _sizes(designs: tuple[Design, ...], n: int) -> list[int]:
    planned = [len(design.removals) for design in designs if design.removals]
    if planned and n not in planned:
        raise InputError(
            f"n = {n}, but the design has {planned[0]} removals: one for each planned failure.",
            f"Use n = {planned[0]}. The other sample's design can have a size of its own.",
        )
    return [len(design.removals) if design.removals else design.size or n for design in designs]


def for_likelihood(samples: tuple[Observed, ...], paired: bool) -> tuple[Observed, ...]:
    """Drawn samples, in as few rows as their likelihood needs."""
    return samples if paired else tuple(map(condensed, samples))


@kernel()
def draw(
    parts: Parts, key: Array, replicate: Array, *, samplers: tuple[Sampler, ...]
) -> tuple[Observed, ...]:
    """Draw replicate number `replicate`: one margin's sample, or two joined by the copula."""
    rows = np.cumsum([0, *(sampler.streams for sampler in samplers)])
    draws = computed_once(
        uniforms(key, replicate, int(rows[-1]), max(s.mask.size for s in samplers))
    )
    probs = [
        sampler.probabilities(draws[rows[k] : rows[k + 1], : sampler.mask.size])
        for k, sampler in enumerate(samplers)
    ]
    if parts.is_paired:
        probs[1] = parts.copula.quantile_at(*probs)
    return tuple(s.observe(m, p) for s, m, p in zip(samplers, parts.margins, probs, strict=True))
