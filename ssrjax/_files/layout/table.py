"""One table of a file: its header, its rows of data, and notes on what was left out."""

import contextlib
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssrjax._errors import InputError, option, printable
from ssrjax._files import limits
from ssrjax._files.column import Column
from ssrjax._files.frame import Frame
from ssrjax._files.grid import Grid
from ssrjax._files.layout.details import is_details, marks_a_setting
from ssrjax._files.layout.exclusions import excluded_rows
from ssrjax._files.layout.header import (
    Head,
    Row,
    are_units,
    data_start,
    find_head,
    is_unit_row,
    unit_of_cell,
)
from ssrjax._files.layout.sections import headings_among, is_title, lone_text, split_sections
from ssrjax._files.layout.summaries import find_summaries
from ssrjax._files.numbers import evident_mark, is_number, is_word
from ssrjax._files.wording import count, quote, row_list

_SAMPLE_ROWS = 200
_MOST_LINES_ABOVE_NAMES = 3
_LONGEST_GAP = 50
_REMARK = re.compile(r"(sources?|notes?|generated|exported|printed|end of|page)\b|\(\d+ rows", re.I)


@dataclass(eq=False)
class Layout:
    """A table whose rows are not yet sorted into specimens, summaries and remarks.

    `frame` does that sorting, which is put off until the table is needed.
    """

    grid: Grid
    decimal: str | None
    given_head: Head | None = None
    borrowed: int = 0  # The number of header rows copied to its top from the table above.

    @cached_property
    def head(self) -> Head:
        grid, first = self.grid, np.arange(min(len(self.grid.rows), _SAMPLE_ROWS))
        rows = grid.pick(first).tolist()
        head = self.given_head or find_head(
            rows, grid.rows[first].tolist(), grid.set_apart(first).tolist()
        )
        titled = head.data + 1 < len(rows) and is_title(rows[head.data], rows[head.data + 1])
        return Head(head.names, head.data + titled)

    @property
    def own_rows(self) -> np.ndarray:
        """Its rows' numbers in the file."""
        return self.grid.rows[self.borrowed :]

    @cached_property
    def title(self) -> str:
        """The last lone word above the data, other than the name or the unit of a column."""
        header = self.header_rows()
        for k in reversed(range(self.borrowed, self.likely_head.data)):
            if (text := lone_text(self.grid.cells[k].tolist())) and self.grid.rows[k] not in header:
                return printable(text)
        return ""

    @cached_property
    def likely_head(self) -> Head:
        """`head`, or no header if that is ambiguous. Only the chosen table needs to raise."""
        with contextlib.suppress(InputError):
            return self.head
        return Head(names=None, data=0)

    def header_rows(self) -> np.ndarray:
        """The file's row numbers for the header: the names, and any lines such as units below."""
        if (names := self.likely_head.names) is None:
            return self.grid.rows[:0]
        return self.grid.rows[names : data_start(self.grid.cells[:_SAMPLE_ROWS].tolist(), names)]

    @cached_property
    def preview(self) -> list[Column]:
        """The columns' first rows, for choosing among tables."""
        head = self.likely_head
        body = np.arange(head.data, min(len(self.grid.rows), head.data + _SAMPLE_ROWS))
        return self._columns(head, body)

    @cached_property
    def frame(self) -> Frame:
        grid, head, notes = self.grid, self.head, []
        above = np.delete(np.arange(head.data), [] if head.names is None else [head.names])
        if len(above):
            notes.append(
                f"Skipped {row_list(grid.rows[above])} above the data, as titles, details or units "
                f"({quote(grid.text_of(above[-1]))})."
            )
        if head.names is None:
            notes.append("There is no header, so columns are named by position.")
        body = _without_comments(grid, np.arange(head.data, len(grid.rows)), notes)
        _unmerge(grid, body, notes)
        body, unsure, cautions = self._without_summaries(body, notes)
        limits.check_rows(len(body))
        notes += _about_blank_rows(grid, body)
        cautions += _about_a_far_row(grid, body)
        row_names = _has_row_names(grid, head, body)
        columns = self._columns(head, body, row_names)
        headings = frozenset(headings_among(grid, body))
        marks = {evident_mark(column.written_sample()) for column in columns if column.is_numeric}
        marks.discard(None)
        for column in columns:
            column.mark_elsewhere = next(iter(marks)) if len(marks) == 1 else None
            column.heading_rows = headings
        aside = Frame(self._columns(head, unsure, row_names), "input") if len(unsure) else None
        return Frame(columns, "input", tuple(notes), tuple(cautions), unsure=aside)

    def _without_summaries(
        self, body: np.ndarray, notes: list[str]
    ) -> tuple[np.ndarray, np.ndarray, list[str]]:
        """The rows that stay, the skipped ones that might be specimens, and cautions."""
        grid, end = self.grid, len(body)
        while end > 1 and _is_remark(grid, body[end - 1]):
            end -= 1
        columns = self._columns(self.head, body[:end])
        apart = grid.set_apart(body[:end])
        summaries, unsure, cautions = find_summaries(columns, apart, excluded_rows(columns))
        kept, skipped = body[:end][~summaries], np.concatenate([body[:end][summaries], body[end:]])
        if len(skipped):
            where = "below" if skipped[0] > kept[-1] else "among"
            notes.append(
                f"Skipped {row_list(grid.rows[skipped])} {where} the data, as summaries or remarks "
                f"({quote(grid.text_of(skipped[0]))})."
            )
        return kept, body[:end][unsure], cautions

    def _columns(self, head: Head, body: np.ndarray, row_names: bool = False) -> list[Column]:
        grid, columns = self.grid, []
        lines, units = _header_lines(grid, head)
        names = [""] * len(grid.columns) if head.names is None else _names(grid, head.names)
        if row_names:
            names, lines, units = ["", *names[:-1]], [], [""] * len(names)
        for j, name in enumerate(names):
            cells = grid.pick(body, j)
            if name or (cells != "").any():
                typed = None if grid.typed is None else grid.typed[body, j]
                name = name or f"column {grid.columns[j] + 1}"
                column = Column(name, cells, grid.rows[body], typed, self.decimal)
                column.dots_may_group = grid.delimiter == ";"
                column.header_lines = tuple(line[j] for line in lines if line[j])
                column.stated_unit = printable(unit_of_cell(units[j]))
                columns.append(column)
        return columns


