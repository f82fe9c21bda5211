"""Cut a grid where one table, or list of details, ends and the next begins."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ssrjax._files.grid import Grid
from ssrjax._files.layout.header import Row, count_settings, heads_a_curve, is_comment, is_unit_row
from ssrjax._files.layout.labels import is_numbered, numbers_in, outline, shape
from ssrjax._files.names import names_a_quantity, role_by_name
from ssrjax._files.numbers import is_number, is_word, stands_for_a_result

_MOST_HEADINGS = 1000


class Section(NamedTuple):
    start: int
    stop: int
    titles: int  # The number of title rows at its start if it has no header; otherwise 0.


def split_sections(grid: Grid, first: int = 0) -> list[Section]:
    """Split the grid's rows from `first` onwards into consecutive sections."""
    wordy = _header_material(grid)
    wordy[:first] = False
    edges = np.flatnonzero(np.diff(wordy, prepend=False, append=False)).reshape(-1, 2).tolist()
    apart = grid.set_apart(np.arange(len(wordy)))
    starts = {first: 0}
    names: set[str] = set()  # The words above the numbers of the present section.
    for top, data in edges:
        rows = grid.cells[top:data].tolist()
        if top > first and data < len(wordy):
            before, after = grid.cells[top - 1].tolist(), grid.cells[data].tolist()
            while rows and not apart[top] and _is_spoilt_specimen(rows[0], before, after):
                rows, top = rows[1:], top + 1
            has_header = _opens_table(rows, bool(apart[top:data].any()), before, after, names)
            if has_header is None:
                continue
            starts[top] = 0 if has_header else len(rows)
        names = {cell for row in rows for cell in row if is_word(cell)}
    stops = [*list(starts)[1:], len(wordy)]
    return [Section(k, stop, own) for (k, own), stop in zip(starts.items(), stops, strict=True)]


def headings_among(grid: Grid, body: np.ndarray) -> Iterator[int]:
    """The numbers of rows that look like headings, but not clearly enough to split the table."""
    wordy = np.flatnonzero(_without_numbers(grid)[body])
    for k in wordy[wordy < len(body) - 1][:_MOST_HEADINGS]:
        before, row, after = grid.pick(body[[max(k - 1, 0), k, k + 1]]).tolist()
        before = before if k else after
        is_alone = len(row) == 1 and (_reads_as_title(row) or bool(role_by_name(row[0])))
        is_heading = len(_names_over(row, after)) > 1 or is_alone or is_title(row, after)
        if is_heading and not _is_spoilt_specimen(row, before, after):
            yield int(grid.rows[body[k]])


def is_title(row: Row, below: Row) -> bool:
    """Whether a row is a lone phrase such as `Series 2`, above a row of several cells."""
    numbered = (not below[0] or is_numbered(below[0])) and sum(map(bool, below)) > 1
    return numbered and _reads_as_title(row) and not _is_spoilt_specimen(row, below, below)


def lone_text(row: Row) -> str:
    """The text of a row whose only filled cell is a word or a phrase. Empty for any other row."""
    text, *others = filter(None, row)
    return text if not others and is_word(text) else ""


def _reads_as_title(row: Row) -> bool:
    return bool(re.search(r"[\s\d:]", lone_text(row))) and not is_comment(row)


