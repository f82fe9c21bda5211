"""Patterns in row labels, used to recognise a series such as S1, S2, S3 and any break in it."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ssrjax._files.column import Column
from ssrjax._files.numbers import is_number

_SAMPLE = 50


def shape(label: str) -> str:
    """The label with each number written as 0: `Probe 9` and `Probe 10` have one shape."""
    return re.sub(r"\d+", "0", label)


def outline(label: str) -> str:
    """A looser pattern than `shape`: `Left-1` and `Right-3` share an outline, as do `A` and `B`.

    A word without digits is its own outline.
    """
    if is_numbered(label):
        return re.sub(r"[^\W\d_]+", "a", shape(label))
    if len(label) == 1 and label.lower() != label.upper():
        return "A" if label.isupper() else "a"
    return label


def is_numbered(label: str) -> bool:
    return any(map(str.isdigit, label))


def numbers_in(label: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,18}", label)]


def form_a_series(labels: Sequence[str]) -> bool:
    """Whether the labels are so alike that another kind of label would stand out."""
    return len(set(map(outline, labels))) <= len(labels) / 2


def is_serial(column: Column) -> bool:
    """Whether a column names the specimens, by counting them or by labels such as S1, S2, S3."""
    cells = column.cells[:_SAMPLE].tolist()
    numbered = [cell for cell in cells if is_numbered(cell)]
    # At least half of the cells must be numbered, or else the first three. Either is enough,
    # because summary rows may outnumber the specimens, or a few summary rows may come first.
    if len(numbered) < 3 or (len(numbered) < len(cells) / 2 and numbered[:3] != cells[:3]):
        return False
    if sum(map(is_number, numbered)) < len(numbered) / 2:
        return Counter(map(outline, numbered)).most_common(1)[0][1] > len(numbered) / 2
    steps = np.diff([int(cell) for cell in numbered if cell.isdecimal() and len(cell) < 10])
    return len(steps) >= max(2, len(numbered) / 2) and np.mean(steps == 1) >= 0.6
