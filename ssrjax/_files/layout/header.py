"""Find where the data begin, and which row above them names the columns."""

import itertools
import re
from typing import NamedTuple

from ssrjax._errors import InputError
from ssrjax._files.layout.labels import is_numbered
from ssrjax._files.numbers import (
    NUMBER_WITH_TEXT,
    is_missing,
    is_number,
    is_word,
    stands_for_a_result,
)
from ssrjax._files.units import unit_kind
from ssrjax._files.wording import give, quote

Row = list[str]

_UNIT_LABEL = re.compile(
    r"(units?|einheit(en)?|unités?|unidad(es)?|unità|単位|单位):?|n ?= ?\d+", re.I
)
_NO_UNIT = re.compile(r"[(\[]?(-|–|1|fraction|ratio)?[)\]]?", re.I)
_ANY_UNIT = re.compile(r"[(\[].*[)\]]|percent|(?!n/a$|pass/fail$)\w+/\w+[²³]?", re.I)
_MORE_OFTEN_A_NAME = re.compile(r"t|second|minute|hour|day|weeks?|months?|years?", re.I)
# Labels of the lines of settings that Trapezium writes between the names and the units.
_SETTING_LABEL = re.compile(r"param[eè]t\w+|pass/fail|パラメータ|合否判定|参数", re.I)
_ROLE = re.compile(r"\W*(strength|stress)( ?[(\[].*)?", re.I)
_RULE = re.compile(r":?[-=]{2,}:?|")


class Head(NamedTuple):
    """The indices, in a table's rows, of the row of names (if any) and of the first data row."""

    names: int | None
    data: int


def is_comment(row: Row) -> bool:
    return row[0].startswith("# ") or (row[0][:1] == "#" and is_word(row[0]) and not any(row[1:]))


def find_head(rows: list[Row], numbers: list[int], apart: list[bool]) -> Head:
    """Locate the header in a table's first `rows`.

    `numbers` are their row numbers in the file, and `apart` says which follow a blank row.
    """
    rows = [
        ["" if heads_a_curve(row, below) else row[0], *row[1:]]
        for row, below in zip(rows, [*rows[1:], rows[-1]], strict=True)
    ]
    for above, row in itertools.pairwise(rows):
        # testXpert may name the index on the line of units.
        units_at = [j for j, cell in enumerate(row) if j and cell]
        if (
            not above[0]
            and is_word(row[0])
            and is_unit_row(row[1:])
            and _names_all(above, units_at)
        ):
            above[0], row[0] = row[0], ""
    units = next((i for i, row in enumerate(rows) if is_unit_row(row)), 0)
    settings = range(units - count_settings(rows[: units + 1]), units)
    kept = [i for i in range(len(rows)) if i not in settings]
    names, data = _plain_head(
        [rows[i] for i in kept], [numbers[i] for i in kept], [apart[i] for i in kept]
    )
    if names is None:
        return Head(None, kept[data])
    return Head(kept[names], data_start(rows, kept[names]))


def count_settings(rows: list[Row]) -> int:
    """The number of lines of settings between the names and the units (the last of `rows`)."""
    units, lines = rows[-1], 0
    results = [j for j, cell in enumerate(units) if j and cell]
    while lines < 2 and len(rows) > lines + 2 and units[0]:
        above, row = rows[-lines - 3 : -lines - 1]
        # Without a known label, a line of settings is recognised by numbers or blanks where names
        # should be.
        lacks_names = not is_numbered(row[0]) and not all(is_word(row[j]) for j in results)
        has_names_above = all(is_word(above[j]) for j in results)
        is_evident = lacks_names and has_names_above and is_word(row[0]) and is_unit_row(units)
        if not (is_evident or _SETTING_LABEL.fullmatch(row[0])):
            break
        lines += 1
    return lines


def heads_a_curve(row: Row, below: Row) -> bool:
    """Whether `row` is the header of a raw curve in Bluehill's format.

    That header begins with the specimen's number, as in `1,Time,Force`, and the first column is
    blank below it.
    """
    names = [name for name, cell in zip(row[1:], below[1:], strict=True) if cell]
    return is_number(row[0]) and not below[0] and len(names) > 1 and all(map(is_word, names))


def _plain_head(rows: list[Row], numbers: list[int], apart: list[bool]) -> Head:
    numeric = _numeric_columns(rows)
    if not numeric:
        return Head(names=0, data=1)
    first = _first_row_of_numbers(rows, numeric)
    covering = [i for i in range(first) if _names_all(rows[i], numeric)]
    partial = [
        i
        for i in range(first)
        if any(is_word(rows[i][j]) for j in numeric)
        if sum(map(bool, rows[i])) > 1 or (not rows[i][0] and _names_all(rows[i], numeric[1:]))
        if not is_comment(rows[i])
    ]
    # A header may leave the index column unnamed. Prefer such a row to a full row above it, which
    # probably holds details.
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
        set_apart = apart[names] and not are_units(rows[names])
        if set_apart or candidates[-1] != names - 1 or is_comment(rows[candidates[-1]]):
            break
        names = candidates.pop()
    return Head(names, names + 1)


