"""The one reader behind every command. A file's content, not its name, decides its format."""

from pathlib import PurePath

from ssrjax._errors import InputError
from ssrjax._files.decoding import decode
from ssrjax._files.delimited import text_grid
from ssrjax._files.frame import Frame
from ssrjax._files.layout import grid_columns
from ssrjax._files.names import interval_ends
from ssrjax._files.rfiles import is_r_file, r_columns
from ssrjax._files.source import Source, content_of, name_of
from ssrjax._files.wording import give, quote
from ssrjax._files.workbook import SIGNATURES, workbook_grid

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
    name, mark = name_of(source), _MARKS[decimal]
    try:
        content = content_of(source)
        if isinstance(content, bytes) and is_r_file(content):
            columns, notes = r_columns(content, PurePath(name).stem, sheet, mark)
        elif isinstance(content, bytes) and content.startswith(SIGNATURES):
            columns, notes = grid_columns(workbook_grid(content, sheet), header_row, mark)
        else:
            text, guessed = decode(content, encoding)
            grid = text_grid(text, delimiter, mark, header_row or 0)
            grid.notes += guessed
            if sheet is not None:
                grid.notes.append(f"A text file has no sheets, so {quote(sheet)} was ignored.")
            columns, notes = grid_columns(grid, header_row, mark)
    except InputError as error:
        raise InputError(error.message.prefixed(f"{name}: ")) from error.__cause__
    ends = interval_ends([column.name for column in columns])
    for column in columns:
        column.source, column.ends = name, ends.get(column.name)
    return Frame(columns, name, tuple(notes))
