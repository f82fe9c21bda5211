"""Gather the strength and stress samples, with their companion columns, from one or two frames."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import cautions, fields, summaries
from ssrjax._files.column import Column
from ssrjax._files.fields import Field
from ssrjax._files.frame import Frame
from ssrjax._files.names import name_key
from ssrjax._files.roles import choose, few_labels
from ssrjax._files.wording import count, dropped_note, name_list, quote, row_list, typed

# One sample's, by kind: "values", "censored", "counts" and so on.
Columns = dict[str, Column]
Fields = dict[str, Field]
_NOUNS = {"censored": "flags", "upper": "upper ends", "rank": "ranks", "cycle": "cycles"}


@dataclass(frozen=True)
class Request:
    """Where one sample is. `companions` maps "censored", "counts" and so on to columns' names."""

    frame: Frame
    values: str | None
    companions: Mapping[str, str]


@dataclass(frozen=True)
class LoadedSample:
    """One sample. Beside an "upper" companion, `values` are the low ends."""

    name: str
    label: str  # For plots: the name, and in long form the rows' labels.
    values: np.ndarray
    rows: np.ndarray
    companions: dict[str, np.ndarray]


@dataclass(frozen=True)
class LoadedData:
    samples: dict[str, LoadedSample]  # By role.
    notes: tuple[str, ...]
    cautions: tuple[str, ...]


def load_samples(
    requests: Mapping[str, Request],
    *,
    paired: bool,
    drop_missing: bool,
    censored_value: str | None,
    set_size: int | None,
) -> LoadedData:
    columns = _columns(requests)
    samples = {role: _fields(own, censored_value, set_size) for role, own in columns.items()}
    notes = list(_describe(requests, columns))
    notes += [note for own in samples.values() for field in own.values() for note in field.notes]
    lengths = {role: _length(role, request.frame, columns) for role, request in requests.items()}
    # A group labels a row, so grouped samples keep their rows together under any copula.
    together = len(samples) == 2 and (paired or any("groups" in own for own in columns.values()))
    if together:
        length = _common_length(requests, columns, lengths, paired, drop_missing, notes)
        used = [field for own in samples.values() for field in own.values()]
        lengths = dict.fromkeys(samples, length)
        kept = dict.fromkeys(samples, _rows_kept(used, length, drop_missing, notes))
    else:
        kept = {
            role: _rows_kept([*own.values()], lengths[role], drop_missing, notes, f" of the {role}")
            for role, own in samples.items()
        }
    for frame, roles in _frames(requests).items():
        if len(rows := frame.columns[0].rows[max(lengths[role] for role in roles) :]):
            notes.append(f"{frame.source} has no values in {row_list(rows)}, at its end.")
    loaded = {}
    for role, own in samples.items():
        arrays = {kind: field.values[kept[role]] for kind, field in own.items()}
        name, rows = own["values"].column.name, own["values"].column.rows[kept[role]]
        label = ", ".join([name, *requests[role].frame.selection.values()])
        loaded[role] = LoadedSample(name, label, arrays.pop("values"), rows, arrays)
    doubts = _doubts(requests, columns, samples, together)
    return LoadedData(loaded, tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(doubts)))


def _doubts(
    requests: Mapping[str, Request],
    columns: Mapping[str, Columns],
    samples: Mapping[str, Fields],
    together: bool,
) -> Iterator[str]:
    yield from cautions.about_units([own["values"] for own in columns.values()])
    for frame, roles in _frames(requests).items():
        for role in roles:
            if requests[role].values is None and columns[role]["values"] not in frame.matching(
                role
            ):
                yield from cautions.about_guess(role, columns[role]["values"])
            yield from cautions.about_dropped(samples[role]["values"])
            yield from (doubt for field in samples[role].values() for doubt in field.cautions)
        unused = _unused(frame, columns)
        given = set.intersection(*(set(columns[role]) for role in roles))
        yield from cautions.about_unused(unused, frame, given, roles[0])
        values = [] if frame.selection else [columns[role]["values"] for role in roles]
        unlabelled = [doubt for c in values for doubt in summaries.unlabelled_summaries(c)]
        yield from summaries.labelled_summaries(unused) or unlabelled[:1]
        if together and frame.selection:
            yield (
                "The two labels' rows are paired in the order in which they stand. If they are "
                "separate samples, give --copula independence."
            )


def _frames(requests: Mapping[str, Request]) -> dict[Frame, list[str]]:
    """The roles that each frame holds."""
    frames = (request.frame for request in requests.values())
    return {own: [role for role, r in requests.items() if r.frame is own] for own in frames}


