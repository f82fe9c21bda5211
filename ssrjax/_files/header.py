"""Find where the data begin, and which row above them names the columns."""

import re
from dataclasses import dataclass

from ssrjax._errors import InputError
from ssrjax._files.numbers import is_missing, is_number, is_word
from ssrjax._files.wording import give, quote

Row = list[str]

UNIT = re.compile(
    r"[(\[].*[)\]]|[-–%]|units?:?|fraction|ratio|percent|cycles|hours|days|"
    r"[kmgµμ]?(pa|n|nm|m|g|s|v|a|w|j|hz)|[kp]si|bar|lbf?|kgf|cm|in|h|hr|min|°[cf]|\w+/\w+[²³]?",
    re.I,
)
_ROLE = re.compile(r"\W*(strength|stress)( ?[(\[].*)?", re.I)
_RULE = re.compile(r":?[-=]{2,}:?|")
_SPOILT_NUMBER = re.compile(r"[<>≤≥~≈=]|[-+]?[.,]?\d|.*\d[.,]\d")


@dataclass(frozen=True)
class Head:
    """Positions among a file's non-blank rows."""

    names: int | None
    data: int


def is_comment(row: Row) -> bool:
    return row[0].startswith("# ") or (row[0][:1] == "#" and is_word(row[0]) and not any(row[1:]))


def find_head(rows: list[Row], numbers: list[int]) -> Head:
    """Locate the header in the first non-blank `rows`, whose rows in the file are `numbers`."""
    numeric = _numeric_columns(rows)
    if not numeric:
        return Head(names=0, data=1)
    first = _first_row_of_numbers(rows, numeric)
    covering = [i for i in range(first) if _names_all(rows[i], numeric)]
    partial = [
        i
        for i in range(first)
        if any(is_word(rows[i][j]) for j in numeric) and sum(map(bool, rows[i])) > 1
        if not is_comment(rows[i])
    ]
    # A header may leave an index unnamed, and then outranks a full row of details above it.
    later = [i for i in partial if not covering or (i > covering[-1] and not rows[i][0])]
    candidates = sorted(covering + later)
    if not candidates:
        if _numbers_are_names(rows[first:], numeric, numbers[first]):
            return Head(names=first, data=first + 1)
        while (
            first and all(rows[first - 1]) and all(is_missing(rows[first - 1][j]) for j in numeric)
        ):
            first -= 1
        return Head(names=None, data=first)

    names = candidates.pop()
    while candidates and _is_subordinate(rows[names], rows[candidates[-1]], numeric):
        set_apart = numbers[names] - numbers[candidates[-1]] > 1 and not _are_units(rows[names])
        if set_apart or candidates[-1] != names - 1 or is_comment(rows[candidates[-1]]):
            break
        names = candidates.pop()
    return Head(names, data_start(rows, names))


def data_start(rows: list[Row], names: int) -> int:
    """The first row below the header that is neither its units nor a ruled line."""
    below = names + 1
    if below < len(rows) and (_are_units(rows[below]) or all(map(_RULE.fullmatch, rows[below]))):
        return below + 1
    return below


def _numeric_columns(rows: list[Row]) -> list[int]:
    body = [row for row in rows if not is_comment(row) and any(map(is_number, row))]
    counts = [(sum(map(is_number, c)), sum(map(is_word, c))) for c in zip(*body, strict=True)]
    return [j for j, (numbers, words) in enumerate(counts) if numbers >= max(1, words)]


def _names_all(row: Row, numeric: list[int]) -> bool:
    """Whether `row` could be the header: a name above every numeric column, and no number."""
    named = all(is_word(row[j]) or row[j] == "#" for j in numeric)
    return named and not any(map(is_number, row))


def _first_row_of_numbers(rows: list[Row], numeric: list[int]) -> int:
    """Skip details such as `Specimens:,95`, provided that a header follows them."""
    with_numbers = [
        i
        for i, row in enumerate(rows)
        if not is_comment(row) and any(is_number(row[j]) for j in numeric)
    ]
    first = with_numbers[0]
    for index in range(first + 1, with_numbers[-1]):
        row = rows[index]
        filled = [j for j in numeric if row[j]]
        if sum(map(bool, row)) < 2 or not filled or not _names_all(row, filled):
            continue
        above = [rows[i] for i in with_numbers if first <= i < index]
        if all(_is_detail(detail, row, numeric) for detail in above):
            first = next(i for i in with_numbers if i > index)
    return first


def _is_detail(row: Row, header: Row, numeric: list[int]) -> bool:
    position, label = next((j, cell) for j, cell in enumerate(row) if cell)
    if not is_word(label) or _SPOILT_NUMBER.match(label):
        return False
    narrower = sum(map(bool, row)) < sum(map(bool, header))
    return position in numeric or label.endswith((":", "=")) or narrower


def _are_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    units = [cell for cell in cells if UNIT.fullmatch(cell) and cell.lower() != "n/a"]
    return not any(map(is_number, cells)) and len(units) > len(cells) / 2


def _is_subordinate(row: Row, above: Row, numeric: list[int]) -> bool:
    """Whether a row of words holds units or spoilt values, so that `above` is the header."""
    cells = [row[j] for j in numeric if row[j]]
    if any(map(_ROLE.fullmatch, row)):
        return False
    # In one column, any title looks like a header, so only clear signs count.
    if len(numeric) == 1 and not _are_units(row):
        return bool(_ROLE.fullmatch(above[numeric[0]]) or re.search(r"\d[.,]\d|^[<>]", cells[0]))
    return (
        _are_units(row)
        or any(map(_ROLE.fullmatch, above))
        or all(map(_SPOILT_NUMBER.match, cells))
        or (len(cells) > 1 and len(set(cells)) == 1)
    )


def _numbers_are_names(rows: list[Row], numeric: list[int], number: int) -> bool:
    """Whether a first row with numbers in it is a header, as pandas writes for an array."""
    first, rest = rows[0], rows[1:]
    counted = [str(j) for j in range(len(first))]
    if len(first) > 1 and first == ["", *counted[:-1]]:
        return True
    fractions = min(_share_of_fractions([row[j] for row in rest if row[j]]) for j in numeric)
    if first == counted and fractions >= 0.5:
        return True
    whole_above_fractions = fractions == 1 and all(first[j].isdigit() for j in numeric)
    words = [first[j] for j in numeric if is_word(first[j]) and not _SPOILT_NUMBER.match(first[j])]
    if words or (whole_above_fractions and len(numeric) > 1):
        raise InputError(
            f"Row {number} ({quote(', '.join(first))}) could be names or data.",
            give("header_row", number, 0) + " Zero means that no row holds names.",
        )
    return False


def _share_of_fractions(cells: Row) -> float:
    """Zero where there are too few cells to judge by."""
    fractions = sum(bool(re.search(r"[.,]\d*[1-9]", cell)) for cell in cells)
    return fractions / len(cells) if len(cells) >= 10 else 0.0
