"""Read one sheet of an xlsx workbook."""

import contextlib
import datetime
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import limits
from ssrjax._files.grid import Grid, build_grid
from ssrjax._files.numbers import is_number
from ssrjax._files.source import damaged
from ssrjax._files.wording import give, name_list, quote

_SAMPLE_ROWS = 200


def workbook_grid(content: bytes, sheet: str | int | None) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, not values.
            return _read(content, sheet)
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in its zip, XML or cell layer.
        raise damaged("workbook") from error


def _read(content: bytes, wanted: str | int | None) -> Grid:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_bytes(sum(member.file_size for member in archive.infolist()))
        if not any(name.endswith("workbook.xml") for name in archive.namelist()):
            raise InputError(
                "This archive is not an xlsx workbook.", "Save the data as xlsx or CSV."
            )

    def opened(data_only: bool) -> Any:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        return contextlib.closing(book)

    with opened(data_only=True) as book:
        sheet = _choose(book.worksheets, wanted)
        rows = [list(row) for row in _rows(sheet)]
        several = len(book.worksheets) > 1
    if any(None in row for row in rows):
        with opened(data_only=False) as book:
            _mark_uncomputed(rows, book[sheet.title])
    grid = build_grid((n, [_text(cell) for cell in row]) for n, row in enumerate(rows, start=1))
    grid.lengths[:] = grid.cells.shape[1]
    grid.typed = np.zeros(grid.cells.shape, dtype=bool)
    for index, row in enumerate(rows):
        grid.typed[index, : len(row)] = [type(cell) in (int, float) for cell in row]
    if several:
        grid.notes.append(f"Read sheet {quote(sheet.title)}.")
    return grid


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs write a wrong extent, which would hide rows.
    for number, row in enumerate(sheet.iter_rows(), start=1):
        limits.check_shape(number, len(row))
        # A formula whose result is "" has no value either, but is marked as text.
        yield tuple("" if c.value is None and c.data_type == "str" else c.value for c in row)


def _mark_uncomputed(rows: list[list[Any]], formulas: Any) -> None:
    """Put back each formula that was saved without its result, so that it is no blank."""
    for row, written in zip(rows, _rows(formulas), strict=True):
        for index, cell in enumerate(row):
            if cell is None and written[index] not in (None, ""):
                row[index] = written[index] if isinstance(written[index], str) else "=..."


def _choose(sheets: list[Any], wanted: str | int | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        key = str(wanted).strip().casefold()
        named = [sheet for sheet in sheets if sheet.title.strip().casefold() == key]
        numbered = [sheet for number, sheet in enumerate(sheets, start=1) if str(number) == key]
        if not named + numbered:
            raise InputError(f"There is no sheet {quote(wanted)}. Sheets: {name_list(titles)}.")
        return (named + numbered)[0]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    counts = [_rows_with_numbers(sheet) for sheet in visible]
    # A cover sheet may hold a number or two, such as a year.
    tables = [s for s, n in zip(visible, counts, strict=True) if n > 2 or 0 < n == max(counts)]
    if len(tables) > 1:
        raise InputError(
            f"Several sheets hold numbers: {name_list([sheet.title for sheet in tables])}.",
            give("sheet", tables[0].title),
        )
    return (tables or visible)[0]


def _rows_with_numbers(sheet: Any) -> int:
    rows = itertools.islice(_rows(sheet), _SAMPLE_ROWS)
    return sum(any(is_number(_text(cell).strip()) for cell in row) for row in rows)


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(cell)
