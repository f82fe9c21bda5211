"""The table that `read` returns."""

import contextlib
import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import fields
from ssrjax._files.column import Column
from ssrjax._files.decoding import other_readings
from ssrjax._files.summaries import labelled_summaries
from ssrjax._files.wording import count, name_list, printable, quote, row_list

_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_CHARACTERS = 5, 14, 20


class Table:
    """Named columns from a file. Get one from `ssrjax.read` or `ssrjax.datasets`.

    `table[name]` is a column as a float array, without the blank cells at its foot. Letter case
    and padding in names do not matter, and a number from 1 picks a column by position.

    >>> import io
    >>> from ssrjax._files import read
    >>> table = read(io.StringIO("Strength,Stress\\n3.5,1\\n4,\\n"))
    >>> table.columns, table["strength"], table["stress"]
    (('Strength', 'Stress'), array([3.5, 4. ]), array([1.]))
    """

    def __init__(self, columns: Sequence[Column], source: str, notes: Sequence[str] = ()) -> None:
        self._columns = tuple(columns)
        self._source = source
        self._notes = tuple(notes)

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns' names, in the file's order."""
        return tuple(column.name for column in self._columns)

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on what was detected, skipped or dropped."""
        notes = [*self._notes, *labelled_summaries(self._columns)]
        for column in self._columns:
            # A doubtful column is an error only for those who ask for it.
            with contextlib.suppress(InputError):
                notes += column.reading.notes if column.is_numeric else ()
        return tuple(notes)

    def __getitem__(self, name: str | int) -> np.ndarray:
        column = find_column(self, name)
        return fields.number_field(column).first(column.length or len(self))

    def censored(self, name: str | int, censored_value: object = None) -> np.ndarray:
        """A column of flags as booleans: true for 1, true or yes, or else for `censored_value`.

        >>> import io
        >>> from ssrjax._files import read
        >>> read(io.StringIO("hours,broke\\n5,yes\\n9,no\\n")).censored("broke", "no")
        array([False,  True])
        """
        column = find_column(self, name)
        flags = fields.flag_field(column, censored_value)
        return flags.first((flags.missing.any() and column.length) or len(self))

    def labels(self, name: str | int) -> np.ndarray:
        """A column of groups, cycles or ranks: integers if all are, else text.

        >>> import io
        >>> from ssrjax._files import read
        >>> read(io.StringIO("batch,load\\nA,5\\nB,9\\n")).labels("batch").tolist()
        ['A', 'B']
        """
        column = find_column(self, name)
        return fields.label_field(column).first(column.length or len(self))

    def drop_missing(self, *names: str | int) -> "Table":
        """The rows that have a number in each named column (by default, in each numeric one).

        >>> import io
        >>> from ssrjax._files import read
        >>> table = read(io.StringIO("x,y\\n1,2\\n3,n/a\\n5,6\\n")).drop_missing()
        >>> table["x"], table.notes
        (array([1., 5.]), ('Dropped 1 row with a missing or non-numeric cell (row 3).',))
        """
        named = [find_column(self, name) for name in names]
        missing = np.zeros(len(self), dtype=bool)
        for column in named or [column for column in self._columns if column.is_numeric]:
            missing |= fields.number_field(column).missing
        if missing.all():
            raise InputError(f"{self._source}: Every row lacks a number.", "Name fewer columns.")
        notes = [*self._notes, dropped_note(self._columns[0].rows[missing])]
        return Table([column.take(~missing) for column in self._columns], self._source, notes)

    def __len__(self) -> int:
        return len(self._columns[0].cells)

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __contains__(self, name: object) -> bool:
        return bool(matching_columns(self, str(name)))

    def __repr__(self) -> str:
        shown = []
        for column in self._columns[:_SHOWN_COLUMNS]:
            texts = [column.name, *map(printable, column.cells[:_SHOWN_ROWS].tolist())]
            texts = [t if len(t) <= _SHOWN_CHARACTERS else t[:17] + "..." for t in texts]
            shown.append([text.rjust(max(map(len, texts))) for text in texts])
        size = f"{count(len(self), 'row')}, {count(len(self._columns), 'column')}"
        lines = ["  ".join(row) for row in zip(*shown, strict=True)]
        more = ["..."] if len(self) > _SHOWN_ROWS else []
        return "\n".join([f"{self._source}: {size}", *lines, *more, *self.notes])


def dropped_note(rows: np.ndarray, of: str = "") -> str:
    if not len(rows):
        return f"No rows{of} had to be dropped."
    dropped = count(len(rows), "row")
    return f"Dropped {dropped}{of} with a missing or non-numeric cell ({row_list(rows)})."


def name_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def matching_columns(table: Table, name: str) -> list[Column]:
    """The columns that `name` means, under the strictest rule that finds any."""
    key = name_key(name)
    rules: list[Callable[[str], bool]] = [
        lambda own: own == name.strip(),
        lambda own: name_key(own) == key,
        lambda own: re.sub(r" ?[(\[].*[)\]]$|, .*", "", name_key(own)) == key,  # Less its unit.
        lambda own: not own.isascii() and key in map(name_key, other_readings(own)),
    ]
    for rule in rules:
        if found := [column for column in table._columns if rule(column.name)]:
            return found
    return []


def find_column(table: Table, name: str | int) -> Column:
    found = matching_columns(table, name) if isinstance(name, str) else []
    if len(found) > 1:
        positions = " or ".join(str(table._columns.index(column) + 1) for column in found)
        raise InputError(
            f"{table._source}: Several columns are called {quote(name)}.",
            f"Give the position of one: {positions}.",
        )
    found = found or [c for j, c in enumerate(table._columns, 1) if str(j) == str(name).strip()]
    if found:
        return found[0]
    names = {name_key(own): own for own in table.columns}
    nearest = difflib.get_close_matches(name_key(str(name)), names, n=1)
    hint = f" Did you mean {quote(names[nearest[0]])}?" if nearest else ""
    raise InputError(
        f"{table._source}: There is no column {quote(name)}.{hint} "
        f"Columns: {name_list(table.columns)}."
    )
