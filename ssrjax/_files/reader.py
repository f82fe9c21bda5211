"""The one reader behind every command. A file's content, not its name, decides its format."""

from pathlib import PurePath

from ssrjax._errors import InputError
from ssrjax._files.column import Column
from ssrjax._files.decoding import decode
from ssrjax._files.delimited import text_grid
from ssrjax._files.layout import grid_columns
from ssrjax._files.rfiles import is_r_file, r_columns
from ssrjax._files.source import Source, content_of, name_of
from ssrjax._files.table import Table
from ssrjax._files.wording import quote
from ssrjax._files.workbook import workbook_grid

_MARKS = {None: None, ".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}


def read(
    source: Source,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
) -> Table:
    """Read a table from CSV, TSV or other text, from xlsx, or from R's .rda or .rds.

    The layout is detected, and `Table.notes` says what was found. Where a file could be read in
    two ways, `InputError` names the option that settles it.

    Args:
        source: A path, "-" for standard input, or an open file.
        delimiter: One sign, or "tab", "space", or "none" for a single column.
        decimal: The decimal mark, "." or ",". The other may then group thousands.
        encoding: Such as "cp1254".
        sheet: A sheet's name or its position from 1; or an object's name in an .rda file.
        header_row: The row that names the columns, from 1; or 0 if none does.

    >>> import io
    >>> table = read(io.StringIO("Rig 4\\n\\nStrength;Stress\\n1.204,5;880\\n998,25;910\\n"))
    >>> table["strength"].tolist()
    [1204.5, 998.25]
    """
    if decimal not in _MARKS:
        raise InputError(f"The decimal mark must be '.' or ',', not {quote(decimal)}.")
    if header_row is not None and (type(header_row) is not int or header_row < 0):
        raise InputError(
            f"The header row must be a row number from 1, or 0 for none, not {quote(header_row)}."
        )
    name = name_of(source)
    try:
        columns, notes = _columns(
            content_of(source), name, delimiter, _MARKS[decimal], encoding, sheet, header_row
        )
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__
    for column in columns:
        column.source = name
    return Table(columns, name, notes)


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
