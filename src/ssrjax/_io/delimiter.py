"""Work out what separates the columns of a text file."""

import csv
import re
from statistics import mode

from ssrjax._errors import InputError
from ssrjax._io.numbers import is_number
from ssrjax._io.wording import option, quote

SPACES = " "
ONE_COLUMN = "\0"  # No text file holds this character.
_NAMED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_NAMED["none"] = ONE_COLUMN

# A unit in brackets or a percent sign belongs to the word before it.
_WORD = re.compile(r'"([^"]*)"|([^ \t]+(?: [(\[][^)\]]{0,40}[)\]]| %(?![^ \t]))?)')


def delimiter_named(name: str) -> str:
    delimiter = _NAMED.get(str(name).lower(), str(name))
    if len(delimiter) != 1 or delimiter in '"\r\n.' or delimiter.isalnum():
        raise InputError(
            f"{quote(name)} cannot be a delimiter. Give one sign, such as ';', or one of the "
            "words tab, space, comma, semicolon and none."
        )
    return delimiter


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [quoted or bare for quoted, bare in _WORD.findall(line.removeprefix("# "))]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def detect_delimiter(lines: list[str], decimal: str | None) -> str:
    """The delimiter that makes most sense of a file's first non-blank `lines`."""
    body = [line for line in lines if re.search(r"\d", line) and not line.startswith("# ")]
    body = body[len(body) // 3 :]  # Titles hold digits too.
    if not body:
        return next((sign for sign in "\t;|," if sign in "".join(lines)), ONE_COLUMN)
    whole = [line for line in body if is_number(split_line(line, ONE_COLUMN)[0])]
    signs = [sign for sign in "\t;|," if _digits_explained(body, sign, split_only=True)]
    signs = signs or [sign for sign in "\t;|," if _digits_explained(lines, sign, split_only=True)]
    if len(whole) > len(body) / 2 and set(signs) <= {","}:
        return _one_column_or_several(lines, decimal)
    if set(signs) <= {","} and _looks_spaced(body):
        return SPACES
    if not signs:
        return next((sign for sign in "\t;|," if sign in body[-1]), ONE_COLUMN)
    return max(signs, key=lambda s: (_header_fits(lines, body, s), _digits_explained(body, s)))


def _digits_explained(lines: list[str], delimiter: str, split_only: bool = False) -> int:
    rows = (split_line(line, delimiter) for line in lines)
    cells = (cell for row in rows if len(row) > 1 or not split_only for cell in row[:50])
    return sum(len(cell) for cell in cells if is_number(cell))


def _header_fits(lines: list[str], body: list[str], delimiter: str) -> bool:
    width = mode(len(split_line(line, delimiter)) for line in body)
    rows = (split_line(line, delimiter) for line in lines)
    return width > 1 and any(len(row) == width and not any(map(is_number, row)) for row in rows)


def _looks_spaced(body: list[str]) -> bool:
    """Spaces part the numbers, and nearly every comma lies inside a number."""
    rows = [split_line(line, SPACES) for line in body]
    spaced = [
        row
        for row in rows
        if any(map(is_number, row)) and all(is_number(cell) for cell in row if "," in cell)
    ]
    return len(spaced) > 0.8 * len(rows) and any(len(row) > 1 for row in spaced)


def _one_column_or_several(lines: list[str], decimal: str | None) -> str:
    """Most lines read as one number, but `12,5` and `100 200` could each be two."""
    numeric = [is_number(split_line(line, ONE_COLUMN)[0]) for line in lines]
    first = numeric.index(True)
    above = [line for line in lines[:first] if not any(map(is_number, split_line(line, ",")))]
    header = above[-1] if above else None
    data = [line for line in lines if any(map(is_number, split_line(line, ",")))]
    with_comma = [line for line in data if len(split_line(line, ",")) > 1]
    one_name = header is not None and len(split_line(header, ",")) == 1
    if not one_name and not all(is_number(line.strip()) for line in with_comma):
        return ","
    if with_comma:
        if decimal == "," or one_name:
            return ONE_COLUMN
        # "load, kN" above "12,5" is more likely a name and its unit than two names.
        unit = (
            header and ", " in header and not re.search("stress.*stre|stre.*stress", header, re.I)
        )
        if decimal is None and (header is None or unit):
            raise InputError(
                f"{quote(with_comma[0])} could be one number or several. For several columns "
                f"give {option('delimiter', ',')}; for one, --delimiter none."
            )
        return ","
    widths = [len(split_line(line, SPACES)) for line in lines[first:]]
    named = None if header is None else len(split_line(header, SPACES))
    if max(widths) > 1 and named != 1 and widths[0] > 1 and widths == sorted(widths, reverse=True):
        return SPACES
    if not all(numeric[first:]) and named != 1 and _looks_spaced(lines[first:]):
        return SPACES
    return ONE_COLUMN
