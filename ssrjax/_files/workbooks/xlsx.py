"""Read xlsx workbooks with calamine, from a copy patched where calamine would misread it."""

from __future__ import annotations

import bisect
import io
import posixpath
import re
import zipfile
from functools import partial
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree

import numpy as np

from ssrjax._files import limits
from ssrjax._files.grid import Grid, gaps_above
from ssrjax._files.numbers import UNCOMPUTED
from ssrjax._files.wording import column_letters
from ssrjax._files.workbooks.sheet import Sheet, cell_text, sheet_grid

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_FILLED_CELL = re.compile(r'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ADDRESS = re.compile(r'(<(?:\w+:)?(?:c|row) [^>]*?\br=")([A-Z]*)(\d+)')
_FORMULA = re.compile(
    r'<(?P<ns>\w+:|)c(?P<tag>(?=[^>]* r="(?P<column>[A-Z]+)(?P<row>\d+)")[^>]*)>\s*<\1f\b[^>]*?'
    r"(?:/>|>[^<]*</\1f>)\s*(?:<\1v>(?P<value>[^<]*)</\1v>|<\1v ?/>)?\s*</\1c>"
)
_CHEAP_RECTANGLE = 100_000


class _Places(NamedTuple):
    """The original row numbers (from 1) and columns (from 0) of a sheet after `_closed_up`."""

    rows: list[int]
    columns: list[int]


def xlsx_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum, load_workbook

    books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    stale = any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in books)
    titles = _sheet_titles(archive, books[0]) if books else {}
    mended, places = io.BytesIO(), {}
    with zipfile.ZipFile(mended, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            text = archive.read(name).decode("latin-1")
            if name.casefold() in titles:
                # calamine reads an error such as #DIV/0! as a blank.
                text = _mark_uncomputed(text, stale).replace(' t="e"', ' t="str"')
                text, places[titles[name.casefold()]] = _closed_up(text)
            copy.writestr(name, text.encode("latin-1"))
    book = load_workbook(io.BytesIO(mended.getvalue()))
    return [
        Sheet(
            own.name,
            own.visible == SheetVisibleEnum.Visible,
            partial(_grid, book, index, places.get(own.name)),
        )
        for index, own in enumerate(book.sheets_metadata)
        if own.typ == SheetTypeEnum.WorkSheet
    ]


def _sheet_titles(archive: zipfile.ZipFile, book: str) -> dict[str, str]:
    """The sheets' titles, by the names of their files in the archive."""
    folder, name = posixpath.split(book)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", name + ".rels")))
    targets = {link.get("Id"): posixpath.join(folder, link.get("Target", "")) for link in links}
    return {
        targets[link].lstrip("/").casefold(): sheet.get("name", "")
        for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and link in targets
    }


def _mark_uncomputed(sheet: str, stale: bool) -> str:
    """The sheet's XML, with `UNCOMPUTED` in each formula cell that has no real result.

    Some programs save a formula with no result. Others save 0 and ask for recalculation on load,
    which makes the workbook `stale`. In a stale workbook, 0 counts as a real result only in a
    column of flags, whose other results are all 1.
    """
    results: dict[str, set[str]] = {}
    for cell in _FORMULA.finditer(sheet) if stale else ():
        if cell["value"] not in (None, "", "0"):
            results.setdefault(cell["column"], set()).add(cell["value"])

    def marked(cell: re.Match[str]) -> str:
        others = results.get(cell["column"], set())
        if not cell["value"]:
            computed = ' t="str"' in cell["tag"] and (not stale or bool(others))
        else:
            computed = not stale or cell["value"] != "0" or others == {"1"}
        if computed:
            return cell[0]
        return cell.expand(rf'<\1c r="\g<column>\g<row>" t="str"><\1v>{UNCOMPUTED}</\1v></\1c>')

    return _FORMULA.sub(marked, sheet)


def _closed_up(sheet: str) -> tuple[str, _Places | None]:
    """A sparse sheet's XML without its blank rows and columns, and the original positions.

    calamine would hold every blank cell in memory. A small or dense sheet is returned unchanged,
    with None.
    """
    cells = _FILLED_CELL.findall(sheet)
    rows = sorted(map(int, {row for _, row in cells}))
    columns = sorted(map(_column_position, {letters for letters, _ in cells}))
    if not cells or rows[-1] * (columns[-1] + 1) <= max(_CHEAP_RECTANGLE, 2 * len(cells)):
        return sheet, None

    def moved(address: re.Match[str]) -> str:
        tag, letters, row = address.groups()
        if letters:
            letters = column_letters(bisect.bisect_left(columns, _column_position(letters)))
        return f"{tag}{letters}{bisect.bisect_left(rows, int(row)) + 1}"

    return _ADDRESS.sub(moved, sheet), _Places(rows, columns)


def _column_position(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(letters))) - 1


def _grid(book: CalamineWorkbook, index: int, places: _Places | None) -> Grid:
    if places:
        limits.check_shape(len(places.rows), len(places.columns))
    sheet = book.get_sheet_by_index(index, load_merged_cells=True)
    rows = (list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False))
    grid = sheet_grid(enumerate(rows, start=1), sheet.merged_cell_ranges or [])
    if places:
        grid.rows = np.array(places.rows)[grid.rows - 1]
        grid.columns, grid.gaps = np.array(places.columns)[grid.columns], gaps_above(grid.rows)
    return grid
