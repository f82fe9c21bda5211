"""One column of cells, and its reading as numbers."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import numbers
from ssrjax._files.units import unit_in
from ssrjax._files.wording import give, quote, setting

_SAMPLE = 200


@dataclass(frozen=True)
class Reading:
    """A column as numbers, with NaN where a cell is none."""

    values: np.ndarray
    sides: np.ndarray  # Whether the true value is below (-1), at (0) or above (1) the number.
    mark: str
    notes: tuple[str, ...]


@dataclass(eq=False)
class Column:
    name: str
    cells: np.ndarray
    rows: np.ndarray
    typed: np.ndarray | None = None  # Cells stored as numbers, to which no locale applies.
    decimal: str | None = None  # As the user gave it.
    mark_elsewhere: str | None = None  # As the file's other columns show it.
    dots_may_group: bool = False
    source: str = "input"
    ends: tuple[str, str] | None = None  # The names of both, if it is named like an interval's end.
    header_lines: tuple[str, ...] = ()  # Its cell in each line of the header, but for the unit.
    stated_unit: str = ""  # From a row of units.
    heading_rows: frozenset[int] = frozenset()  # Those of its rows that look like headings.

    @property
    def unit(self) -> str:
        return self.stated_unit or unit_in(self.name)

    def other_names(self) -> list[str]:
        """What else it may be called under a header of several lines."""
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
        """The numbers under the likelier decimal mark. Unlike `reading`, this refuses nothing."""
        return self._with_stored(numbers.parse_all(self._written(), self._likely_mark)[0])

    def likely_number(self, cell: str) -> tuple[float, float]:
        """The number in one of its cells, and the worth of its last digit."""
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
        """The rows where `keep` holds, read as they were among all the rows."""
        typed = None if self.typed is None else self.typed[keep]
        decimal = self.reading.mark if "reading" in vars(self) else self.decimal
        return replace(
            self, cells=self.cells[keep], rows=self.rows[keep], typed=typed, decimal=decimal
        )

    def error(self, index: int | np.integer, fault: str, remedy: str = "") -> InputError:
        """The error for one cell. `fault` continues a sentence that the cell's text begins."""
        cell = self.cells[index]
        return InputError(
            f"{self.source}: row {self.rows[index]}, column {quote(self.name)}: "
            f"{quote(cell) if cell else 'a blank cell'} {fault}",
            remedy,
        )

    def check_computed(self) -> None:
        for index in np.flatnonzero(self.cells == numbers.UNCOMPUTED)[:1]:
            remedy = "Open the workbook in a spreadsheet and save it, to compute it."
            raise self.error(index, "was saved without its result.", remedy)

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
            bare = np.flatnonzero(~percent & np.isfinite(values) & (np.abs(values) > 1))
            if len(bare):
                raise self.error(
                    bare[0], "has no percent sign, but other cells do.", "Write them all alike."
                )
            notes += self._example(percent, values, "percentages")
        return Reading(self._with_stored(values), sides, mark, tuple(notes))

    def _with_stored(self, values: np.ndarray) -> np.ndarray:
        """The `values` of the written cells, filled in with those that are stored as numbers."""
        if self.typed is not None:
            values[self.typed] = numbers.parse_all(self.cells[self.typed], ".")[0]
        return values

    def _written(self) -> np.ndarray:
        return self.cells if self.typed is None else np.where(self.typed, "", self.cells)

    def _find_mark(self, written: np.ndarray) -> str:
        if mark := numbers.evident_mark(written) or self.mark_elsewhere:
            return mark
        # Every separator now stands before three digits, as in 1,234 or 1.234.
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
        """Semicolons suggest a decimal comma, and so does 987 beside 1.012."""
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


def _spread(cells: np.ndarray) -> list[str]:
    """A few cells from all over a column."""
    filled = cells[cells != ""] if (cells == "").any() else cells
    return filled[:: max(1, len(filled) // _SAMPLE)].tolist()
