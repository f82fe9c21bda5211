"""Sampling designs: how a sample is to be collected."""

import math
import numbers
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np

from ssrjax._errors import InputError, choose
from ssrjax._model.columns import checked_units
from ssrjax._model.schemes.base import Sampler
from ssrjax._model.schemes.batches import InBatches
from ssrjax._model.schemes.censored import StoppingRule, TypeI, TypeII
from ssrjax._model.schemes.progressive import Progressive, ProgressiveDraws
from ssrjax._model.schemes.ranked import MAX_SET_SIZE, RankedSets
from ssrjax._model.schemes.records import RECORD_KINDS, RecordDraws, RecordKind
from ssrjax._model.schemes.truncated import TruncatedDraws
from ssrjax._numerics.checks import MAX_VALUES, flag, whole_number

# The function that makes each setting's sampler. It takes the sampler made by the settings above
# it, and reads the settings that it needs as keyword arguments.
_SAMPLERS: dict[str, Callable[..., Sampler]] = {
    "set_size": RankedSets.planned,
    "records": RecordDraws.planned,
    "removals": ProgressiveDraws.planned,
    "censored_share": TypeII.planned,
    "limit": TypeI.planned,
    "truncation": TruncatedDraws.planned,
    "batches": InBatches.planned,
}
# The settings that each setting excludes.
_EXCLUDED = {
    "limit": ("censored_share",),
    "removals": ("set_size", "censored_share", "truncation", "size"),
    "records": ("set_size", "limit", "censored_share", "removals", "truncation"),
    "truncation": ("set_size",),
    "batches": ("set_size", "removals", "records"),
}


@dataclass(frozen=True)
class Design:
    """How a sample is collected. The default is a complete simple random sample.

    Args:
        set_size: Above 1, a ranked set sample with sets of this many units.
        limit: Values above it are censored (type I). With `removals`, the test is hybrid: it stops
            there at the latest.
        censored_share: This share of the largest values is censored (type II); in a ranked set,
            within each cycle.
        removals: Progressive type II censoring: how many survivors are withdrawn at each failure.
            n is the planned number of failures, and must equal their length.
        adaptive: With `removals` and `limit`, the test goes on past the limit, but withdraws no
            more units until its last failure.
        group_size: With `removals`, units are tested in groups of this many, and a group leaves at
            its first failure. The removals count groups.
        records: "upper" or "lower": the sample is the first n records of a sequence.
        truncation: The (low, high) between which units can be seen; None for an open end.
        size: This sample's own number of values, in place of n, where the two samples differ.
        batches: The values come from this many batches, as evenly as n allows. A
            `margins.Batched` says how much the batches differ.

    Raises:
        InputError: A setting is out of range, or two do not go together.

    Examples:
        >>> import ssrjax as ssr
        >>> model = ssr.Model(ssr.margins.Weibull(2, 3), ssr.margins.Weibull(2, 2))
        >>> model.sample(20, seed=0, design=ssr.Design(set_size=5, censored_share=0.2))[0]
        Sample(20 values, 4 censored, type2, ranked in sets of 5)
        >>> ssr.Design(removals=[0, 0, 3, 0, 5])
        Design(removals=(0, 0, 3, 0, 5))
    """

    set_size: int = 1
    limit: float | None = None
    censored_share: float | None = None
    removals: Sequence[int] | None = None
    adaptive: bool = False
    group_size: int = 1
    records: RecordKind | None = None
    truncation: tuple[float | None, float | None] | None = None
    size: int | None = None
    batches: int | None = None

    def __post_init__(self) -> None:
        limit, share, own = self.limit, self.censored_share, vars(self)
        own["set_size"] = whole_number("set_size", self.set_size, 1, MAX_SET_SIZE)
        own["group_size"] = whole_number("group_size", self.group_size, 1, MAX_VALUES)
        own["adaptive"] = flag("adaptive", self.adaptive)
        if limit is not None and not (isinstance(limit, numbers.Real) and math.isfinite(limit)):
            raise InputError(f"limit must be a finite number, not {limit!r}.")
        if share is not None and not (isinstance(share, numbers.Real) and 0 <= float(share) < 1):
            raise InputError(
                f"censored_share must lie in [0, 1), not {share!r}.", "For 20%, use 0.2."
            )
        if self.removals is not None:
            own["removals"] = tuple(map(int, checked_units("removals", self.removals)))
        if self.records is not None:
            choose("kind of records", self.records, RECORD_KINDS)
        if self.truncation is not None:
            own["truncation"] = _checked_truncation(self.truncation, limit)
        if self.size is not None:
            own["size"] = whole_number("size", self.size, 1, MAX_VALUES)
        if self.batches is not None:
            own["batches"] = whole_number("batches", self.batches, 2, MAX_VALUES)
        _check_together(settings_of(self))

    @property
    def scheme(self) -> StoppingRule | None:
        """The censoring scheme: "type1", "type2", or None for any other."""
        if self.removals:
            return None
        return "type1" if self.limit is not None else "type2" if self.censored_share else None

    def __repr__(self) -> str:
        return f"Design({', '.join(f'{k}={v!r}' for k, v in settings_of(self).items())})"