def layouts_in(grid: Grid, header_row: int | None, decimal: str | None) -> list[Layout]:
    """A sheet's tables. The first begins at `header_row`, if that is given."""
    if not len(grid.rows) or (header_row and header_row not in grid.rows):
        return []
    layouts: list[Layout] = []
    for start, stop, titles in split_sections(
        grid, int(np.searchsorted(grid.rows, header_row or 0))
    ):
        layout = Layout(grid.take(np.arange(start, stop)), decimal)
        if header_row == 0:
            layout.given_head = Head(names=None, data=titles)
        elif header_row and not layouts:
            layout.given_head = Head(0, data_start(layout.grid.cells[:_SAMPLE_ROWS].tolist(), 0))
        elif titles and _continues(layout, above := layouts[-1]):
            header = np.searchsorted(grid.rows, above.header_rows())
            own = grid.take(np.concatenate([header, np.arange(start, stop)]))
            head = Head(0 if len(header) else None, len(header) + titles)
            layout = Layout(own, decimal, head, borrowed=len(header))
        layouts.append(layout)
    return layouts


def _continues(titled: Layout, above: Layout) -> bool:
    """Whether rows below a title hold more of the columns of the table above."""
    cells = titled.grid.cells[1:_SAMPLE_ROWS].ravel().tolist()
    are_settings = is_details(titled.preview) and any(map(marks_a_setting, cells))
    return not (are_settings or is_details(above.preview))


def _header_lines(grid: Grid, head: Head) -> tuple[list[Row], Row]:
    """The header's lines other than the line of units, and the line of units."""
    top = head.names or 0
    while top and head.names and head.names - top < _MOST_LINES_ABOVE_NAMES:
        if grid.set_apart(np.array([top]))[0] or not (grid.cells[top - 1, 1:] != "").any():
            break
        top -= 1
    lines = [] if head.names is None else grid.cells[top : head.data].tolist()
    names = (head.names or 0) - top
    found = [line for line in lines[names + 1 :] if are_units(line) or is_unit_row(line[1:])]
    # The row of names holds the units; the lines above it then supply the names.
    if names and is_unit_row(lines[names]):
        found.append(lines[names])
    units = found[0] if found else [""] * len(grid.columns)
    return [line for line in lines if line is not units], units


