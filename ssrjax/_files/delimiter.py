"""Work out what separates the columns of a text file."""

import csv
import re
from dataclasses import dataclass
from statistics import mode

from ssrjax._errors import InputError
from ssrjax._files.numbers import is_number
from ssrjax._files.wording import give, quote

SPACES = " "
ONE_COLUMN = "\0"  # No text file holds this character.
_NAMED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_NAMED["none"] = ONE_COLUMN
_CELLS_TRIED = 50

# A unit in brackets or a percent sign belongs to the word before it.
_WORD = re.compile(
    r'"([^"]*)"(?![^ \t])|((?:[<>≤≥]=? (?=\d))?[^ \t]+(?: [(\[][^)\]]{0,40}[)\]]| %(?![^ \t]))?)'
)


def delimiter_named(name: str) -> str:
    delimiter = _NAMED.get(str(name).lower(), str(name))
    if len(delimiter) != 1 or delimiter in '"\r\n.' or delimiter.isalnum():
        raise InputError(
            f"{quote(name)} cannot be a delimiter.",
            "Give one sign, such as ';', or one of the words tab, space, comma, semicolon and "
            "none.",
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


@dataclass(frozen=True)
class _Trial:
    """The result of splitting a file's first lines at one candidate delimiter."""

    sign: str
    splits: bool  # Whether it splits rows of data, not just a title or a remark.
    digits: int  # How many digits end up in cells that are numbers.
    numbers: int  # Numbers in a typical row.
    header_fits: bool


def detect_delimiter(lines: list[str], decimal: str | None) -> str:
    """The delimiter that makes most sense of a file's first non-blank `lines`."""
    with_digits = [i for i, s in enumerate(lines) if re.search(r"\d", s) and s[:2] != "# "]
    body = with_digits[len(with_digits) // 3 :]  # Skip the first third: titles contain digits too.
    if not body:
        return _first_sign_in("".join(lines))
    comma = _try(",", lines, body)
    for trial in (_try(sign, lines, body) for sign in "\t;|"):
        # Tabs, semicolons and bars never occur inside a number, so prefer them to a comma unless
        # the comma splits the data better.
        better = trial.digits >= comma.digits or (trial.header_fits and not comma.header_fits)
        if trial.splits and (better or not comma.splits):
            return trial.sign
    if sum(_is_one_number(lines[i]) for i in body) > len(body) / 2:
        return _one_column_or_several(lines, decimal)
    spaces = _try(SPACES, lines, body)
    sign = _first_sign_in(lines[0])
    in_each = sign != ONE_COLUMN and len({line.count(sign) for line in lines}) == 1
    if not (comma.splits or spaces.header_fits) and with_digits[0] > 0 and in_each:
        return sign  # The data cells are numbers with extra text, such as "5 MPa".
    if not (comma.splits and spaces.splits):
        return "," if comma.splits else SPACES if spaces.splits else _first_sign_in(lines[body[-1]])
    if comma.digits >= spaces.digits or (comma.header_fits and spaces.numbers < 2):
        return ","
    # The spaces may be inside labels such as `1 _ 2`. A line whose commas have no space after them
    # is not prose, so take it as a comma-separated header if its number of commas fits the data.
    headers = (line for line in lines if re.search(r"(^|\D),[^\d\s]", line) and ", " not in line)
    commas = mode(lines[i].count(",") for i in body)
    if any(line.count(",") == commas for line in headers):
        return ","
    if spaces.numbers > 1 or spaces.header_fits or decimal == ",":
        return SPACES
    raise InputError(
        f"Commas or spaces could separate the columns of {quote(lines[body[-1]])}.",
        give("delimiter", ",", "space"),
    )


def _try(sign: str, lines: list[str], body: list[int]) -> _Trial:
    rows = [split_line(line, sign) for line in lines]
    found = [[cell for cell in row[:_CELLS_TRIED] if is_number(cell)] for row in rows]
    width = mode(len(rows[i]) for i in body)
    header = next((lines[i] for i in reversed(range(body[-1])) if not found[i]), "")
    prose = sign == "," and ", " in header and ", " not in lines[body[-1]]
    parted = sum(len(rows[i]) > 1 and bool(found[i]) for i in body)
    # Rows below the end of a shorter column may lack the delimiter, so one row with two numbers is
    # enough evidence.
    pairs = any(
        len(numbers) > 1 and (sign != SPACES or numbers == row)
        for numbers, row in zip(found, rows, strict=True)
    )
    return _Trial(
        sign,
        splits=parted > len(body) / 2 or pairs,
        digits=sum(sum(map(str.isdigit, cell)) for i in body for cell in found[i]),
        numbers=mode(len(found[i]) for i in body),
        header_fits=len(split_line(header, sign)) == width > 1 and not prose,
    )


def _first_sign_in(text: str) -> str:
    return next((sign for sign in "\t;|," if sign in text), ONE_COLUMN)


def _is_one_number(line: str) -> bool:
    return is_number(split_line(line, ONE_COLUMN)[0])


def _one_column_or_several(lines: list[str], decimal: str | None) -> str:
    """The delimiter, or `ONE_COLUMN`, for a file in which most lines parse as one number.

    Lines such as `12,5` and `100 200` are ambiguous: each could be one number or two.
    """
    first = next(i for i, line in enumerate(lines) if _is_one_number(line))
    above = [line for line in lines[:first] if not any(map(is_number, split_line(line, ",")))]
    header = above[-1] if above else None
    rows = [(line, split_line(line, ",")) for line in lines]
    with_comma = [line for line, row in rows if len(row) > 1 and is_number(row[0])]
    if with_comma:
        if header is not None and len(split_line(header, ",")) == 1:
            return ONE_COLUMN
        if not all(map(_is_one_number, with_comma)):
            return ","
        if decimal == ",":
            return ONE_COLUMN
        # "load, kN" above "12,5" is more likely a name and its unit than two names.
        unit = header and ", " in header and header.lower().count("stre") < 2
        if decimal is None and (header is None or unit):
            raise InputError(
                f"{quote(with_comma[0])} could be several numbers or one.",
                give("delimiter", ",", "none"),
            )
        return ","
    if header is not None and len(split_line(header, SPACES)) == 1:
        return ONE_COLUMN
    spaced = [(line, split_line(line, SPACES)) for line in lines]
    data = [(line, len(row)) for line, row in spaced if row and all(map(is_number, row))]
    widths = [width for _, width in data]
    # In a table, rows get narrower only towards the end. If the spaces separate thousands, the
    # apparent width goes up and down from row to row.
    tabular = max(widths, default=1) > 1 and widths == sorted(widths, reverse=True)
    return SPACES if tabular or not all(_is_one_number(line) for line, _ in data) else ONE_COLUMN