def settings_of(design: Design) -> dict[str, object]:
    """The design's settings that differ from their defaults."""
    own = vars(design)
    return {each.name: own[each.name] for each in fields(Design) if own[each.name] != each.default}


def sampler_for(design: Design, n: int) -> Sampler:
    """The sampler that draws n values under this design."""
    sampler, settings = Sampler.of(n), settings_of(design)
    if not design.censored_share:
        settings.pop("censored_share", None)  # A share of 0 is a complete sample.
    for name, planned in _SAMPLERS.items():
        if name in settings:
            sampler = planned(sampler, **settings)
    return sampler


def _check_together(given: Collection[str]) -> None:
    for name in given:
        if clash := next((other for other in _EXCLUDED.get(name, ()) if other in given), None):
            raise InputError(f"The design has both {name} and {clash}.", "Give one, not both.")
    for name, needed in ("group_size", "removals"), ("adaptive", "removals"), ("adaptive", "limit"):
        if name in given and needed not in given:
            raise InputError(f"The design has {name}, but no {needed}.", "Give both, or neither.")


def _checked_truncation(given: object, limit: float | None) -> tuple[float | None, ...] | None:
    ends = list(given) if isinstance(given, tuple | list | np.ndarray) else []
    if len(ends) != 2 or not all(end is None or isinstance(end, numbers.Real) for end in ends):
        raise InputError(
            f"truncation must be (low, high), not {given!r}.", "Use None or inf for an open end."
        )
    low, high = (
        side * math.inf if e is None else float(e) for side, e in zip((-1, 1), ends, strict=True)
    )
    if not low < high:
        raise InputError(f"truncation is {given!r}.", "Put the low end below the high one.")
    if limit is not None and not low < limit < high:
        raise InputError(f"The limit, {limit}, is outside the truncation.", "Put it inside.")
    found = tuple(end if math.isfinite(end) else None for end in (low, high))
    return None if found == (None, None) else found


def progressive_plan(design: object) -> Progressive:
    if not isinstance(design, Design) or design.removals is None:
        raise InputError(
            f"design must be an ssr.Design with removals, not {design!r}.",
            "Give the plan, such as ssr.Design(removals=[0, 3, 0, 5]).",
        )
    return Progressive.planning(design.removals, design.limit, design.adaptive, design.group_size)


# One design for both samples, or the strength's and the stress's.
Designs: TypeAlias = Design | tuple[Design | None, Design | None] | list[Design | None]


def design_pair(design: object) -> tuple[Design, Design]:
    """The designs for strength and stress, from None, one `Design` or two."""
    pair = tuple(design) if isinstance(design, tuple | list) else (design, design)
    if len(pair) != 2 or not all(each is None or isinstance(each, Design) for each in pair):
        raise InputError(f"design must be an ssr.Design, or one for each sample, not {design!r}.")
    return pair[0] or Design(), pair[1] or Design()
