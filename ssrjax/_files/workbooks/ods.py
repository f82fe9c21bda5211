"""Read OpenDocument spreadsheets.

calamine is not used for them, because it reads error cells as blanks, ignores merged cells, and
needs gigabytes of memory if one cell lies far from the rest.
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
    """A run of identical rows, which the file stores only once."""

    places: range
    runs: list[tuple[range, str]]  # Each run of equal, non-blank cells: its columns and its text.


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
    """Yield each XML element when its end tag is reached.

    Namespace prefixes are left unresolved, because some programs never declare them.
    """
    builder, parser, ended = TreeBuilder(), expat.ParserCreate(), []
    parser.StartElementHandler, parser.CharacterDataHandler = builder.start, builder.data
    parser.EndElementHandler = lambda tag: ended.append(builder.end(tag))
    while block := stream.read(_BLOCK):
        parser.Parse(block)
        yield from ended
        ended.clear()
    parser.Parse(b"", True)


def _runs(row: Element, top: int, merged: list[Span]) -> list[tuple[range, str]]:
    """The runs of non-blank cells in a row. Merged ranges are appended to `merged`."""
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
    # Check the size before expanding: a few bytes of XML can repeat a cell a billion times.
    width = max((sum(len(columns) for columns, _ in own.runs) for own in rows), default=0)
    limits.check_shape(sum(len(own.places) for own in rows), width)
    return sheet_grid(((k + 1, _cells(own)) for own in rows for k in own.places), merged)


def _cells(rows: _Rows) -> list[str]:
    limits.check_shape(1, rows.runs[-1][0].stop)
    cells: list[str] = []
    for columns, text in rows.runs:
        cells += [""] * (columns.start - len(cells)) + [text] * len(columns)
    return cells
