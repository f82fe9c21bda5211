"""Check the path given to `--report` before the analysis, so that a bad path wastes no work."""

import os
import tempfile
from collections.abc import Iterable

from ssrjax._errors import InputError


def check_destination(path: str | None, inputs: Iterable[str | None]) -> None:
    """Raise unless a page can be written to `path` without overwriting one of the `inputs`."""
    if path is None:
        return
    if path in ("", "-"):
        raise InputError("--report needs the name of a file, such as report.html.")
    if any(_is_same(path, source) for source in inputs if source is not None):
        raise InputError(f"--report {path!r} would overwrite the data.", "Name another file.")
    if reason := _why_unwritable(path):
        raise InputError(
            f"Cannot write --report {path!r}: {reason}.",
            "Name a file in a folder that exists and may be written to.",
        )
    is_device = os.path.exists(path) and not os.path.isfile(path)
    if not (is_device or path.lower().endswith((".html", ".htm"))):
        raise InputError(f"--report writes a web page, so {path!r} must end in .html.")


def _is_same(path: str, source: str) -> bool:
    try:
        return os.path.samestat(os.stat(path), os.fstat(0) if source == "-" else os.stat(source))
    except OSError:
        return False


def _why_unwritable(path: str) -> str | None:
    if os.path.isdir(path) or not os.path.basename(path):
        return "it names a folder"
    try:
        try:
            os.stat(path)
        except FileNotFoundError:
            pass
        else:
            if not os.access(path, os.W_OK):
                return "it is read-only"
            if not os.path.isfile(path):
                return None
        # The page is first written to a temporary file in the same folder, so test that too.
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    except OSError as error:
        return error.strerror
    return None
