"""Decode bytes to text, and normalise line endings."""

import codecs
import contextlib
import re

from ssrjax._errors import InputError
from ssrjax._files.wording import quote, setting

# Byte order marks. UTF-32's little-endian mark begins with UTF-16's, so UTF-32 is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = (
    *(f"cp{number}" for number in (*range(1250, 1259), 437, 850, 866, 874, 932, 936, 949, 950)),
    "mac_roman",
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_HEAD = 4096


def decode(content: bytes | str, encoding: str | None) -> tuple[str, list[str]]:
    """The text of a file, and a note if its encoding had to be guessed."""
    notes = []
    if isinstance(content, str):
        text = content
    elif known := encoding or _evident_encoding(content):
        text = _decode_as(content, known)
    else:
        text = utf8_or_western(content)
        if len(text) == len(content) and not content.isascii():
            notes.append(
                "The file is not UTF-8, so it was read as Windows-1252. If names look wrong, "
                "give its code page, such as " + setting("encoding", "cp1254") + "."
            )
    text = text.replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file with Ctrl-Z.
    head = text[:_HEAD]
    if "\0" in text or len(_CONTROL.findall(head)) > 2 + len(head) // 25 or head[:5] == "%PDF-":
        raise InputError("This is a binary file, not a table.", "Save the data as CSV or xlsx.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # NumPy's strings cannot hold lone surrogates.
    return text if text.isascii() else text.encode("utf-8", "backslashreplace").decode(), notes


def utf8_or_western(content: bytes) -> str:
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Digits and separators are the same in every code page, so a wrong guess only garbles
        # names.
        return content.decode("latin-1").translate(_WESTERN)


def other_readings(name: str) -> list[str]:
    """What a name that was read as Windows-1252 would be in the other common code pages."""
    readings = []
    for code_page in _CODE_PAGES:
        with contextlib.suppress(ValueError):
            readings.append(bytes(_WESTERN.index(c) for c in name).decode(code_page))
    return readings


# Windows-1252 with its five undefined bytes filled in, so that decoding is always reversible.
_WESTERN = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:_HEAD]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        raise InputError(
            f"The file is not valid {encoding} at byte {getattr(error, 'start', 0):,}: it is "
            "binary, truncated or in another encoding.",
            "Save it again, or give its encoding, such as " + setting("encoding", "cp1252") + ".",
        ) from None
    except (LookupError, ValueError, TypeError):
        raise InputError(
            f"Unknown encoding {quote(encoding)}.",
            "Try utf-8, utf-16 or a code page such as cp1252.",
        ) from None
