"""`read`, and the table that it returns."""

import contextlib
from collections.abc import Iterator

import numpy as np

from ssrjax._errors import InputError, printable
from ssrjax._files import fields
from ssrjax._files.frame import Frame
from ssrjax._files.layout.exclusions import without_excluded
from ssrjax._files.reader import read_frame
from ssrjax._files.source import Source
from ssrjax._files.wording import count, dropped_note

_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_CHARACTERS = 5, 14, 20


def read(
    source: Source,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    keep_excluded: bool = False,
) -> "Table":
    """Read a table from CSV, TSV or other text, from a workbook, or from R's .rda or .rds.

    Args:
        source: A path, "-" for standard input, or an open file.
        delimiter: One character, or "tab", "space", or "none" for a single column.
        decimal: The decimal mark, "." or ",". The other may then group thousands.
        encoding: The text encoding, such as "cp1254".
        sheet: A sheet's name or its position from 1; the title or the number of one of several
            tables; or an object's name in an .rda file.
        header_row: The row that names the columns, from 1; or 0 if none does.
        keep_excluded: Keep the specimens whose labels mark them as excluded, as `X5` does.

    Returns:
        The table. Settings that are not given are detected, and its `notes` say what was found.

    Raises:
        InputError: The file cannot be read, or could be read in two ways.

    Examples:
        >>> import io
        >>> read(io.StringIO("Rig 4\\n\\nStrength;Stress\\n1.204,5;880\\n"))["strength"]
        array([1204.5])
    """
    frame = read_frame(source, delimiter, decimal, encoding, sheet, header_row)
    return Table(without_excluded(frame, keep_excluded, spared=frame.columns))


class Table:
    """Named columns from a file. Get one from `ssrjax.read` or `ssrjax.datasets`.

    `table[name]` is a column as a float array, without the blank cells at its end. Letter case,
    padding and units in names do not matter, and a number from 1 picks a column by position.

    Examples:
        >>> import io
        >>> table = read(io.StringIO("Strength,Stress\\n3.5,1\\n4,\\n"))
        >>> table.columns, table["strength"], table["stress"]
        (('Strength', 'Stress'), array([3.5, 4. ]), array([1.]))
    """

    def __init__(self, frame: Frame) -> None:
        self._frame = frame

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns' names, in the file's order."""
        return tuple(column.name for column in self._frame.columns)

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on what was detected, skipped or dropped."""
        notes = [*self._frame.notes, *self._frame.cautions]
        for column in self._frame.columns:
            # An ambiguous column raises only when the user asks for that column.
            with contextlib.suppress(InputError):
                notes += column.reading.notes if column.is_numeric else ()
        return tuple(map(str, notes))

    def __getitem__(self, name: str | int) -> np.ndarray:
        column = self._frame.find(name)
        return fields.number_field(column).first(self._frame.length(column))

    def censored(self, name: str | int, censored_value: object = None) -> np.ndarray:
        """A column of censoring flags.

        Args:
            name: The column.
            censored_value: The flag that means censored; by default 1, true or yes.

        Returns:
            True for each censored row.

        Raises:
            InputError: A flag is missing, or there are more than two kinds.

        Examples:
            >>> import io
            >>> read(io.StringIO("hours,broke\\n5,yes\\n9,no\\n")).censored("broke", "no")
            array([False,  True])
        """
        column = self._frame.find(name)
        flags = fields.flag_field(column, censored_value)
        return flags.first((flags.missing.any() and column.length) or len(self))

    def ends(self, low: str | int, high: str | int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The low and high ends of each value's interval, for `Sample.interval_censored`.

        Args:
            low: The column of low ends. Without `high`, a column of values such as `7.2`, `<5`,
                `>15` and `15+`.
            high: The column of high ends. If given, a blank or NA in either column is an open end.

        Returns:
            The low and the high ends. Open ends are infinite. A measured value has equal ends.

        Raises:
            InputError: A row has no finite end, or its ends are in the wrong order.

        Examples:
            >>> import io
            >>> read(io.StringIO("load\\n<5\\n7\\n")).ends("load")
            (array([-inf,   7.]), array([5., 7.]))
        """
        columns = self._frame.find(low), self._frame.find(low if high is None else high)
        length = self._frame.length(*columns)
        lows, highs = fields.end_fields(*columns)
        return lows.first(length), highs.first(length)

    def where(self, name: str | int, label: object) -> "Table":
        """Select the rows with a given label, such as one sample of a file in long form.

        Args:
            name: The column of labels.
            label: The label to keep. Letter case does not matter.

        Returns:
            A table of those rows.

        Raises:
            InputError: No row has the label, or a row's label is missing.

        Examples:
            >>> import io
            >>> read(io.StringIO("state,load\\ndry,5\\nwet,9\\n")).where("state", "wet")["load"]
            array([9.])
        """
        return Table(self._frame.where(name, label))

    def labels(self, name: str | int) -> np.ndarray:
        """A column of groups, cycles or ranks.

        Args:
            name: The column.

        Returns:
            The labels: as integers if all are integers, otherwise as text.

        Raises:
            InputError: A label is missing.

        Examples:
            >>> import io
            >>> read(io.StringIO("batch,load\\nA,5\\nB,9\\n")).labels("batch").tolist()
            ['A', 'B']
        """
        column = self._frame.find(name)
        return fields.label_field(column).first(self._frame.length(column))

    def drop_missing(self, *names: str | int) -> "Table":
        """Drop the rows that lack a number. A censored value such as `<5` stays.

        Args:
            *names: The columns that must hold a number; by default, each numeric column.

        Returns:
            A table of the remaining rows, with a note of the rows dropped.

        Raises:
            InputError: No row would be left.

        Examples:
            >>> import io
            >>> read(io.StringIO("x,y\\n1,2\\n3,n/a\\n5,6\\n")).drop_missing()["x"]
            array([1., 5.])
        """
        frame = self._frame
        used = [*map(frame.find, names)] or [c for c in frame.columns if c.is_numeric]
        missing = np.zeros(len(self), dtype=bool)
        for column in used:
            missing |= ~np.isfinite(column.reading.values)
        if missing.all():
            raise InputError(f"{frame.source}: Every row lacks a number.", "Name fewer columns.")
        return Table(frame.take(~missing, dropped_note(frame.columns[0].rows[missing])))

    def __len__(self) -> int:
        return len(self._frame.columns[0].cells)

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __contains__(self, name: object) -> bool:
        return bool(self._frame.matching(str(name)))

    def __repr__(self) -> str:
        shown = []
        for column in self._frame.columns[:_SHOWN_COLUMNS]:
            texts = [column.name, *map(printable, column.cells[:_SHOWN_ROWS].tolist())]
            texts = [t if len(t) <= _SHOWN_CHARACTERS else t[:17] + "..." for t in texts]
            shown.append([text.rjust(max(map(len, texts))) for text in texts])
        size = f"{count(len(self), 'row')}, {count(len(self.columns), 'column')}"
        lines = ["  ".join(row) for row in zip(*shown, strict=True)]
        more = ["..."] if len(self) > _SHOWN_ROWS else []
        return "\n".join([f"{self._frame.source}: {size}", *lines, *more, *self.notes])
