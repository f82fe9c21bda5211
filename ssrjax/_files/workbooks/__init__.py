"""The sheets of an xlsx, xls or ods workbook."""

import contextlib
import io
import zipfile
from collections.abc import Iterator

from ssrjax._errors import InputError
from ssrjax._files import limits
from ssrjax._files.workbooks.ods import ods_sheets
from ssrjax._files.workbooks.sheet import Sheet
from ssrjax._files.workbooks.xls import xls_sheets
from ssrjax._files.workbooks.xlsx import xlsx_sheets

__all__ = ["SIGNATURES", "Sheet", "workbook_sheets"]

SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")


def workbook_sheets(content: bytes) -> list[Sheet]:
    with _explaining_faults():
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            limits.check_bytes(sum(member.file_size for member in archive.infolist()))
            sheets = (ods_sheets if "content.xml" in archive.namelist() else xlsx_sheets)(archive)
        else:
            sheets = xls_sheets(content)
    return [sheet._replace(load=_explaining_faults()(sheet.load)) for sheet in sheets]


@contextlib.contextmanager
def _explaining_faults() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A Rust panic in calamine is not an `Exception`.
        raise InputError(
            "This workbook cannot be read: it may have a password, or be truncated.",
            "Open it in a spreadsheet, and save it as xlsx without a password, or as CSV.",
        ) from error
