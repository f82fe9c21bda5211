"""A column read for a purpose: as values, upper ends, ranks, censoring flags or labels."""

import re
from dataclasses import dataclass

import numpy as np

from ssrjax._errors import Message, option, term
from ssrjax._files.column import Column
from ssrjax._files.names import FAILURE_NAME, FALSE_FLAGS, TRUE_FLAGS, name_key
from ssrjax._files.numbers import NO_LIMIT, is_missing, is_word, parse
from ssrjax._files.wording import count, quote, setting, typed

_TRUTH = {
    **dict.fromkeys(TRUE_FLAGS, "1/true/yes"),
    **dict.fromkeys(FALSE_FLAGS, "0/false/no"),
}
_NO_LABEL = ("", "NA", "NaN", "nan", "#N/A", "N/A", "n/a")
LIMIT_REMEDY = "If it is a censored value, write its limit as in <0.5 or >530."
HEADING_REMEDY = (
    "If another table begins there, put a blank row above it: tables are never merged. If not, "
    "delete the row."
)
_NUMBER_AND_MORE = re.compile(r"[~≈]\s*\d.*|[-+]?[\d.,]*\d(?![eE][-+]?\d)\s*([^\W\d_²³]|[*°†(±]).*")


@dataclass(frozen=True)
class Field:
    """A column read for one purpose. `values` and the mask `missing` have shape (rows,)."""

    column: Column
    values: np.ndarray
    missing: np.ndarray
    expected: str
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    def first(self, length: int) -> np.ndarray:
        """The first `length` values. Raise `InputError` if any of them is missing."""
        bad = np.flatnonzero(self.missing[:length])
        if len(bad):
            more = f" ({count(len(bad), 'such cell')} in this column)" if len(bad) > 1 else ""
            # Suggest dropping rows only if that is the right remedy for every bad cell.
            others = ((k, remedy) for k in bad if (remedy := self._other_than_dropping(k)))
            index, remedy = next(others, (bad[0], self._dropping(bad)))
            raise self.column.error(index, f"is not {self.expected}{more}.", remedy)
        return self.values[:length].copy()

    def _other_than_dropping(self, index: np.integer) -> str | None:
        """The remedy for a bad cell whose row must not be dropped; None if dropping is fine."""
        column, cell = self.column, self.column.cells[index]
        wants_number = self.expected == "a finite number"
        if wants_number and column.reading.sides[index]:
            remedy = term("get its ends with Table.ends.", "this column needs plain numbers.")
            return "It is a censored value: " + remedy
        if NO_LIMIT.fullmatch(cell):
            return LIMIT_REMEDY
        if column.rows[index] in column.heading_rows:
            return f"The row looks like a heading. {HEADING_REMEDY}"
        if _NUMBER_AND_MORE.fullmatch(cell):
            return "Write the number alone, and any unit in the header."
        if column.ends and wants_number and _is_open(cell):
            low, high = column.ends
            flags = f"--strength {typed(low)} --strength-upper {typed(high)} (or the stress's)"
            both = term(f"ends({low!r}, {high!r})", flags)
            return "For open ends of intervals, use " + both + "."
        if not cell and self.expected == "a label":
            return "Write the label in every row of its group."
        return None

    def _dropping(self, bad: np.ndarray) -> str:
        if self.missing.all():
            return f"No cell in the column is {self.expected}, so check the choice of column."
        dropping = term("Table.drop_missing", "--drop-missing")
        remedy = "Correct it, or drop such rows with " + dropping + "."
        if bad[0] == 0 and is_word(self.column.cells[0]):
            header = setting("header_row", int(self.column.rows[0]))
            remedy += " If it is a name, give " + header + "."
        return remedy


def _is_open(cell: str) -> bool:
    return is_missing(cell) and (cell[:1] != "#" or cell == "#N/A")


def number_field(column: Column) -> Field:
    reading = column.reading
    missing = ~np.isfinite(reading.values) | (reading.sides != 0)
    return Field(column, reading.values, missing, "a finite number", reading.notes)


def area_field(column: Column) -> Field:
    field = number_field(column)
    column.refuse(field.values <= 0, "is not an area.", "Correct it: an area is positive.")
    return field