def _names(grid: Grid, header: int) -> list[str]:
    names = [printable(" ".join(cell.split())) for cell in grid.cells[header].tolist()]
    names[0] = names[0] if names[0].startswith("# of") else names[0].removeprefix("# ")
    return names


def _without_comments(grid: Grid, rows: np.ndarray, notes: list[str]) -> np.ndarray:
    hashed = rows[np.strings.startswith(grid.pick(rows, 0), "# ")]
    comments = [i for i in hashed if not any(map(is_number, grid.cells[i, 1:].tolist()))]
    if comments:
        notes.append(f"Skipped comments in {row_list(grid.rows[comments])}.")
    if len(comments) == len(rows):
        raise InputError(
            "The file has no data rows below its header.", "Save it again with its data."
        )
    return np.setdiff1d(rows, comments, assume_unique=True) if comments else rows


def _is_remark(grid: Grid, row: int) -> bool:
    """Whether a last row is a lone sentence, such as `Source: rig 4`."""
    text = lone_text(grid.cells[row].tolist())
    set_apart = grid.gaps[row] and " " in text and not re.search(r"\d[.,]\d", text)
    return bool(set_apart or _REMARK.match(text))


def _unmerge(grid: Grid, body: np.ndarray, notes: list[str]) -> None:
    """Copy the value of each merged cell among the data into every cell that it covers."""
    rows, tops = set(grid.rows[body].tolist()) if grid.merged else set(), []
    for (top, left), (bottom, right) in grid.merged:
        if top + 1 in rows and left in grid.columns and grid.typed is not None:
            first, stop = np.searchsorted(grid.rows, [top + 1, bottom + 2])
            start, end = np.searchsorted(grid.columns, [left, right + 1])
            for array in grid.cells, grid.typed:
                array[first:stop, start:end] = array[first, start]
            tops.append(top + 1)
    if tops:
        notes.append(
            f"Merged cells begin in {row_list(sorted(set(tops)))}. Each value is copied to the "
            "cells that it covers."
        )


def _about_blank_rows(grid: Grid, body: np.ndarray) -> list[str]:
    below = body[0] + 1 + np.flatnonzero(grid.gaps[body[0] + 1 : body[-1] + 1] > 0)
    if not (total := int(grid.gaps[below].sum())):
        return []
    blank = [row for k in below[:9] for row in range(grid.rows[k] - grid.gaps[k], grid.rows[k])[:9]]
    return [f"Skipped {count(total, 'blank row')} ({row_list(blank, total)})."]


def _about_a_far_row(grid: Grid, body: np.ndarray) -> list[str]:
    last = body[-1]
    if len(body) == 1 or grid.gaps[last] <= _LONGEST_GAP:
        return []
    return [
        f"Row {grid.rows[last]} ({quote(grid.text_of(last))}) stands alone, far below the others. "
        "If it is a stray cell, delete it."
    ]


def _has_row_names(grid: Grid, head: Head, body: np.ndarray) -> bool:
    """Whether the first column holds row names without a heading, as from R's write.table.

    Raise `InputError` if rows have numbers beyond the header's last column for any other reason.
    """
    if head.names is None:
        return False
    width = grid.lengths[head.names]
    outside = slice(int(np.searchsorted(grid.columns, width)), None)
    beyond = (grid.cells[:, outside] != "").any(axis=1)[body]
    if not beyond.any():
        return False
    if np.all(grid.lengths[body] == width + 1) and _are_row_names(grid.pick(body, 0).tolist()):
        return True
    row = body[beyond][0]
    if any(map(is_number, grid.pick(body[beyond][:_SAMPLE_ROWS], outside).ravel().tolist())):
        raise InputError(
            f"Row {grid.rows[row]} has {grid.lengths[row]} cells, but the header in row "
            f"{grid.rows[head.names]} has {width}.",
            "Put quotes round numbers that hold the delimiter, name every column, or give "
            + (option("delimiter") + " or " + option("header_row") + "."),
        )
    return False


def _are_row_names(cells: list[str]) -> bool:
    if len(set(cells)) < len(cells):
        return False
    if all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return bool(np.all(np.diff([int(cell) for cell in cells]) > 0)) and int(cells[0]) <= 1
    return all(map(is_word, cells[:_SAMPLE_ROWS]))
