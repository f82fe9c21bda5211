"""Gather the strength and stress samples, with their companion columns, from one or two frames."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import cautions, fields
from ssrjax._files.column import Column
from ssrjax._files.fields import Field
from ssrjax._files.frame import Frame
from ssrjax._files.names import name_key
from ssrjax._files.roles import choose, few_labels
from ssrjax._files.summaries import labelled_summaries, unlabelled_summaries
from ssrjax._files.wording import count, dropped_note, name_list, quote, row_list, typed

_NOUNS = {"censored": "flags", "upper": "upper ends", "rank": "ranks", "cycle": "cycles"}
_NOUNS |= {"entry": "entry times", "removed": "removals"}


class Request(NamedTuple):
    """Where one sample is. `companions` maps "censored", "counts" and so on to columns' names."""

    frame: Frame
    values: str | None
    companions: Mapping[str, str]


class LoadedSample(NamedTuple):
    """One sample. Beside an "upper" companion, `values` are the low ends."""

    name: str
    label: str  # For plots: the name, and in long form the rows' labels.
    values: np.ndarray
    rows: np.ndarray
    companions: dict[str, np.ndarray]


class LoadedData(NamedTuple):
    samples: dict[str, LoadedSample]  # By role.
    notes: tuple[str, ...]
    cautions: tuple[str, ...]


class _Side(NamedTuple):
    """One sample's columns, once they are found."""

    role: str
    frame: Frame
    values: Column
    companions: dict[str, Column]
    guessed: bool


def load_samples(
    requests: Mapping[str, Request],
    *,
    paired: bool,
    drop_missing: bool,
    censored_value: str | None,
    set_size: int | None,
    unpair: str,
) -> LoadedData:
    """`unpair` is how a user says that the rows are not pairs."""
    remedy = unpair if paired else "leave out --groups"
    sides = _sides(requests)
    samples = [_fields(side, censored_value, set_size) for side in sides]
    used = [field for own in samples for field in own.values()]
    notes = [*_describe(sides), *(note for field in used for note in field.notes)]
    lengths = [_length(side, sides) for side in sides]
    # A group labels a row, so grouped samples keep their rows together under any copula.
    if together := len(sides) == 2 and (paired or any("groups" in own for own in samples)):
        lengths = [_common_length(sides, lengths, remedy, drop_missing, notes)] * 2
        kept = [_rows_kept(used, lengths[0], drop_missing, notes)] * 2
    else:
        kept = [
            _rows_kept([*own.values()], length, drop_missing, notes, f" of the {side.role}")
            for side, own, length in zip(sides, samples, lengths, strict=True)
        ]
    loaded = {}
    for side, own, rows in zip(sides, samples, kept, strict=True):
        column, arrays = side.values, {kind: field.values[rows] for kind, field in own.items()}
        label, values = (
            ", ".join([column.name, *side.frame.selection.values()]),
            arrays.pop("values"),
        )
        loaded[side.role] = LoadedSample(column.name, label, values, column.rows[rows], arrays)
        end = max(n for other, n in zip(sides, lengths, strict=True) if other.frame is side.frame)
        if len(rest := column.rows[end:]):
            notes.append(f"{column.source} has no values in {row_list(rest)}, at its end.")
    doubts = [*_doubts(sides, together, remedy), *(d for field in used for d in field.cautions)]
    doubts += [doubt for own in samples for doubt in cautions.about_dropped(own["values"])]
    return LoadedData(loaded, tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(doubts)))


def _sides(requests: Mapping[str, Request]) -> list[_Side]:
    found = {
        role: {kind: request.frame.find(name) for kind, name in request.companions.items()}
        for role, request in requests.items()
    }
    sides = []
    for frame in dict.fromkeys(request.frame for request in requests.values()):
        claimed = [column for own in found.values() for column in own.values()]
        claimed += [column for column in frame.columns if column.name in frame.selection]
        asked = {role: r.values for role, r in requests.items() if r.frame is frame}
        chosen = choose(frame, asked, claimed)
        for role, name in asked.items():
            guessed = name is None and chosen[role] not in frame.matching(role)
            sides.append(_Side(role, frame, chosen[role], found[role], guessed))
    one, two = sides[0].values, sides[-1].values
    if sides[0].guessed and (name_key(one.name), name_key(two.name)) == ("stress", "strength"):
        raise InputError("The first file holds the stress.", "Give the strength's file first.")
    same = np.array_equal(one.rows, two.rows) and np.array_equal(one.cells, two.cells)
    if len(sides) == 2 and same and (one.source, one.name) == (two.source, two.name):
        raise InputError(
            f"Column {quote(one.name)} of {one.source} cannot be both strength and stress.",
            "Name two columns, two files, two sheets, or two labels with --split.",
        )
    return sides


def _unused(frame: Frame, sides: list[_Side]) -> list[Column]:
    used = {column for side in sides for column in (side.values, *side.companions.values())}
    return [c for c in frame.columns if c not in used and c.name not in frame.selection]