def end_fields(low: Column, high: Column) -> tuple[Field, Field]:
    """The low and high ends of each value's interval. `low` and `high` may be the same column."""
    (lows, no_low), (highs, no_high) = _end(low, -1, low is high), _end(high, 1, low is high)
    # If the other cell is blank, `<5` in the low column gives the high end, and `>5` in the high
    # column gives the low end.
    highs = np.where(no_high & (low.reading.sides < 0), low.reading.values, highs)
    lows = np.where(no_low & (high.reading.sides > 0), high.reading.values, lows)
    for index in np.flatnonzero(highs < lows)[:1]:
        fault = f"is below the low end, {quote(low.cells[index])}."
        raise high.error(index, fault, "Correct it, or swap the two columns.")
    unknown, fields = np.isinf(lows) & np.isinf(highs), []
    expected = "a number" if low is high else "a number, or the open end beside one"
    for column, ends, gaps in (low, lows, no_low), (high, highs, no_high):
        notes = list(column.reading.notes)
        for where, what in (column.reading.sides, "censored value"), (gaps & ~unknown, "open end"):
            notes += [
                f"Column {quote(column.name)} has {count(int(np.abs(where).sum()), what)}, such as "
                f"{quote(column.cells[i] or 'a blank')} in row {column.rows[i]}."
                for i in np.flatnonzero(where)[:1]
            ]
        fields.append(Field(column, ends, np.isnan(ends) | unknown, expected, tuple(notes)))
    return fields[0], fields[1]


def _end(column: Column, side: int, alone: bool) -> tuple[np.ndarray, np.ndarray]:
    """A column as low (`side` -1) or high (`side` 1) ends, and a mask of ends left empty.

    An open end is infinite. An empty cell means an open end, unless the column is used `alone` for
    both ends.
    """
    gaps = np.isnan(column.reading.values) & (not alone)
    gaps[gaps.copy()] = [_is_open(cell) for cell in column.cells[gaps].tolist()]
    is_open = gaps | (column.reading.sides == side)
    return np.where(is_open, side * np.inf, column.reading.values), gaps


def whole_field(column: Column, noun: str, least: int, most: int | None = None) -> Field:
    """A column of whole numbers from `least` to `most`, such as ranks or counts."""
    missing = number_field(column).missing
    values = np.where(missing, least, column.reading.values)
    wrong = (values % 1 != 0) | (values < least) | (values > (most or 2**53))
    top = f" to the set size, {most}" if most else ""
    remedy = f"Use whole numbers from {least}{top}."
    column.refuse(wrong | (column.reading.sides != 0), f"is not {noun}.", remedy)
    return Field(column, values.astype(int), missing, noun, column.reading.notes)


def label_field(column: Column) -> Field:
    """A column of labels: integers if every label is written as an integer, otherwise text."""
    column.check_computed()
    cells = column.cells.tolist()
    missing = np.array([cell in _NO_LABEL for cell in cells], dtype=bool)
    distinct = set(cells).difference(_NO_LABEL)
    if all(c.isdecimal() and len(c) < 19 and str(int(c)) == c for c in distinct):
        values = np.array([0 if cell in _NO_LABEL else int(cell) for cell in cells], dtype=int)
    else:
        values = np.array(cells, dtype=str if max(map(len, distinct)) <= 64 else object)
    return Field(column, values, missing, "a label")


def condition_field(column: Column) -> Field:
    """A column of test conditions: numbers, or else the levels of a label."""
    return number_field(column) if column.is_numeric else label_field(column)


def flag_field(column: Column, censored_value: object = None) -> Field:
    """Censoring flags: true where the cell equals `censored_value` (default 1, true or yes)."""
    column.check_computed()
    censored = _meaning("1" if censored_value is None else str(censored_value).strip())
    cells = column.cells.tolist()
    meanings = {cell: _meaning(cell) for cell in dict.fromkeys(cells)}
    absent = {c for c, meaning in meanings.items() if is_missing(c) and meaning != censored}
    absent.discard("=")  # In a column of < and > signs, = marks a measured value.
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
    if only_marks:
        absent.remove("")
    missing = np.array([cell in absent for cell in cells], dtype=bool)
    shown = censored if censored in _TRUTH.values() else quote(censored_value)
    note = f"In column {quote(column.name)}, {shown} means censored"
    note += ", and a blank means measured." if only_marks else "."
    doubtful = FAILURE_NAME.search(name_key(column.name))
    remedy = (
        "Its name suggests that it marks failures. If so, give " + option("censored_value", 0)
        + "; if not, give " + option("censored_value", 1) + "."
    )  # fmt: skip
    doubts = (Message(note, remedy),) if doubtful and censored_value is None else ()
    return Field(column, values, missing, "a censoring flag", (note,), doubts)


def _meaning(cell: str) -> str:
    """A canonical spelling of a cell, so that 1.0, TRUE and yes compare equal."""
    numbers = [n for mark in ".," if np.isfinite(n := parse(cell, mark))]
    key = f"{numbers[0] + 0.0:.15g}" if numbers else cell.casefold()
    return _TRUTH.get(key, key)
