"""Gather the strength and stress samples, with their companion columns, from one or two frames."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import fields
from ssrjax._files.column import Column, column_list
from ssrjax._files.fields import Field
from ssrjax._files.flags import survivors_among
from ssrjax._files.names import CONDITION
from ssrjax._files.origin import Origin
from ssrjax._files.review import review
from ssrjax._files.sides import LoadedSample, Request, Side, describe, find_sides
from ssrjax._files.units import per_area
from ssrjax._files.wording import count, dropped_note, quote, row_list


class LoadedData(NamedTuple):
    samples: dict[str, LoadedSample]  # By role.
    notes: tuple[str, ...]
    cautions: tuple[str, ...]
    doubts: tuple[str, ...]  # The cautions that stop `assess` from reporting "Demonstrated".
    origins: dict[str, Origin]  # By role.
    files: dict[str, str]  # Each file's SHA-256, by its name.


def load_samples(
    requests: Mapping[str, Request],
    *,
    paired: bool,
    drop_missing: bool,
    same_units: bool,
    censored_value: str | None,
    set_size: int | None,
    unpair: str,
) -> LoadedData:
    """Load each requested sample, with the notes, cautions and doubts from reading it.

    `unpair` is the advice, used in messages, on how to declare that the rows are not pairs.
    """
    remedy = unpair if paired else "leave out --groups"
    sides = find_sides(requests)
    samples = [_fields(side, censored_value, set_size) for side in sides]
    used = [field for own in samples for field in own.values()]
    notes = [*describe(sides), *(note for field in used for note in field.notes)]
    lengths = [_length(side, sides) for side in sides]
    if not drop_missing:
        for side, own, length in zip(sides, samples, lengths, strict=True):
            is_alone = sum(other.frame is side.frame for other in sides) == 1
            missing = own["values"].missing[: None if is_alone else length]
            _refuse_survivors(side, np.flatnonzero(missing))
    # A group label applies to a whole row, so grouped samples stay aligned whatever the copula.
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
        loaded[side.role] = _loaded(side, own, rows, notes)
        end = max(n for other, n in zip(sides, lengths, strict=True) if other.frame is side.frame)
        if len(rest := side.values.rows[end:]):
            notes.append(f"{side.values.source} has no values in {row_list(rest)}, at its end.")
    findings, settled = review(sides, loaded, same_units)
    cautions = [*map(str, findings), *(text for side in sides for text in side.frame.cautions)]
    doubts = [text for field in used for text in field.doubts]
    cautions += doubts
    if together and sides[0].frame is not sides[1].frame and sides[0].frame.selection:
        cautions.append(
            "The two labels' rows are paired in the order of the file. If they are "
            f"separate samples, {remedy}."
        )
    doubts += [str(finding) for finding in findings if finding.is_doubt]
    origins = {side.role: Origin.of(side, sides, loaded[side.role]) for side in sides}
    files = {side.frame.source: side.frame.checksum for side in sides}
    texts = _once(notes + settled), _once(cautions), _once(doubts)
    return LoadedData(loaded, *texts, origins, files)


def _once(texts: list[str]) -> tuple[str, ...]:
    """`texts` without duplicates, which arise when both samples share a frame."""
    return tuple(dict.fromkeys(texts))


def _fields(side: Side, censored_value: str | None, set_size: int | None) -> dict[str, Field]:
    readers: dict[str, Callable[[Column], Field]] = {
        "censored": lambda column: fields.flag_field(column, censored_value),
        "counts": lambda column: fields.whole_field(column, "a count", 0),
        "rank": lambda column: fields.whole_field(column, "a rank", 1, set_size),
        "removed": lambda column: fields.whole_field(column, "a number of units", 0),
        "entry": fields.number_field,
        "area": fields.area_field,
        "cycle": fields.label_field,
        "groups": fields.label_field,
        "batches": fields.label_field,
    }
    found = {"values": fields.number_field(side.values)}
    if "upper" in side.companions or side.values.reading.sides.any():
        high = side.companions.get("upper", side.values)
        found["values"], found["upper"] = fields.end_fields(side.values, high)
    return found | {
        kind: (fields.condition_field if kind.startswith(CONDITION) else readers[kind])(column)
        for kind, column in side.companions.items()
        if kind != "upper"
    }


def _loaded(side: Side, own: dict[str, Field], rows: np.ndarray, notes: list[str]) -> LoadedSample:
    column, arrays = side.values, {kind: field.values[rows] for kind, field in own.items()}
    label, unit = column.name, column.unit
    if "area" in arrays:
        areas, area = arrays.pop("area"), side.companions["area"]
        unit, factor = per_area(column.unit, area.unit)
        for kind in arrays.keys() & {"values", "upper", "entry"}:
            arrays[kind] = factor * arrays[kind] / areas
        label = f"{side.role} ({unit})" if unit else f"{column.name} / {area.name}"
        in_unit = f", and is in {unit}" if unit else ""
        notes.append(f"The {side.role} is divided by the area{in_unit}.")
    label = ", ".join([label, *side.frame.selection.values()])
    return LoadedSample(column.name, label, arrays.pop("values"), column.rows[rows], arrays, unit)


def _refuse_survivors(side: Side, missing: np.ndarray) -> None:
    """Raise if a value is missing because the specimen did not fail. Such rows must be kept."""
    others = [column for column in side.frame.columns if column is not side.values]
    if others and not side.values.ends and (survivors := survivors_among(others, missing)):
        fault = "is not a number, and its row says that the specimen did not fail."
        raise side.values.error(survivors[0], fault, fields.LIMIT_REMEDY)


def _length(side: Side, sides: list[Side]) -> int:
    """A sample's number of rows: down to the last cell of any column that it alone uses."""
    shared = [c for other in sides if other is not side for c in other.companions.values()]
    own = [c for kind, c in side.companions.items() if kind != "groups" and c not in shared]
    if not (side.values.length or side.companions.get("upper", side.values).length):
        cause = f"{side.frame.source}: Column {quote(side.values.name)} is empty."
        raise InputError(cause, "Name another.")
    return side.frame.length(side.values, *own)


def _common_length(
    sides: list[Side], lengths: list[int], remedy: str, drop_missing: bool, notes: list[str]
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
    if one.frame is not two.frame and any(side.frame.excluded for side in sides):
        raise InputError(
            "Specimens that are marked as excluded were left out, so the pairs are in doubt.",
            f"Give --keep-excluded, or delete those pairs. For separate samples, {remedy}.",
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
            f"{column_list(field.column for field in used)}.",
            "Check the choice of columns.",
        )
    notes.append(dropped_note(used[0].column.rows[:length][missing], of))
    return np.flatnonzero(~missing)