def _fields(side: _Side, censored_value: str | None, set_size: int | None) -> dict[str, Field]:
    readers: dict[str, Callable[[Column], Field]] = {
        "censored": lambda column: fields.flag_field(column, censored_value),
        "counts": lambda column: fields.whole_field(column, "a count", 0),
        "rank": lambda column: fields.whole_field(column, "a rank", 1, set_size),
        "removed": lambda column: fields.whole_field(column, "a number of units", 0),
        "entry": fields.number_field,
        "cycle": fields.label_field,
        "groups": fields.label_field,
    }
    found = {"values": fields.number_field(side.values)}
    if "upper" in side.companions or side.values.reading.sides.any():
        high = side.companions.get("upper", side.values)
        found["values"], found["upper"] = fields.end_fields(side.values, high)
    return found | {k: readers[k](column) for k, column in side.companions.items() if k != "upper"}


def _describe(sides: list[_Side]) -> Iterator[str]:
    two_files = sides[0].frame.source != sides[-1].frame.source
    for role, frame, values, companions, _ in sides:
        parts = [f"The {role} is column {quote(values.name)}" + f" of {frame.source}" * two_files]
        parts += [f"where {quote(k)} is {quote(label)}" for k, label in frame.selection.items()]
        parts += [f"with {_NOUNS.get(k, k)} from {quote(c.name)}" for k, c in companions.items()]
        yield ", ".join(parts) + "."
    for frame in dict.fromkeys(side.frame for side in sides):
        notes, unused = list(frame.notes), _unused(frame, sides)
        notes += [f"Columns not used: {name_list([c.name for c in unused])}."] * bool(unused)
        notes += [
            f"The rows mix labels of {quote(c.name)}; --split {typed(c.name)}=LABEL keeps one."
            for c in unused
            if frame.selection and not c.is_numeric and few_labels(c)[1:]
        ]
        yield from (f"{frame.source}: " * two_files + note for note in notes)


def _doubts(sides: list[_Side], together: bool, remedy: str) -> Iterator[str]:
    yield from cautions.about_units([side.values for side in sides])
    yield from (d for s in sides if s.guessed for d in cautions.about_guess(s.role, s.values))
    for frame in dict.fromkeys(side.frame for side in sides):
        own, unused = [side for side in sides if side.frame is frame], _unused(frame, sides)
        given = own[0].companions.keys() & own[-1].companions.keys()
        yield from cautions.about_unused(unused, frame, given, own[0].role)
        apart = [d for s in own if not frame.selection for d in unlabelled_summaries(s.values)]
        yield from labelled_summaries(unused) or apart[:1]
        if together and len(own) == 1 and frame.selection:
            yield (
                "The two labels' rows are paired in the order in which they stand. If they are "
                f"separate samples, {remedy}."
            )


def _length(side: _Side, sides: list[_Side]) -> int:
    """A sample reaches as far down as any column that belongs to it alone."""
    shared = [c for other in sides if other is not side for c in other.companions.values()]
    own = [c for kind, c in side.companions.items() if kind != "groups" and c not in shared]
    if not (side.values.length or side.companions.get("upper", side.values).length):
        cause = f"{side.frame.source}: Column {quote(side.values.name)} is empty."
        raise InputError(cause, "Name another.")
    return side.frame.length(side.values, *own)


def _common_length(
    sides: list[_Side], lengths: list[int], remedy: str, drop_missing: bool, notes: list[str]
) -> int:
    (one, two), (short, long) = sides, sorted(lengths)
    if short < long:
        sizes = f"The strength has {count(lengths[0], 'row')} and the stress {lengths[1]:,}"
        if one.frame is not two.frame:
            raise InputError(f"{sizes}, so they are not pairs.", f"For separate samples, {remedy}.")
        if not drop_missing:
            raise InputError(
                f"{one.frame.source}: {sizes}, so row {one.values.rows[short]} is not a pair.",
                f"For separate samples, {remedy}; to drop incomplete pairs, --drop-missing.",
            )
        notes.append(f"{sizes}. If they are separate samples rather than pairs, {remedy}.")
    gaps = [np.diff(side.values.rows[:long]) > 1 for side in sides]
    if not one.frame.selection and all(map(np.any, gaps)) and (gaps[0] != gaps[1]).any():
        raise InputError(
            "The two files have blank rows in different places, so their pairs are in doubt.",
            "Write NA for each missing value and give --drop-missing, or delete the blank rows.",
        )
    groups = [side.companions["groups"] for side in sides if "groups" in side.companions]
    if one.frame.selection and groups:
        for index in np.flatnonzero(groups[0].cells != groups[-1].cells)[:1]:
            fault = f"differs from the group of its pair, in row {groups[0].rows[index]}."
            raise groups[-1].error(index, fault, "Put both samples' rows in the same order.")
    return long


def _rows_kept(
    used: list[Field], length: int, drop_missing: bool, notes: list[str], of: str = ""
) -> np.ndarray:
    if not drop_missing:
        for field in used:
            field.first(length)
        return np.arange(length)
    missing = np.any([field.missing[:length] for field in used], axis=0)
    if missing.all():
        raise InputError(
            f"{used[0].column.source}: Every row{of} has a missing or non-numeric cell in "
            f"{name_list([field.column.name for field in used])}.",
            "Check the choice of columns.",
        )
    notes.append(dropped_note(used[0].column.rows[:length][missing], of))
    return np.flatnonzero(~missing)
