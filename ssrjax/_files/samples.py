"""Gather the strength and stress samples, with their companion columns, from one or two tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import fields
from ssrjax._files.cautions import Sample, cautions
from ssrjax._files.column import Column
from ssrjax._files.fields import Field
from ssrjax._files.frame import Frame, name_key
from ssrjax._files.roles import ROLES, choose_one, choose_pair
from ssrjax._files.wording import count, dropped_note, name_list, quote, row_list

_PURPOSES = {"upper": "upper ends", "rank": "ranks", "cycle": "cycles"}


@dataclass(frozen=True)
class LoadedSample:
    """One sample. Every array has an entry for each value."""

    name: str
    values: np.ndarray
    rows: np.ndarray
    censored: np.ndarray | None = None
    upper: np.ndarray | None = None  # inf where a unit is still running.
    rank: np.ndarray | None = None
    cycle: np.ndarray | None = None


@dataclass(frozen=True)
class LoadedData:
    strength: LoadedSample
    stress: LoadedSample
    groups: np.ndarray | None
    notes: tuple[str, ...]
    cautions: tuple[str, ...]


@dataclass(frozen=True)
class Request:
    """The columns asked for one sample. `companions` maps "censored", "rank" and so on to names."""

    values: str | None
    companions: Mapping[str, str]


def load_samples(
    tables: Sequence[Frame],
    requests: Sequence[Request],
    *,
    groups: str | None,
    paired: bool,
    drop_missing: bool,
    censored_value: str | None,
    set_size: int | None,
) -> LoadedData:
    homes = [tables[0], tables[-1]]
    columns = [
        {kind: table.find(name) for kind, name in request.companions.items()}
        for table, request in zip(homes, requests, strict=True)
    ]
    if groups is not None:
        side = int(not homes[0].matching(groups) and bool(homes[1].matching(groups)))
        columns[side]["groups"] = homes[side].find(groups)
    claimed = [column for side in columns for column in side.values()]
    samples = [
        {
            "values": fields.number_field(values),
            **{kind: _field(kind, c, censored_value, set_size) for kind, c in companions.items()},
        }
        for values, companions in zip(_choose(tables, requests, claimed), columns, strict=True)
    ]
    notes = _describe(tables, samples)
    lengths = [_length(samples[0], samples[1]), _length(samples[1], samples[0])]
    # A group labels a row, so grouped samples keep their rows together under any copula.
    if paired or groups is not None:
        length = _common_length(samples, lengths, len(tables), paired, drop_missing, notes)
        lengths = [length, length]
        kept = [
            _rows_kept([*samples[0].values(), *samples[1].values()], length, drop_missing, notes)
        ]
        kept *= 2
    else:
        kept = [
            _rows_kept(list(sample.values()), length, drop_missing, notes, f" of the {role}")
            for role, sample, length in zip(ROLES, samples, lengths, strict=True)
        ]
    notes += _unfilled_rows(tables, homes, lengths)
    labels = [s["groups"].values[kept[0]] for s in samples if "groups" in s]
    strength, stress = map(_loaded, samples, kept)
    doubts = cautions(tables, samples, [request.values for request in requests])
    return LoadedData(
        strength,
        stress,
        next(iter(labels), None),
        tuple(dict.fromkeys(notes)),
        tuple(dict.fromkeys(doubts)),
    )


def _choose(
    tables: Sequence[Frame], requests: Sequence[Request], claimed: list[Column]
) -> list[Column]:
    names = [request.values for request in requests]
    if len(tables) == 1:
        return choose_pair(tables[0], names, claimed)
    chosen = [choose_one(*each, claimed) for each in zip(tables, ROLES, names, strict=True)]
    if not any(names) and [name_key(column.name) for column in chosen] == ["stress", "strength"]:
        raise InputError("The first file holds the stress.", "Give the strength's file first.")
    one, two = chosen
    if (one.source, one.name) == (two.source, two.name) and np.array_equal(one.cells, two.cells):
        raise InputError(
            f"Column {quote(one.name)} of {one.source} cannot be both strength and stress.",
            "Name two columns or two files, or give --sheet twice.",
        )
    return chosen


def _field(kind: str, column: Column, censored_value: str | None, set_size: int | None) -> Field:
    if kind == "censored":
        return fields.flag_field(column, censored_value)
    if kind == "rank":
        return fields.rank_field(column, set_size)
    return fields.upper_field(column) if kind == "upper" else fields.label_field(column)


def _describe(tables: Sequence[Frame], samples: list[Sample]) -> list[str]:
    two_files = len(tables) > 1
    notes = []
    for role, sample in zip(ROLES, samples, strict=True):
        column = sample["values"].column
        note = f"The {role} is column {quote(column.name)}"
        note += f" of {column.source}" if two_files else ""
        notes.append(note + "".join(
            f", with {purpose} from {quote(sample[kind].column.name)}"
            for kind, purpose in _PURPOSES.items() if kind in sample
        ) + ".")  # fmt: skip
    notes += [
        f"The groups are column {quote(sample['groups'].column.name)}."
        for sample in samples
        if "groups" in sample
    ]
    used = [field for sample in samples for field in sample.values()]
    notes += [note for field in used for note in field.notes]
    for table in tables:
        own = list(table.notes)
        if unused := [c.name for c in table.columns if all(c is not f.column for f in used)]:
            own.append(f"Columns not used: {name_list(unused)}.")
        notes += [f"{table.source}: " + note if two_files else note for note in own]
    return notes


def _length(sample: Sample, other: Sample) -> int:
    """A sample reaches as far down as any column that belongs to it alone."""
    shared = [field.column for field in other.values()]
    own = [f.column for kind, f in sample.items() if kind != "groups" and f.column not in shared]
    values = sample["values"].column
    if not values.length:
        raise InputError(f"{values.source}: Column {quote(values.name)} is empty.", "Name another.")
    return max(column.length for column in [values, *own])


def _common_length(
    samples: list[Sample],
    lengths: list[int],
    files: int,
    paired: bool,
    drop_missing: bool,
    notes: list[str],
) -> int:
    columns = [sample["values"].column for sample in samples]
    if lengths[0] != lengths[1]:
        sizes = (
            f"Column {quote(columns[0].name)} has {count(lengths[0], 'value')} and "
            f"{quote(columns[1].name)} has {lengths[1]:,}"
        )
        remedy = "give --copula independence" if paired else "leave out --groups"
        if files == 2:
            raise InputError(f"{sizes}, so they are not pairs.", f"For separate samples, {remedy}.")
        if not drop_missing:
            raise InputError(
                f"{columns[0].source}: {sizes}, so row {columns[0].rows[min(lengths)]} is not a "
                "pair.",
                f"For separate samples, {remedy}; to drop incomplete pairs, --drop-missing.",
            )
        notes.append(f"{sizes}. If they are separate samples rather than pairs, {remedy}.")
    gaps = [np.diff(column.rows[: max(lengths)]) > 1 for column in columns]
    if gaps[0].any() and gaps[1].any() and not np.array_equal(gaps[0], gaps[1]):
        raise InputError(
            "The two files have blank rows in different places, so their pairs are in doubt.",
            "Write NA for each missing value and give --drop-missing, or delete the blank rows.",
        )
    return max(lengths)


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


def _unfilled_rows(tables: Sequence[Frame], homes: list[Frame], lengths: list[int]) -> list[str]:
    notes = []
    for table in tables:
        end = max(n for home, n in zip(homes, lengths, strict=True) if home is table)
        if len(rows := table.columns[0].rows[end:]):
            notes.append(f"{table.source} has no values in {row_list(rows)}, at its end.")
    return notes


def _loaded(sample: Sample, kept: np.ndarray) -> LoadedSample:
    column = sample["values"].column
    arrays = {kind: field.values[kept] for kind, field in sample.items() if kind != "groups"}
    if "upper" in arrays and len(wrong := kept[arrays["upper"] < arrays["values"]]):
        raise sample["upper"].column.error(
            wrong[0],
            f"is below the low end, {quote(column.cells[wrong[0]])}.",
            "Correct it, or swap the two columns.",
        )
    return LoadedSample(name=column.name, rows=column.rows[kept], **arrays)
