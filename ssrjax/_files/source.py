"""Get the content of a path, of standard input or of a file object."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable
from typing import IO

from ssrjax._errors import InputError, printable
from ssrjax._files import limits

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_BLOCK = 1 << 24
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY|\x17rE)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# Formats that Python 3.11 cannot read, recognised to give a clear error. R can save with zstd.
_OTHER_COMPRESSIONS = {
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x04\x22\x4d\x18": "LZ4",
    b"7z\xbc\xaf\x27\x1c": "7-Zip",
    b"Rar!\x1a\x07": "RAR",
}


def name_of(source: Source) -> str:
    """The name to use for `source` in messages."""
    if isinstance(source, str) and source == "-":
        return "standard input"
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return printable(os.fsdecode(name)) if isinstance(name, str | os.PathLike) else "input"


def content_of(source: Source) -> tuple[bytes | str, str]:
    """All of `source`, unpacked if it is compressed; and its SHA-256, as it is stored.

    Only a text stream gives `str`.
    """
    try:
        content = _fetch(source)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("There is no such file.", "Check its name and folder.") from None
    except IsADirectoryError:
        raise InputError("This is a folder.", "Name a file in it.") from None
    except UnicodeDecodeError:
        raise InputError("The stream cannot decode the file.", "Open it with mode 'rb'.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"The file cannot be read: {reason}.") from error
    stored = content if isinstance(content, bytes) else content.encode(errors="replace")
    checksum = hashlib.sha256(stored).hexdigest()
    return _unpack(content) if isinstance(content, bytes) else content, checksum


def _fetch(source: Source) -> bytes | str:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped in.", "Pipe a table in, or name a file.")
        return _drain(getattr(sys.stdin, "buffer", sys.stdin))
    if isinstance(source, str | os.PathLike):
        with open(os.path.expanduser(source), "rb") as stream:
            limits.check_bytes(os.fstat(stream.fileno()).st_size)
            return _drain(stream)
    if not hasattr(source, "read"):
        raise InputError(f"It is a {type(source).__name__}.", "Give a path, '-' or an open file.")
    return _drain(source)


def _drain(stream: IO | io.BufferedIOBase) -> bytes | str:
    blocks, size = [], 0
    while block := stream.read(_BLOCK):
        size += len(block)
        limits.check_bytes(size)
        blocks.append(block)
    return blocks[0][:0].join(blocks) if blocks else b""


def _unpack(content: bytes) -> bytes | str:
    for signature, name in _OTHER_COMPRESSIONS.items():
        if content.startswith(signature):
            raise InputError(
                f"The file is compressed with {name}, which is not read.",
                'Unpack it or, in R, save it again with compress = "gzip".',
            )
    for signature, opener in _COMPRESSIONS.items():
        if re.match(signature, content):
            try:
                with opener(io.BytesIO(content)) as stream:
                    return _drain(stream)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                cause = "The compressed file is truncated or damaged."
                raise InputError(cause, "Copy or save it again.") from error
    return content
