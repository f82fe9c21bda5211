"""Read one sheet of an xlsx, xls or ods workbook."""

from __future__ import annotations

import io
import re
import zipfile
from typing import TYPE_CHECKING

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import limits
from ssrjax._files.grid import Grid, Span, build_grid
from ssrjax._files.numbers import UNCOMPUTED, is_number
from ssrjax._files.wording import give, name_list, quote

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_SAMPLE_ROWS = 200
_ADDRESS = re.compile(r'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_FORMULA = re.compile(
    r'<(?P<ns>\w+:|)c(?P<tag>(?=[^>]* r="(?P<column>[A-Z]+)(?P<row>\d+)")[^>]*)>\s*<\1f\b[^>]*?'
    r"(?:/>|>[^<]*</\1f>)\s*(?:<\1v>(?P<value>[^<]*)</\1v>|<\1v ?/>)?\s*</\1c>"
)
_ODS_TAG = re.compile(r"<table:(table|table-row|(?:covered-)?table-cell)(?=[ />])([^>]*)>")
_ODS_UNCOMPUTED = re.compile(r"<table:table-cell (?![^>]*value-type=)[^>]*table:formula=[^>]*/>")
_ODS_TEXT = '<table:table-cell office:value-type="string"'
_ODS_ERROR = re.compile(r'<table:table-cell [^>]*value-type="error"[^>]*(?<!/)>')


def workbook_grid(content: bytes, wanted: str | int | None) -> Grid:
    from python_calamine import load_workbook

    try:
        content, spans = _prepared(content) if content[:2] == b"PK" else (content, [])
        book = load_workbook(io.BytesIO(content))
        index = _choose(book, wanted)
        sheet = book.get_sheet_by_index(index)
        rows = sheet.to_python(skip_empty_area=False)
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in the reader's Rust is no Exception.
        raise InputError(
            "This is no workbook that can be read: it may have a password, or be truncated.",
            "Open it in a spreadsheet, and save it as xlsx without a password, or as CSV.",
        ) from error
    grid = build_grid((n, [_text(cell) for cell in row]) for n, row in enumerate(rows, start=1))
    typed = [[type(cell) in (int, float) for cell in row] for row in rows]
    grid.typed = np.array(typed, dtype=bool).reshape(grid.cells.shape)
    grid.merged = spans[index] if spans else sheet.merged_cell_ranges or []
    if len(book.sheet_names) > 1:
        grid.notes.append(f"Read sheet {quote(sheet.name)}.")
    return grid


def _prepared(content: bytes) -> tuple[bytes, list[list[Span]]]:
    """The archive with what calamine would take for blanks as text, and an ods file's merges."""
    prepared, spans = io.BytesIO(), []
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(prepared, "w") as new:
        limits.check_bytes(sum(member.file_size for member in old.infolist()))
        books = [old.read(name) for name in old.namelist() if name.endswith("workbook.xml")]
        stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', b"".join(books)))
        for name in dict.fromkeys(old.namelist()):
            text = old.read(name).decode("latin-1")
            if name == "content.xml":
                spans = _ods_spans(text)
                text = _ODS_ERROR.sub(_ODS_TEXT + ">", text)
                text = _ODS_UNCOMPUTED.sub(
                    f'{_ODS_TEXT} office:string-value="{UNCOMPUTED}"/>', text
                )
            elif name.endswith(".xml") and "sheetData" in text:
                _check_extent(text)
                text = _mark_uncomputed(text, stale).replace(' t="e"', ' t="str"')
            new.writestr(name, text.encode("latin-1"))
    return prepared.getvalue(), spans


def _check_extent(sheet: str) -> None:
    """One stray cell in a far corner would have the whole rectangle held in memory."""
    if cells := _ADDRESS.findall(sheet):
        letters = max({column for column, _ in cells}, key=lambda own: (len(own), own))
        width = sum((ord(letter) - 64) * 26**k for k, letter in enumerate(letters[::-1]))
        limits.check_shape(int(cells[-1][1]), width)


def _mark_uncomputed(sheet: str, stale: bool) -> str:
    """Programs save a formula with no result; or with 0, and ask that all be computed on load."""
    computed = {m["column"] for m in _FORMULA.finditer(sheet) if m["value"] not in (None, "", "0")}

    def marked(cell: re.Match[str]) -> str:
        has_result = cell["value"] or ' t="str"' in cell["tag"]
        if has_result and (not stale or cell["column"] in computed):
            return cell[0]
        return cell.expand(rf'<\1c r="\g<column>\g<row>" t="str"><\1v>{UNCOMPUTED}</\1v></\1c>')

    return _FORMULA.sub(marked, sheet)


def _ods_spans(content: str) -> list[list[Span]]:
    sheets: list[list[Span]] = []
    for tag, attributes in _ODS_TAG.findall(content):
        given = {k: int(n) for k, n in re.findall(r'number-([\w-]+)="(\d+)"', attributes)}
        if tag == "table":
            sheets.append([])
            row = next_row = column = 0
        elif tag == "table-row":
            row, next_row, column = next_row, next_row + given.get("rows-repeated", 1), 0
        else:
            down, across = (given.get(f"{way}-spanned", 1) - 1 for way in ("rows", "columns"))
            sheets[-1] += [((row, column), (row + down, column + across))] * bool(down or across)
            column += given.get("columns-repeated", 1)
    return sheets


def _choose(book: CalamineWorkbook, wanted: str | int | None) -> int:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = {k: s for k, s in enumerate(book.sheets_metadata) if s.typ == SheetTypeEnum.WorkSheet}
    if wanted is not None:
        key = str(wanted).strip().casefold()
        found = [k for k, sheet in sheets.items() if sheet.name.strip().casefold() == key]
        found += [k for number, k in enumerate(sheets, start=1) if str(number) == key]
        if not found:
            listed = name_list([sheet.name for sheet in sheets.values()])
            raise InputError(f"There is no sheet {quote(wanted)}.", f"Sheets: {listed}.")
        return found[0]
    visible = [k for k in sheets if sheets[k].visible == SheetVisibleEnum.Visible] or list(sheets)
    if len(visible) == 1:
        return visible[0]
    heads = (book.get_sheet_by_index(k).to_python(nrows=_SAMPLE_ROWS) for k in visible)
    counts = [sum(any(is_number(_text(cell)) for cell in row) for row in rows) for rows in heads]
    # A cover sheet may hold a number or two, such as a year.
    tables = [k for k, n in zip(visible, counts, strict=True) if n > 2 or 0 < n == max(counts)]
    if len(names := [sheets[k].name for k in tables]) > 1:
        cause = f"Several sheets hold numbers: {name_list(names)}."
        raise InputError(cause, give("sheet", names[0]))
    return (tables or visible)[0]


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return str(cell).removesuffix(".0").removesuffix(" 00:00:00")
