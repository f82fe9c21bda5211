"""A file's cells before anything is known about their meaning."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ssrjax._files import limits

TEXT = np.dtypes.StringDType()
_BLOCK = 512
# A merged range: the (row, column) of its first and of its last cell, counted from 0.
Span = tuple[tuple[int, int], tuple[int, int]]


class StoredNumber(str):
    """The text of a cell that a workbook stores as a number, so that no locale applies to it."""


@dataclass
class Grid:
    """A sheet's cells, stripped of surrounding spaces. `cells` has shape (rows, columns).

    Blank rows and columns are left out, so that a stray cell far from the data costs little.
    """

    cells: np.ndarray
    rows: np.ndarray  # Each row's number in the file, from 1.
    columns: np.ndarray  # Each column's position in the file, from 0.
    lengths: np.ndarray  # How many cells each row had in the file.
    gaps: np.ndarray  # How many blank rows stood directly above each row.
    typed: np.ndarray | None = None  # Where the file stores a number rather than its text.
    merged: list[Span] = field(default_factory=list)
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)

    def pick(self, rows: np.ndarray, columns: int | slice = slice(None)) -> np.ndarray:
        # Before NumPy 2.3.2, `cells[rows, columns]` garbles strings of more than 15 bytes.
        return self.cells[:, columns].take(rows, axis=0)

    def take(self, rows: np.ndarray) -> "Grid":
        """These rows, without the columns that are blank in them."""
        if len(rows) == len(self.rows):
            return self
        cells = self.pick(rows)
        used = np.flatnonzero((cells != "").any(axis=0))
        return replace(
            self,
            cells=cells.take(used, axis=1),
            rows=self.rows[rows],
            columns=self.columns[used],
            lengths=self.lengths[rows],
            gaps=self.gaps[rows],
            typed=None if self.typed is None else self.typed[rows][:, used],
        )

    def set_apart(self, rows: np.ndarray) -> np.ndarray:
        """Whether each of `rows` follows a blank row, not counting regular double spacing."""
        return self.gaps[rows] > (self.gaps[1:].min() if len(self.gaps) > 3 else 0)

    def text_of(self, row: int | np.integer) -> str:
        return " ".join(filter(None, self.cells[row].tolist()))


def build_grid(numbered_rows: Iterable[tuple[int, list[str]]], typed: bool = False) -> Grid:
    """Build a `Grid` from (row number, cells) pairs.

    Rows are packed a block at a time, because millions of Python strings would not fit in memory.

    If `typed`, the rows may hold instances of `StoredNumber`.
    """
    blocks, numbers, lengths = [], [], []
    used: set[int] = set()
    stream = ((number, row) for number, row in numbered_rows if any(map(str.strip, row)))
    while block := list(itertools.islice(stream, _BLOCK)):
        numbers += [number for number, _ in block]
        lengths += [len(row) for _, row in block]
        blocks.append(_packed([row for _, row in block], typed))
        used.update(blocks[-1])
        limits.check_shape(len(numbers), len(used))
    places = {column: j for j, column in enumerate(sorted(used))}
    cells = np.zeros((len(numbers), len(places)), dtype=TEXT)
    stored = np.zeros(cells.shape, dtype=bool) if typed else None
    for index, packed in enumerate(blocks):
        own = slice(index * _BLOCK, (index + 1) * _BLOCK)
        for column, (texts, flags) in packed.items():
            cells[own, places[column]] = texts
            if stored is not None:
                stored[own, places[column]] = flags
    rows, columns = np.array(numbers, dtype=int), np.array(list(places), dtype=int)
    return Grid(cells, rows, columns, np.array(lengths, dtype=int), gaps_above(rows), stored)


def gaps_above(rows: np.ndarray) -> np.ndarray:
    return np.diff(rows, prepend=0) - 1


def _packed(rows: list[list[str]], typed: bool) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """For each non-blank column of `rows`: its texts, and which cells are stored numbers."""
    packed = {}
    for j, cells in enumerate(itertools.zip_longest(*rows, fillvalue="")):
        if any(cells) and any(texts := list(map(str.strip, cells))):
            flags = [type(cell) is StoredNumber for cell in cells] if typed else []
            packed[j] = np.array(texts, dtype=TEXT), np.array(flags, dtype=bool)
    return packed
