"""Find the columns of the strength and the stress, in one frame or two."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files.column import Column, column_list
from ssrjax._files.frame import Frame
from ssrjax._files.names import CONDITION, name_key
from ssrjax._files.roles import choose, few_labels
from ssrjax._files.wording import quote, typed

_NOUNS = {"censored": "flags", "upper": "upper ends", "rank": "ranks", "cycle": "cycles"}
_NOUNS |= {"entry": "entry times", "removed": "removals", "area": "areas"}


class Request(NamedTuple):
    """Where to find one sample: its frame, and the names of its columns.

    A "companion" is a column that accompanies the values. `companions` maps each kind, such as
    "censored" or "counts", to a column's name.
    """

    frame: Frame
    values: str | None
    companions: Mapping[str, str]
    ignored: Sequence[Column] = ()


class Side(NamedTuple):
    """One sample's columns, once they are found."""

    role: str
    frame: Frame
    values: Column
    companions: dict[str, Column]
    ignored: Sequence[Column]
    guessed: bool


class LoadedSample(NamedTuple):
    """One sample, as arrays of shape (rows,). With an "upper" companion, `values` are low ends."""

    name: str
    label: str  # For plots: the name, and any labels by which the rows were selected.
    values: np.ndarray
    rows: np.ndarray
    companions: dict[str, np.ndarray]
    unit: str


def find_sides(requests: Mapping[str, Request]) -> list[Side]:
    found = {
        role: {kind: request.frame.find(name) for kind, name in request.companions.items()}
        for role, request in requests.items()
    }
    sides = []
    for frame in dict.fromkeys(request.frame for request in requests.values()):
        claimed = [column for own in found.values() for column in own.values()]
        claimed += [column for request in requests.values() for column in request.ignored]
        claimed += [c for c in frame.columns if c.name in (*frame.selection, *frame.markers)]
        asked = {role: r.values for role, r in requests.items() if r.frame is frame}
        chosen = choose(frame, asked, claimed)
        for role, name in asked.items():
            guessed = name is None and chosen[role] not in frame.matching(role)
            ignored = requests[role].ignored
            sides.append(Side(role, frame, chosen[role], found[role], ignored, guessed))
    _check(sides)
    return sides


def _check(sides: list[Side]) -> None:
    one, two = sides[0].values, sides[-1].values
    if sides[0].guessed and (name_key(one.name), name_key(two.name)) == ("stress", "strength"):
        raise InputError("The first file holds the stress.", "Give the strength's file first.")
    same = np.array_equal(one.rows, two.rows) and np.array_equal(one.cells, two.cells)
    if len(sides) == 2 and same and (one.source, one.name) == (two.source, two.name):
        raise InputError(
            f"Column {quote(one.name)} of {one.source} cannot be both strength and stress.",
            "Name two columns, two files, two sheets, or two labels with --split.",
        )
    for side in sides:
        for column in set(side.ignored).difference(unused_columns(side.frame, sides)):
            cause = f"{column.source}: Column {quote(column.name)} is both used and ignored."
            raise InputError(cause, "Leave it out of --ignore.")


def unused_columns(frame: Frame, sides: Sequence[Side]) -> list[Column]:
    used = {column for side in sides for column in (side.values, *side.companions.values())}
    return [c for c in frame.columns if c not in used and c.name not in frame.selection]


def describe(sides: list[Side]) -> Iterator[str]:
    """Notes on which columns were used, and how the frames were read."""
    two_files = sides[0].frame.source != sides[-1].frame.source
    for role, frame, values, companions, *_ in sides:
        source = f" of {frame.source}" if two_files else ""
        parts = [f"The {role} is column {quote(values.name)}{source}"]
        parts += [f"where {quote(k)} is {quote(label)}" for k, label in frame.selection.items()]
        for kind, column in companions.items():
            noun = "a condition" if kind.startswith(CONDITION) else _NOUNS.get(kind, kind)
            parts.append(f"with {noun} from {quote(column.name)}")
        yield ", ".join(parts) + "."
    for frame, ignored in {side.frame: side.ignored for side in sides}.items():
        notes = list(frame.notes)
        if unused := [column for column in unused_columns(frame, sides) if column not in ignored]:
            notes.append(f"Columns not used: {column_list(unused)}.")
        if ignored:
            notes.append(f"Ignored, as --ignore asks: {column_list(ignored)}.")
        notes += [
            f"The rows mix labels of {quote(c.name)}; --split {typed(c.name)}=LABEL keeps one."
            for c in unused
            if frame.selection and not c.is_numeric and few_labels(c)[1:]
        ]
        yield from (f"{frame.source}: " + note if two_files else note for note in notes)
