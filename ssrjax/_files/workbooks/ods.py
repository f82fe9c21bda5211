"""OpenDocument spreadsheets.

They are read here, since calamine reads errors as blanks, knows no merged cells, and spends
gigabytes on a cell in a far corner.
"""

import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ssrjax._files import limits
from ssrjax._files.grid import Grid, Span
from ssrjax._files.numbers import UNCOMPUTED
from ssrjax._files.workbooks.sheet import Sheet, cell_text, sheet_grid

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SPACES = ("text:s", "text:tab", "text:line-break")
_BLOCK = 1 << 16


class _Rows(NamedTuple):
    """Rows that are all alike, as the file stores them."""

    places: range
    runs: list[tuple[range, str]]  # The columns of equal cells that are not blank, and their text.


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    sheets, hidden_styles, top = [], set(), 0
    rows: list[_Rows] = []
    merged: list[Span] = []
    for node in _elements(archive.open("content.xml")):
        if node.tag == "table:table-row":
            places = range(top, top := top + _count(node, "rows-repeated"))
            if runs := _runs(node, places.start, merged):
                rows.append(_Rows(places, runs))
            node.clear()
        elif node.tag == "table:table":
            visible = node.get("table:style-name") not in hidden_styles
            name = node.get("table:name", "")
            sheets.append(Sheet(name, visible, partial(_grid, rows, merged)))
            rows, merged, top = [], [], 0
        elif node.tag == "style:style" and any(p.get("table:display") == "false" for p in node):
            hidden_styles.add(node.get("style:name"))
    return sheets


def _elements(stream: IO[bytes]) -> Iterator[Element]:
    """Each element, as it ends. Names keep their prefixes, which some programs never declare."""
    builder, parser, ended = TreeBuilder(), expat.ParserCreate(), []
    parser.StartElementHandler, parser.CharacterDataHandler = builder.start, builder.data
    parser.EndElementHandler = lambda tag: ended.append(builder.end(tag))
    while block := stream.read(_BLOCK):
        parser.Parse(block)
        yield from ended
        ended.clear()
    parser.Parse(b"", True)


def _runs(row: Element, top: int, merged: list[Span]) -> list[tuple[range, str]]:
    """The cells of a row that are not blank. Those that span others are added to `merged`."""
    runs, left = [], 0
    for cell in (each for each in row if each.tag in _CELLS):
        columns = range(left, left := left + _count(cell, "columns-repeated"))
        if text := _text(cell):
            runs.append((columns, text))
            down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
            if down or across:
                merged.append(((top, columns.start), (top + down, columns.start + across)))
    return runs


def _count(node: Element, name: str) -> int:
    return int(node.get(f"table:number-{name}", 1))


def _text(cell: Element) -> str:
    kind = cell.get("calcext:value-type") or cell.get("office:value-type")
    if kind in ("float", "percentage", "currency") and (value := cell.get("office:value")):
        return cell_text(float(value))
    if kind == "boolean":
        return cell.get("office:boolean-value", "").capitalize()
    if kind == "date":
        return cell.get("office:date-value", "").replace("T", " ").removesuffix(" 00:00:00")
    paragraphs = [each for each in cell if each.tag == "text:p"]
    if kind != "string" and not paragraphs and cell.get("table:formula"):
        return UNCOMPUTED
    for node in cell.iter():
        if node.tag in _SPACES:
            node.text = " "
    shown = "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs)
    return cell.get("office:string-value") or shown


def _grid(rows: list[_Rows], merged: list[Span]) -> Grid:
    # A few bytes can repeat a cell a billion times.
    width = max((sum(len(columns) for columns, _ in own.runs) for own in rows), default=0)
    limits.check_shape(sum(len(own.places) for own in rows), width)
    return sheet_grid(((k + 1, _cells(own)) for own in rows for k in own.places), merged)


def _cells(rows: _Rows) -> list[str]:
    limits.check_shape(1, rows.runs[-1][0].stop)
    cells: list[str] = []
    for columns, text in rows.runs:
        cells += [""] * (columns.start - len(cells)) + [text] * len(columns)
    return cells
