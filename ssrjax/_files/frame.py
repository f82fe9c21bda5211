"""A file's columns, and their lookup by name."""

import difflib
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files.column import Column, column_list
from ssrjax._files.decoding import other_readings
from ssrjax._files.fields import label_field
from ssrjax._files.names import bare_name, name_key
from ssrjax._files.numbers import is_word
from ssrjax._files.wording import name_list, quote


@dataclass(frozen=True, eq=False)
class Frame:
    """Columns of equal length. `Table` is the public wrapper of this class."""

    columns: list[Column]
    source: str
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()  # Warnings about rows that may have been read wrongly.
    unsure: "Frame | None" = None  # Rows that were skipped as summaries, but might be specimens.
    markers: tuple[str, ...] = ()  # The names of the columns that mark excluded specimens.
    excluded: "Frame | None" = None  # The excluded specimens, unless the user kept them.
    # By column name, the label that `where` selected the rows by.
    selection: dict[str, str] = field(default_factory=dict)
    checksum: str = ""  # The SHA-256 of the whole file.

    def matching(self, name: str) -> list[Column]:
        """The columns that `name` means, under the strictest rule that finds any."""
        key = name_key(name)
        rules: list[Callable[[Column], bool]] = [
            lambda own: own.name == name.strip(),
            lambda own: name_key(own.name) == key,
            lambda own: bare_name(own.name) == key,
            lambda own: key in map(name_key, own.other_names()),
            lambda own: not own.name.isascii() and key in map(name_key, other_readings(own.name)),
        ]
        return next(filter(None, ([c for c in self.columns if r(c)] for r in rules)), [])

    def candidates(self, name: str | int) -> list[Column]:
        """The columns of that name, or else the one at that position."""
        found = self.matching(name) if isinstance(name, str) else []
        return found or [c for j, c in enumerate(self.columns, 1) if str(j) == str(name).strip()]

    def find(self, name: str | int) -> Column:
        found = self.candidates(name)
        if len(found) > 1:
            positions = " or ".join(str(self.columns.index(column) + 1) for column in found)
            raise InputError(
                f"{self.source}: Several columns are called {quote(name)}.",
                f"Give the position of one: {positions}.",
            )
        if found:
            return found[0]
        names = {name_key(column.name): column.name for column in self.columns}
        nearest = difflib.get_close_matches(name_key(str(name)), names, n=1)
        hint = f"Did you mean {quote(names[nearest[0]])}? " if nearest else ""
        labels = filter(is_word, self.columns[0].cells[:200].tolist())
        if name_key(str(name)) in map(bare_name, labels):
            hint += "A row has that name: if the specimens stand in columns, transpose them. "
        raise InputError(
            f"{self.source}: There is no column {quote(name)}.",
            f"{hint}Columns: {column_list(self.columns)}.",
        )

    def length(self, *columns: Column) -> int:
        """The number of rows down to the last non-blank cell in `columns`.

        If the rows were selected by a label, all of them count: a trailing blank is then a missing
        value, and not the end of a shorter column.
        """
        filled = 0 if self.selection else max(column.length for column in columns)
        return filled or len(columns[0].cells)

    def where(self, name: str | int, label: object, skip_unlabelled: bool = False) -> "Frame":
        """The rows that have `label` in a column."""
        column = self.find(name)
        if not skip_unlabelled:
            label_field(column).first(len(column.cells))
        cells, wanted = column.cells.tolist(), name_key(str(label)).removesuffix(".0")
        matches = {cell for cell in set(cells) if name_key(cell).removesuffix(".0") == wanted}
        if not matches:
            cause = f"{self.source}: No row has {quote(label)} in column {quote(column.name)}."
            raise InputError(cause, f"Labels: {name_list(list(dict.fromkeys(cells)))}.")
        chosen = self.take(np.array([cell in matches for cell in cells]))
        return replace(chosen, selection={**self.selection, column.name: str(label)})

    def take(self, keep: np.ndarray, *notes: str) -> "Frame":
        columns = [column.take(keep) for column in self.columns]
        return replace(self, columns=columns, notes=(*self.notes, *notes))
