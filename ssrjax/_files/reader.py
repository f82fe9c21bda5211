"""The reader that every command uses. It detects a file's format by content, not by name."""

from dataclasses import replace
from pathlib import PurePath

from ssrjax._errors import InputError
from ssrjax._files.decoding import decode
from ssrjax._files.delimited import text_grid
from ssrjax._files.frame import Frame
from ssrjax._files.grid import Grid
from ssrjax._files.layout.choice import Wanted, read_one_table
from ssrjax._files.names import interval_ends
from ssrjax._files.rfiles import is_r_file, r_columns
from ssrjax._files.source import Source, content_of, name_of
from ssrjax._files.wording import give, quote
from ssrjax._files.workbooks import SIGNATURES, Sheet, workbook_sheets

_MARKS = {None: None, ".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}


def read_frame(
    source: Source,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    wanted: Wanted | None = None,
) -> Frame:
    """Read one table from a file. If there are several, the `wanted` column names help choose."""
    if decimal not in _MARKS:
        raise InputError(f"{quote(decimal)} is not a decimal mark.", give("decimal", ".", ","))
    if header_row is not None and (type(header_row) is not int or header_row < 0):
        raise InputError(f"{quote(header_row)} is not a row number.", "Count from 1; 0 means none.")
    name, mark, wanted = name_of(source), _MARKS[decimal], wanted or Wanted()
    try:
        content, checksum = content_of(source)
        if isinstance(content, bytes) and is_r_file(content):
            columns, notes = r_columns(content, PurePath(name).stem, sheet, mark)
            frame = Frame(columns, name, tuple(notes))
        elif isinstance(content, bytes) and content.startswith(SIGNATURES):
            sheets, table = _sheets_to_search(workbook_sheets(content), sheet)
            frame = read_one_table(sheets, table, wanted, header_row, mark)
        else:
            text, guessed = decode(content, encoding)
            grid = text_grid(text, delimiter, mark, header_row or 0)
            grid.notes += guessed
            frame = read_one_table({"": grid}, sheet, wanted, header_row, mark)
    except InputError as error:
        raise InputError(error.message.prefixed(f"{name}: ")) from error.__cause__
    ends = interval_ends([column.name for column in frame.columns])
    for column in frame.columns:
        column.source, column.ends = name, ends.get(column.name)
    return replace(frame, source=name, checksum=checksum)


def _sheets_to_search(
    sheets: list[Sheet], choice: str | int | None
) -> tuple[dict[str, Grid], str | int | None]:
    """The grids to search, by sheet name, and the choice of table within them.

    If `choice` names a sheet, return that sheet and None. Otherwise return all visible sheets and
    `choice`, which may then name a table.
    """
    key = str(choice).strip().casefold()
    named = [] if choice is None else [s for s in sheets if s.name.strip().casefold() == key]
    if len(sheets) > 1:
        named += [sheet for number, sheet in enumerate(sheets, start=1) if str(number) == key]
    searched = named[:1] or [sheet for sheet in sheets if sheet.visible] or sheets
    grids = {sheet.name: sheet.load() for sheet in searched}
    if len(sheets) > 1:
        for name, grid in grids.items():
            grid.notes.append(f"Read sheet {quote(name)}.")
    return grids, None if named else choice
