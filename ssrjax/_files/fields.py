"""A column read for a purpose: as values, upper ends, ranks, censoring flags or labels."""

import re
from dataclasses import dataclass

import numpy as np

from ssrjax._errors import Message, option, term
from ssrjax._files.column import Column
from ssrjax._files.numbers import is_missing, is_word, parse
from ssrjax._files.wording import count, quote, setting

_TRUTH = {
    **dict.fromkeys(("1", "true", "yes", "t", "y"), "1/true/yes"),
    **dict.fromkeys(("0", "false", "no", "f", "n"), "0/false/no"),
}
_NO_LABEL = ("", "NA", "NaN", "nan", "#N/A", "N/A", "n/a")
# Flags with these names often mark failures, and not censored values.
FAILURE_NAMES = ("status", "event", "failed", "observed")
_BOUND = re.compile(r"([<>]=?|[≤≥]) ?[-+]?[.,]?\d|[\d.,]+ ?\+$")
BOUND_REMEDY = (
    "For a censored value, write the number alone, flag it in a column of its own, and name that "
    "with " + term("Table.censored", "--strength-censored or --stress-censored") + "."
)


@dataclass(frozen=True)
class Field:
    """A value for every row, and the rows that have none."""

    column: Column
    values: np.ndarray
    missing: np.ndarray
    expected: str
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def first(self, length: int) -> np.ndarray:
        """The first `length` values, all of which must be there."""
        bad = np.flatnonzero(self.missing[:length])
        if len(bad):
            more = f" ({count(len(bad), 'such cell')} in this column)" if len(bad) > 1 else ""
            raise self.column.error(bad[0], f"is not {self.expected}{more}.", self._remedy(bad[0]))
        return self.values[:length].copy()

    def _remedy(self, index: int) -> str:
        cell = self.column.cells[index]
        if is_bound(cell):
            return BOUND_REMEDY
        remedy = "Correct it"
        if cell.startswith("="):
            remedy = "Save the file from a spreadsheet to compute it"
        elif not cell and self.expected == "a label":
            remedy = "Write the label in every row of its group, without merged cells"
        remedy += ", or drop such rows with " + term("Table.drop_missing", "--drop-missing") + "."
        if index == 0 and is_word(cell):
            remedy += (
                " If it is a name, give " + setting("header_row", int(self.column.rows[0])) + "."
            )
        return remedy


def is_bound(cell: str) -> bool:
    """Whether a cell is written as `>530` or `530+` is."""
    return bool(_BOUND.match(cell))


def number_field(column: Column) -> Field:
    reading = column.reading
    missing = ~np.isfinite(reading.values)
    return Field(column, reading.values, missing, "a finite number", reading.notes)


def upper_field(column: Column) -> Field:
    """Upper ends of intervals. A blank stands for a unit that is still running."""
    values = np.where(column.cells == "", np.inf, column.reading.values)
    return Field(column, values, np.isnan(values), "a number, inf or blank", column.reading.notes)


def rank_field(column: Column, set_size: int | None) -> Field:
    values = column.reading.values
    missing = ~np.isfinite(values)
    ranks = np.where(missing, 1, values)
    wrong = np.flatnonzero((ranks % 1 != 0) | (ranks < 1) | (ranks > (set_size or 2**31)))
    if len(wrong):
        top = f"the set size, {set_size}" if set_size else "the set size"
        raise column.error(wrong[0], "is not a rank.", f"Ranks are whole numbers from 1 to {top}.")
    return Field(column, ranks.astype(int), missing, "a rank")


def label_field(column: Column) -> Field:
    """Labels as integers if that is how all are written, else as text."""
    cells = column.cells.tolist()
    missing = np.array([cell in _NO_LABEL for cell in cells], dtype=bool)
    distinct = set(cells).difference(_NO_LABEL)
    if all(c.isdecimal() and len(c) < 19 and str(int(c)) == c for c in distinct):
        values = np.array([0 if cell in _NO_LABEL else int(cell) for cell in cells], dtype=int)
    else:
        values = np.array(cells, dtype=str if max(map(len, distinct)) <= 64 else object)
    return Field(column, values, missing, "a label")


def flag_field(column: Column, censored_value: object = None) -> Field:
    """True where the cell equals `censored_value`: by default 1, true or yes."""
    censored = _meaning("1" if censored_value is None else str(censored_value).strip())
    cells = column.cells.tolist()
    meanings = {cell: _meaning(cell) for cell in dict.fromkeys(cells)}
    absent = {c for c, meaning in meanings.items() if is_missing(c) and meaning != censored}
    others = [c for c, meaning in meanings.items() if meaning != censored and c not in absent]
    if censored_value is None:
        strange = [cell for cell in others if meanings[cell] not in _TRUTH.values()]
    else:
        strange = [cell for cell in others if meanings[cell] != meanings[others[0]]]
    if strange:
        raise column.error(
            cells.index(strange[0]),
            "is not a censoring flag.",
            "Use 0/1, true/false or yes/no; or use any two values and "
            "name the censored one with " + option("censored_value") + ".",
        )
    values = np.array([meanings[cell] == censored for cell in cells], dtype=bool)
    # People often mark only the censored rows.
    only_marks = values.any() and not others and "" in absent
    absent -= {""} if only_marks else set()
    missing = np.array([cell in absent for cell in cells], dtype=bool)
    shown = censored if censored in _TRUTH.values() else quote(censored_value)
    note = f"In column {quote(column.name)}, {shown} means censored"
    note += ", and a blank means measured." if only_marks else "."
    doubtful = column.name.lower() in FAILURE_NAMES
    caution = Message(
        note, "If it marks failures instead, give " + option("censored_value", 0) + "."
    )
    cautions = (caution,) if doubtful and censored_value is None else ()
    return Field(column, values, missing, "a censoring flag", (note,), cautions)


def _meaning(cell: str) -> str:
    """One spelling for cells that say the same, such as 1.0, TRUE and yes."""
    numbers = [n for mark in ".," if np.isfinite(n := parse(cell, mark))]
    key = f"{numbers[0] + 0.0:.15g}" if numbers else cell.casefold()
    return _TRUTH.get(key, key)
