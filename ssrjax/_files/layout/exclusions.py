"""Specimens that a testing machine, or its operator, marked as excluded."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ssrjax._errors import InputError, term
from ssrjax._files.column import Column
from ssrjax._files.frame import Frame
from ssrjax._files.layout.labels import is_numbered, is_serial, numbers_in, shape
from ssrjax._files.names import bare_name, truth_of
from ssrjax._files.numbers import is_number
from ssrjax._files.wording import name_list, row_list

_WORD = r"excluded?|invalid|tagged|ungültig|ausgeschlossen|exclue?|invalide|excluid[oa]|除外|無効"
_MARK = rf"[(\[]?(?:[x×✗]|{_WORD})[)\]]?"
_MARKS = re.compile(rf"^{_MARK}[ _:-]{{0,3}}|[ _:-]{{0,3}}{_MARK}$", re.I)
_EXCLUDED = re.compile(rf"({_WORD})( ?[-–:,;(].*)?", re.I)
# Patterns for the names of flag columns, each with the flag value that excludes a specimen.
_FLAG_NAMES = {
    re.compile(rf"(specimen )?({_WORD})\??"): True,
    re.compile(r"(specimen |test )?(included?|valid|gültig|valide)( in \w+| test)?\??"): False,
}
_MOST_ROWS = 100_000  # A longer table is not a testing machine's list of specimens.


def without_excluded(frame: Frame, keep: bool, spared: Collection[Column]) -> Frame:
    """The frame without its excluded specimens; or, if `keep`, with a note on them.

    Flags in the `spared` columns are ignored here, because the user reads those columns directly.
    """
    marks = _marks(frame.columns, spared)
    if not marks:
        return frame
    excluded = np.any(list(marks.values()), axis=0)
    keeping = term("keep_excluded=True", "--keep-excluded")
    names = [column.name for column in marks]
    marked = (
        f"{row_list(frame.columns[0].rows[excluded])}, marked as excluded in {name_list(names)}"
    )
    frame = replace(frame, markers=tuple(names))
    if keep:
        return replace(frame, notes=(*frame.notes, f"Kept {marked}, as " + keeping + " asks."))
    if excluded.all():
        cause = f"{frame.source}: Every row is marked as excluded in {name_list(names)}."
        raise InputError(cause, "To use them, give " + keeping + ".")
    kept = frame.take(~excluded, f"Left out {marked}; " + keeping + " keeps such rows.")
    return replace(kept, excluded=frame.take(excluded))


def excluded_rows(columns: Sequence[Column]) -> np.ndarray:
    return np.any([np.zeros(len(columns[0].cells), bool), *_marks(columns).values()], axis=0)


def _marks(columns: Sequence[Column], spared: Collection[Column] = ()) -> dict[Column, np.ndarray]:
    """Each column that marks some rows as excluded, with those rows."""
    if len(columns[0].cells) > _MOST_ROWS:
        return {}
    found = {column: _flagged(column) for column in columns if column not in spared}
    for column in [columns[0], *filter(is_serial, columns[1:])]:
        found[column] = _marked_labels(column) | found.get(column, False)
    if columns[0].name == "column 1" and set(columns[0].cells.tolist()) == {"", "X"}:
        found[columns[0]] = columns[0].cells == "X"  # The mark has a column to itself.
    return {column: rows for column, rows in found.items() if rows.any()}


def _marked_labels(column: Column) -> np.ndarray:
    """A mask of the rows labelled like `X5` in place of `5`, Bluehill's mark of exclusion."""
    labels, marked = column.cells.tolist(), np.zeros(len(column.cells), dtype=bool)
    bare = {
        k: rest
        for k, label in enumerate(labels)
        if not is_number(label)
        and (rest := _MARKS.sub("", label, 1)) != label
        and is_numbered(rest)
    }
    if not bare:
        return marked
    plain: dict[str, list[int]] = {shape(label): [] for label in bare.values()}
    for k, label in enumerate(labels):
        if k not in bare and shape(label) in plain:
            plain[shape(label)].append(k)
    for k, label in bare.items():
        others = plain[shape(label)]
        at = int(np.searchsorted(others, k))
        nearest = {j - k: numbers_in(labels[j]) for j in others[max(at - 1, 0) : at + 1]}
        marked[k] = bool(nearest) and _fits_between(numbers_in(label), nearest)
    return marked


def _fits_between(own: list[int], nearest: dict[int, list[int]]) -> bool:
    """Whether the numbers in a label, `own`, fit the sequence of the neighbouring labels.

    `nearest` holds the numbers in the nearest unmarked label on each side, keyed by its offset in
    rows (negative above).
    """
    in_order = all(
        own > other if distance < 0 else own < other for distance, other in nearest.items()
    )
    # The count may start again with each batch.
    return in_order or any(other[-1] - own[-1] == distance for distance, other in nearest.items())


def excluding_flag(column: Column) -> bool | None:
    """The flag that excludes a specimen, if the column is named like `Valid` or `Exclude`."""
    name = bare_name(column.name)
    return next((flag for pattern, flag in _FLAG_NAMES.items() if pattern.fullmatch(name)), None)


def _flagged(column: Column) -> np.ndarray:
    """A mask of the rows with an excluding flag, or the word "excluded" and perhaps a reason."""
    flag = excluding_flag(column)
    if flag is None and column.is_numeric:
        return np.zeros(len(column.cells), dtype=bool)
    cells = column.cells.tolist()
    marks = {cell for cell in set(cells) if _EXCLUDED.fullmatch(cell)}
    marks |= {cell for cell in set(cells) if flag is not None and truth_of(cell) is flag}
    return np.array([cell in marks for cell in cells], dtype=bool)
