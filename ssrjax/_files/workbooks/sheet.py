"""What the readers of xlsx, xls and ods have in common."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ssrjax._files.grid import Grid, Span, StoredNumber, build_grid


class Sheet(NamedTuple):
    name: str
    visible: bool
    load: Callable[[], Grid]  # Called only for a sheet that may be wanted.


def sheet_grid(rows: Iterable[tuple[int, list[str]]], merged: list[Span]) -> Grid:
    grid = build_grid(rows, typed=True)
    grid.merged = merged
    return grid


def cell_text(value: object) -> str:
    """A number, date or truth value as text."""
    if isinstance(value, str):
        return value
    text = str(value).removesuffix(".0").removesuffix(" 00:00:00")
    return StoredNumber(text) if type(value) in (int, float) else text