def _columns(requests: Mapping[str, Request]) -> dict[str, Columns]:
    columns = {
        role: {kind: request.frame.find(name) for kind, name in request.companions.items()}
        for role, request in requests.items()
    }
    for frame, roles in _frames(requests).items():
        claimed = list(set(frame.columns) - set(_unused(frame, columns)))
        for role, column in choose(frame, {r: requests[r].values for r in roles}, claimed).items():
            columns[role] = {"values": column, **columns[role]}
    if len(columns) == 1:
        return columns
    one, two = (own["values"] for own in columns.values())
    guessed = all(request.values is None for request in requests.values())
    if guessed and (name_key(one.name), name_key(two.name)) == ("stress", "strength"):
        raise InputError("The first file holds the stress.", "Give the strength's file first.")
    same = np.array_equal(one.rows, two.rows) and np.array_equal(one.cells, two.cells)
    if one is two or (same and (one.source, one.name) == (two.source, two.name)):
        raise InputError(
            f"Column {quote(one.name)} of {one.source} cannot be both strength and stress.",
            "Name two columns, two files, two sheets, or two labels with --split.",
        )
    return columns


def _unused(frame: Frame, columns: Mapping[str, Columns]) -> list[Column]:
    used = {column for own in columns.values() for column in own.values()}
    return [c for c in frame.columns if c not in used and c.name not in frame.selection]


def _fields(columns: Columns, censored_value: str | None, set_size: int | None) -> Fields:
    readers: dict[str, Callable[[Column], Field]] = {
        "censored": lambda column: fields.flag_field(column, censored_value),
        "counts": lambda column: fields.whole_field(column, "a count", 0),
        "rank": lambda column: fields.whole_field(column, "a rank", 1, set_size),
        "cycle": fields.label_field,
        "groups": fields.label_field,
    }
    values = columns["values"]
    if "upper" in columns or values.reading.sides.any():
        low, high = fields.end_fields(values, columns.get("upper", values))
        found = {"values": low, "upper": high}
    else:
        found = {"values": fields.number_field(values)}
    return found | {kind: readers[kind](c) for kind, c in columns.items() if kind not in found}


def _describe(requests: Mapping[str, Request], columns: Mapping[str, Columns]) -> Iterator[str]:
    two_files = len({request.frame.source for request in requests.values()}) > 1
    for role, request in requests.items():
        (_, values), *others = columns[role].items()
        yield (
            f"The {role} is column {quote(values.name)}"
            + f" of {values.source}" * two_files
            + "".join(f", labelled {quote(label)}" for label in request.frame.selection.values())
            + "".join(f", with {_NOUNS.get(kind, kind)} from {quote(c.name)}" for kind, c in others)
            + "."
        )
    for frame in _frames(requests):
        notes, unused = list(frame.notes), _unused(frame, columns)
        notes += [f"Columns not used: {name_list([c.name for c in unused])}."] * bool(unused)
        notes += [
            f"The rows mix labels of {quote(c.name)}; --split {typed(c.name)}=LABEL keeps one."
            for c in unused
            if frame.selection and not c.is_numeric and few_labels(c)[1:]
        ]
        yield from (f"{frame.source}: " * two_files + note for note in notes)


def _length(role: str, frame: Frame, columns: Mapping[str, Columns]) -> int:
    """A sample reaches as far down as any column that belongs to it alone."""
    values = columns[role]["values"]
    shared = [c for other, own in columns.items() if other != role for c in own.values()]
    own = [c for kind, c in columns[role].items() if kind != "groups" and c not in shared]
    if not (values.length or columns[role].get("upper", values).length):
        raise InputError(f"{values.source}: Column {quote(values.name)} is empty.", "Name another.")
    return frame.length(values, *own)


def _common_length(
    requests: Mapping[str, Request],
    columns: Mapping[str, Columns],
    lengths: Mapping[str, int],
    paired: bool,
    drop_missing: bool,
    notes: list[str],
) -> int:
    one, two = (own["values"] for own in columns.values())
    (first, second), (short, long) = lengths.values(), sorted(lengths.values())
    frames = list(_frames(requests))
    if short < long:
        sizes = f"The strength has {count(first, 'row')} and the stress {second:,}"
        remedy = "give --copula independence" if paired else "leave out --groups"
        if len(frames) == 2:
            raise InputError(f"{sizes}, so they are not pairs.", f"For separate samples, {remedy}.")
        if not drop_missing:
            raise InputError(
                f"{one.source}: {sizes}, so row {one.rows[short]} is not a pair.",
                f"For separate samples, {remedy}; to drop incomplete pairs, --drop-missing.",
            )
        notes.append(f"{sizes}. If they are separate samples rather than pairs, {remedy}.")
    gaps = [np.diff(column.rows[:long]) > 1 for column in (one, two) if not frames[0].selection]
    if gaps and gaps[0].any() and gaps[1].any() and not np.array_equal(gaps[0], gaps[1]):
        raise InputError(
            "The two files have blank rows in different places, so their pairs are in doubt.",
            "Write NA for each missing value and give --drop-missing, or delete the blank rows.",
        )
    groups = [own["groups"] for own in columns.values() if "groups" in own]
    if frames[0].selection and groups:
        for index in np.flatnonzero(groups[0].cells != groups[1].cells)[:1]:
            fault = f"differs from the group of its pair, in row {groups[0].rows[index]}."
            raise groups[1].error(index, fault, "Put both samples' rows in the same order.")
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
