"""One column of cells, and its conversion to numbers."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import numbers
from ssrjax._files.units import unit_in
from ssrjax._files.wording import give, name_list, quote, setting

_SAMPLE = 200


@dataclass(frozen=True)
class Reading:
    """A column as numbers, with NaN where a cell is not a number. Arrays have shape (rows,)."""

    values: np.ndarray
    sides: np.ndarray  # Whether the true value is below (-1), at (0) or above (1) the number.
    mark: str  # The decimal mark.
    notes: tuple[str, ...]


@dataclass(eq=False)
class Column:
    """A column's cells as text, with their row numbers in the file. Arrays have shape (rows,)."""

    name: str
    cells: np.ndarray
    rows: np.ndarray
    typed: np.ndarray | None = None  # True for cells stored as numbers, to which no locale applies.
    decimal: str | None = None  # The decimal mark that the user gave.
    mark_elsewhere: str | None = None  # The decimal mark evident in the file's other columns.
    dots_may_group: bool = False
    source: str = "input"
    ends: tuple[str, str] | None = None  # (low, high) names, if in a pair like t_low, t_high.
    header_lines: tuple[str, ...] = ()  # Its cell in each header line, except the line of units.
    stated_unit: str = ""  # From a row of units.
    heading_rows: frozenset[int] = frozenset()  # The numbers of rows that look like headings.

    @property
    def unit(self) -> str:
        return self.stated_unit or unit_in(self.name)

    def other_names(self) -> list[str]:
        """Other names for the column, made from consecutive lines of its header and its unit."""
        lines = self.header_lines
        runs = itertools.combinations(range(len(lines) + 1), 2)
        names = [" ".join(lines[start:stop]) for start, stop in runs]
        forms = ("{} ({})", "{} [{}]", "{} {}") if self.stated_unit else ()
        return names + [form.format(name, self.stated_unit) for name in names for form in forms]

    @cached_property
    def length(self) -> int:
        """The number of cells down to the last that is not blank."""
        filled = np.flatnonzero(self.cells != "")
        return int(filled[-1]) + 1 if len(filled) else 0

    @cached_property
    def is_numeric(self) -> bool:
        sample = _spread(self.cells[: self.length])
        found = sum(map(numbers.is_number, sample))
        return numbers.UNCOMPUTED in sample or found >= max(1, sum(map(numbers.is_word, sample)))

    @cached_property
    def likely_values(self) -> np.ndarray:
        """The numbers, read with the likelier decimal mark. Unlike `reading`, this never raises."""
        return self._with_stored(numbers.parse_all(self._written(), self._likely_mark)[0])

    def likely_number(self, cell: str) -> tuple[float, float]:
        """The number in `cell`, and the place value of its last digit (0.01 for 25.20)."""
        marks = ("." if self.typed is not None and "," not in cell else self._likely_mark, ".", ",")
        mark = next(mark for mark in marks if math.isfinite(numbers.parse(cell, mark)))
        return numbers.parse(cell, mark), numbers.last_digit(cell, mark)

    @cached_property
    def _likely_mark(self) -> str:
        sample = self.written_sample()
        likelier = "," if self.dots_may_group or any("," in cell for cell in sample) else "."
        return self.decimal or numbers.evident_mark(sample) or self.mark_elsewhere or likelier

    def written_sample(self) -> list[str]:
        return _spread(self._written()[: self.length])

    def take(self, keep: np.ndarray) -> "Column":
        """The rows where `keep` is true. A decimal mark already detected from all rows is kept."""
        typed = None if self.typed is None else self.typed[keep]
        decimal = self.reading.mark if "reading" in vars(self) else self.decimal
        return replace(
            self, cells=self.cells[keep], rows=self.rows[keep], typed=typed, decimal=decimal
        )

    def error(self, index: int | np.integer, fault: str, remedy: str = "") -> InputError:
        """The error for one cell. Its message quotes the cell and continues with `fault`."""
        cell = self.cells[index]
        return InputError(
            f"{self.source}: row {self.rows[index]}, column {quote(self.name)}: "
            f"{quote(cell) if cell else 'a blank cell'} {fault}",
            remedy,
        )

    def refuse(self, wrong: np.ndarray, fault: str, remedy: str) -> None:
        """Raise the `error` for the first cell where the mask `wrong` is true, if there is one."""
        if wrong.any():
            raise self.error(wrong.argmax(), fault, remedy)

    def check_computed(self) -> None:
        remedy = "Open the workbook in a spreadsheet and save it, to compute it."
        self.refuse(self.cells == numbers.UNCOMPUTED, "was saved without its result.", remedy)

    @cached_property
    def reading(self) -> Reading:
        self.check_computed()
        written = self._written()
        mark = self.decimal or self._find_mark(written)
        values, sides = numbers.parse_all(written, mark)
        other = numbers.OTHER_MARK[mark]
        with_other = np.strings.find(written, other) >= 0
        if self.decimal is None:
            for index in np.flatnonzero(with_other & np.isnan(values)):
                if math.isfinite(numbers.parse(written[index], other)):
                    raise self.error(
                        index,
                        f"has the decimal mark {other!r}, but other cells have {mark!r}.",
                        "Correct it, or give " + setting("decimal", mark) + ".",
                    )
        notes = []
        if mark == "," and (np.strings.find(written, ",") >= 0).any():
            notes.append(f"Column {quote(self.name)} was read with a decimal comma.")
        notes += self._example(with_other, values, "thousands separators")
        percent = (np.strings.find(written, "%") >= 0) & np.isfinite(values)
        if percent.any():
            bare = ~percent & np.isfinite(values) & (np.abs(values) > 1)
            self.refuse(bare, "has no percent sign, but other cells do.", "Write them all alike.")
            notes += self._example(percent, values, "percentages")
        return Reading(self._with_stored(values), sides, mark, tuple(notes))

    def _with_stored(self, values: np.ndarray) -> np.ndarray:
        """`values`, parsed from the text cells, with the cells stored as numbers filled in."""
        if self.typed is not None:
            values[self.typed] = numbers.parse_all(self.cells[self.typed], ".")[0]
        return values

    def _written(self) -> np.ndarray:
        return self.cells if self.typed is None else np.where(self.typed, "", self.cells)

    def _find_mark(self, written: np.ndarray) -> str:
        if mark := numbers.evident_mark(written) or self.mark_elsewhere:
            return mark
        # No cell settled the mark, so every separator is followed by three digits: 1,234 or 1.234.
        for mark in ",.":
            marked = np.flatnonzero(np.strings.find(written, mark) >= 0)
            index = next((i for i in marked if numbers.is_number(written[i])), None)
            if index is not None and (mark == "," or self._dots_are_doubtful(written)):
                as_decimal, as_grouped = (
                    numbers.parse(written[index], m) for m in (mark, numbers.OTHER_MARK[mark])
                )
                raise self.error(
                    index,
                    f"could mean {as_decimal:.12g} or {as_grouped:.12g}.",
                    give("decimal", mark, numbers.OTHER_MARK[mark]),
                )
        return "."

    def _dots_are_doubtful(self, written: np.ndarray) -> bool:
        """Whether dots might separate thousands rather than mark decimals.

        The signs are semicolons as delimiters, or values such as 987 and 1.012 in one column.
        """
        if self.dots_may_group:
            return True
        hundreds = np.strings.isdigit(written) & (np.strings.str_len(written) == 3)
        return bool(hundreds.any() and (np.strings.find(written, ".") == 1).any())

    def _example(self, where: np.ndarray, values: np.ndarray, feature: str) -> list[str]:
        return [
            f"Column {quote(self.name)} has {feature}: {quote(self.cells[i])} in row "
            f"{self.rows[i]} was read as {values[i]:.12g}."
            for i in np.flatnonzero(where & np.isfinite(values))[:1]
        ]


def column_list(columns: Iterable[Column]) -> str:
    """The columns' names, quoted and listed for a message."""
    return name_list([column.name for column in columns])


def _spread(cells: np.ndarray) -> list[str]:
    """A sample of the non-blank cells, evenly spaced through the column."""
    filled = cells[cells != ""] if (cells == "").any() else cells
    return filled[:: max(1, len(filled) // _SAMPLE)].tolist()
