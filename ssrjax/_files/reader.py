"""The one reader behind every command. A file's content, not its name, decides its format."""

from pathlib import PurePath

from ssrjax._errors import InputError
from ssrjax._files.column import Column
from ssrjax._files.decoding import decode
from ssrjax._files.delimited import text_grid
from ssrjax._files.frame import Frame
from ssrjax._files.layout import grid_columns
from ssrjax._files.rfiles import is_r_file, r_columns
from ssrjax._files.source import Source, content_of, name_of
from ssrjax._files.wording import give, quote
from ssrjax._files.workbook import workbook_grid

_MARKS = {None: None, ".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}


def read_frame(
    source: Source,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
) -> Frame:
    if decimal not in _MARKS:
        raise InputError(f"{quote(decimal)} is no decimal mark.", give("decimal", ".", ","))
    if header_row is not None and (type(header_row) is not int or header_row < 0):
        raise InputError(f"{quote(header_row)} is no header row.", "Count from 1; 0 means none.")
    name = name_of(source)
    try:
        columns, notes = _columns(
            content_of(source), name, delimiter, _MARKS[decimal], encoding, sheet, header_row
        )
    except InputError as error:
        raise InputError(error.message.prefixed(f"{name}: ")) from error.__cause__
    for column in columns:
        column.source = name
    return Frame(columns, name, tuple(notes))


def _columns(
    content: bytes | str,
    name: str,
    delimiter: str | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | int | None,
    header_row: int | None,
) -> tuple[list[Column], list[str]]:
    if isinstance(content, bytes):
        if is_r_file(content):
            return r_columns(content, PurePath(name).stem, sheet, decimal)
        if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return grid_columns(workbook_grid(content, sheet), header_row, decimal)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                "This is an old .xls workbook, or one with a password.",
                "Save it as xlsx without a password, or as CSV.",
            )
    text, notes = decode(content, encoding)
    grid = text_grid(text, delimiter, decimal)
    grid.notes += notes
    if sheet is not None:
        grid.notes.append(f"A text file has no sheets, so sheet {quote(sheet)} was ignored.")
    return grid_columns(grid, header_row, decimal)
