"""Read Excel's older xls format with xlrd. calamine would need 0.5 GB for one far-off cell."""

from __future__ import annotations

import contextlib
import io
from functools import partial
from typing import TYPE_CHECKING

from ssrjax._files.grid import Grid
from ssrjax._files.workbooks.sheet import Sheet, cell_text, sheet_grid

if TYPE_CHECKING:
    import xlrd


def xls_sheets(content: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        formatting_info=True,  # Needed to get the merged cells.
        ragged_rows=True,
        ignore_workbook_corruption=True,  # Programs other than Excel leave harmless flaws.
    )
    return [Sheet(own.name, not own.visibility, partial(_grid, own)) for own in book.sheets()]


def _grid(sheet: xlrd.sheet.Sheet) -> Grid:
    rows = (
        (k + 1, [_text(cell, sheet.book.datemode) for cell in sheet.row(k)])
        for k in range(sheet.nrows)
    )
    merged = [((top, left), (end - 1, stop - 1)) for top, end, left, stop in sheet.merged_cells]
    return sheet_grid(rows, merged)


def _text(cell: xlrd.sheet.Cell, date_mode: int) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE:
        with contextlib.suppress(OverflowError):
            moment = xlrd.xldate_as_datetime(cell.value, date_mode)
            return cell_text(moment.time() if 0 <= cell.value < 1 else moment)
    return cell_text(cell.value)
