"""A file's cells before anything is known about their meaning."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ssrjax._files import limits

TEXT = np.dtypes.StringDType()
_BLOCK = 2048
Span = tuple[tuple[int, int], tuple[int, int]]  # The first and last cell's row and column, from 0.


@dataclass
class Grid:
    """Trimmed cells, padded to a rectangle."""

    cells: np.ndarray
    rows: np.ndarray  # Each row's number in the file.
    lengths: np.ndarray  # How many cells each row had before padding.
    typed: np.ndarray | None = None  # Where the file stores a number rather than its text.
    merged: list[Span] = field(default_factory=list)
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)

    def pick(self, rows: np.ndarray, columns: int | slice = slice(None)) -> np.ndarray:
        # Before NumPy 2.3.2, `cells[rows, columns]` garbles strings of more than 15 bytes.
        return self.cells[:, columns].take(rows, axis=0)


def build_grid(numbered_rows: Iterable[tuple[int, list[str]]]) -> Grid:
    """Pack rows a block at a time: millions of Python strings would not fit in memory."""
    blocks, numbers, lengths, width = [], [], [], 1
    stream = iter(numbered_rows)
    while block := list(itertools.islice(stream, _BLOCK)):
        numbers += [number for number, _ in block]
        sizes = [len(row) for _, row in block]
        lengths += sizes
        width = max(width, *sizes)
        limits.check_shape(len(numbers), width)
        padded = [row if len(row) == width else row + [""] * (width - len(row)) for _, row in block]
        flat = [cell.strip() for row in padded for cell in row]
        blocks.append(np.array(flat, dtype=TEXT).reshape(-1, width))
    cells = np.zeros((len(numbers), width), dtype=TEXT)
    for index, packed in enumerate(blocks):
        cells[index * _BLOCK : (index + 1) * _BLOCK, : packed.shape[1]] = packed
    return Grid(cells, np.array(numbers, dtype=int), np.array(lengths, dtype=int))