def data_start(rows: list[Row], names: int) -> int:
    """The first row below the names that is not their settings, their units or a ruled line."""
    below = names + 1
    if below + 1 < len(rows) and _is_second_line(rows[below], rows[below + 1]):
        names, below = below, below + 1
    for lines in (2, 1, 0):
        header = rows[names : below + lines + 1]
        if len(header) == lines + 2 and are_units(header[-1]) and count_settings(header) == lines:
            below += lines + 1
            break
    return below + (below < len(rows) and all(map(_RULE.fullmatch, rows[below])))


def _is_second_line(row: Row, below: Row) -> bool:
    """Whether a row such as `,dry,wet` is a second line of names, above labelled specimens."""
    words = list(filter(None, row))
    if row[0] or len(set(words)) < 2 or are_units(row) or not (below[0] or is_unit_row(below)):
        return False
    return all(is_word(word) and not stands_for_a_result(word) for word in words)


def are_units(row: Row) -> bool:
    """Whether most cells are units, or dashes in their place."""
    cells = [cell for cell in row if cell]
    if any(map(is_number, cells)):
        return False
    units = [c for c in cells if _is_unit(c) or _NO_UNIT.fullmatch(c) or _UNIT_LABEL.fullmatch(c)]
    return len(units) > len(cells) / 2


def is_unit_row(row: Row) -> bool:
    """Whether a row holds known units. Unlike `are_units`, this rejects `A,-,(void)`."""
    if not are_units(row):
        return False
    units = [unit_of_cell(cell) for cell in row if _is_unit(cell)]
    known = [unit for unit in units if unit_kind(unit) or "/" in unit]
    # A lone letter may be a label, unless it was in brackets.
    return any(unit[1:] or unit in "N%" or unit not in row for unit in known)


def unit_of_cell(cell: str) -> str:
    """The unit that a cell in a row of units gives, if any."""
    gives_none = _NO_UNIT.fullmatch(cell) or _UNIT_LABEL.fullmatch(cell)
    return "" if gives_none else re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell).strip()


def _is_unit(cell: str) -> bool:
    is_known = cell and unit_kind(cell) and not _MORE_OFTEN_A_NAME.fullmatch(cell)
    return bool(is_known or _ANY_UNIT.fullmatch(cell))


def _numeric_columns(rows: list[Row]) -> list[int]:
    body = [row for row in rows if not is_comment(row) and any(map(is_number, row))]
    counts = [(sum(map(is_number, c)), sum(map(is_word, c))) for c in zip(*body, strict=True)]
    return [j for j, (numbers, words) in enumerate(counts) if numbers >= max(1, words)]


def _names_all(row: Row, numeric: list[int]) -> bool:
    """Whether `row` could be the header: a name above every numeric column, and no number."""
    named = all(is_word(row[j]) or row[j] == "#" for j in numeric)
    return named and not any(map(is_number, row))


def _first_row_of_numbers(rows: list[Row], numeric: list[int]) -> int:
    """The index of the first data row, skipping details like `Specimens:,95` above a header."""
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
    if not is_word(label) or NUMBER_WITH_TEXT.match(label):
        return False
    narrower = sum(map(bool, row)) < sum(map(bool, header))
    return position in numeric or label.endswith((":", "=")) or narrower


def _is_subordinate(row: Row, above: Row, numeric: list[int]) -> bool:
    """Whether a row of words holds units or malformed numbers, so that `above` is the header."""
    cells = [row[j] for j in numeric if row[j]]
    if any(map(_ROLE.fullmatch, row)):
        return False
    # In one column, any title looks like a header, so only clear signs count.
    if len(numeric) == 1 and not are_units(row):
        return bool(_ROLE.fullmatch(above[numeric[0]]) or re.search(r"\d[.,]\d|^[<>]", cells[0]))
    return (
        are_units(row)
        or any(map(_ROLE.fullmatch, above))
        or all(map(NUMBER_WITH_TEXT.match, cells))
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
    words = [
        first[j] for j in numeric if is_word(first[j]) and not NUMBER_WITH_TEXT.match(first[j])
    ]
    if words or (whole_above_fractions and len(numeric) > 1):
        raise InputError(
            f"Row {number} ({quote(', '.join(first))}) could be names or data.",
            give("header_row", number, 0) + " Zero means that no row holds names.",
        )
    return False


def _share_of_fractions(cells: Row) -> float:
    """The share of cells that have a fractional part, or 0 if there are too few to judge."""
    fractions = sum(bool(re.search(r"[.,]\d*[1-9]", cell)) for cell in cells)
    return fractions / len(cells) if len(cells) >= 10 else 0.0