def _opens_table(
    rows: list[Row], apart: bool, before: Row, after: Row, names: set[str]
) -> bool | None:
    """Classify the text `rows` that lie between the rows of numbers `before` and `after`.

    True if they hold a header, False if they are a title above more of the same columns, and None
    if the table goes on through them.
    """
    if any(_are_names_and_units(rows[:stop], after) for stop in range(2, len(rows) + 1)):
        return True
    rows = [row for row in rows if not is_comment(row)]
    counts_anew = sum(map(bool, after)) > 1 and numbers_in(after[0])[-1:] == [1]
    counts_anew = counts_anew and numbers_in(before[0])[-1:] != [1] and "." not in after[0]
    for index, row in enumerate(rows):
        if (own := _names_over(row, after)) and not _is_spoilt_specimen(row, before, after):
            titled = index > 0 and sum(map(bool, rows[index - 1])) == 1
            several = len(set(filter(is_word, row))) > 1 or not row[0]
            # Where specimens are named by words, a row such as `iota,cracked` is another specimen.
            among_names = all(is_word(r[0]) and not is_numbered(r[0]) for r in (before, after))
            is_one_more = among_names and not any(map(role_by_name, own))
            parted = (apart and not is_one_more) or titled or counts_anew
            if own <= names or any(map(names_a_quantity, own)) or (several and parted):
                return True
            if titled and apart:
                return True
    titles = [row for row in rows if sum(map(bool, row)) == 1]
    titled = any(not _is_spoilt_specimen(row, before, after) for row in titles)
    return False if titled and (apart or counts_anew) else None


def _are_names_and_units(rows: list[Row], data: Row) -> bool:
    """Whether `rows` end with a header whose units stand above the numbers of `data`."""
    if not is_unit_row(rows[-1]):
        return False
    names, units = rows[-2 - count_settings(rows)], rows[-1]
    places = [j for j, unit in enumerate(units) if unit and is_number(data[j])]
    return sum(is_word(names[j]) and names[j] != units[j] for j in places) > len(places) / 2


def _names_over(row: Row, data: Row) -> set[str]:
    """The words of `row` above the numbers of `data`; empty unless every number has a word.

    The first column may be an index, and needs no word.
    """
    places = [j for j, cell in enumerate(data) if is_number(cell)]
    words = [row[j] for j in places if j or row[j] or len(places) == 1]
    words = words[1:] if words[1:] and is_number(words[0]) else words
    return set(words) if all(map(is_word, words)) and not is_unit_row(row) else set()


def _is_spoilt_specimen(row: Row, before: Row, after: Row) -> bool:
    """Whether a row without numbers is a specimen that has no result, rather than a heading.

    It is a specimen if it is labelled like its neighbours, or says why the result is missing.
    """
    if row[0] and not is_number(row[0]):
        likeness = outline if len(row[0]) == 1 else shape
        if likeness(row[0]) in (likeness(before[0]), likeness(after[0])):
            return True
    words = [cell for cell in row if is_word(cell)]
    results = [cell for cell, below in zip(row, after, strict=True) if is_number(below)]
    return not words or all(map(stands_for_a_result, list(filter(is_word, results)) or words))


def _header_material(grid: Grid) -> np.ndarray:
    """A mask of possible header rows: rows without numbers, and header lines that hold a few."""
    wordy = _without_numbers(grid)
    for units in (np.flatnonzero(wordy[1:-1]) + 1).tolist():
        *rows, data = grid.cells[max(units - 4, 0) : units + 2].tolist()
        if _are_names_and_units(rows, data):
            wordy[units - 1 - count_settings(rows) : units] = True
    unled = grid.cells[:, 0] == ""
    for k in np.flatnonzero(~unled[:-1] & unled[1:])[:_MOST_HEADINGS]:
        wordy[k] |= heads_a_curve(*grid.cells[k : k + 2].tolist())
    return wordy


def _without_numbers(grid: Grid) -> np.ndarray:
    """A mask of the rows that contain no number.

    A vectorised test of whole columns settles most rows first, so that a long table is fast.
    """
    wordy = np.ones(len(grid.cells), dtype=bool)
    for j in reversed(range(grid.cells.shape[1])):
        rows = np.flatnonzero(wordy)
        digits = np.strings.replace(grid.pick(rows, j), ".", "", 1)
        wordy[rows] = ~np.strings.isdecimal(np.strings.replace(digits, ",", "", 1))
    for block in np.array_split(np.flatnonzero(wordy), wordy.sum() // 10_000 + 1):
        wordy[block] = [not any(map(is_number, row)) for row in grid.pick(block).tolist()]
    return wordy
