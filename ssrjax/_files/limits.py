"""Limits on the size of the input."""

from ssrjax._errors import InputError
from ssrjax._files.wording import column_letters

MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 50_000_000
MAX_BYTES = 1_000_000_000

# Allow for titles, headers and footers, which count as rows until they have been recognised.
_SPARE_ROWS = 1_000


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise _too_large(f"{MAX_BYTES:,} bytes")


def check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise _too_large(f"{MAX_ROWS:,} rows")


def check_shape(lines: int, columns: int = 1) -> None:
    """Check a file's size before its data rows have been separated from its other lines."""
    rows = lines - _SPARE_ROWS
    check_rows(rows)
    if columns > MAX_COLUMNS:
        raise _too_large(f"{MAX_COLUMNS:,} columns")
    if rows * columns > MAX_CELLS:
        raise _too_large(f"{MAX_CELLS:,} cells")


def check_extent(last_row: int, last_column: int) -> None:
    """Check the last row and column in use (counted from 1), however few cells are filled."""
    try:
        check_shape(last_row, last_column)
    except InputError as error:
        raise InputError(
            f"{error.cause[:-1]}: its cells reach row {last_row:,} and column {last_column:,} "
            f"({column_letters(last_column - 1)}).",
            "Delete any stray cell there, or save only the part you need.",
        ) from None


def _too_large(limit: str) -> InputError:
    return InputError(f"The file exceeds the limit of {limit}.", "Save only the part you need.")
