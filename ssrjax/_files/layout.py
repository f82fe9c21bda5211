"""Cut a grid down to its data, and say what was left out."""

import re

import numpy as np

from ssrjax._errors import InputError, option
from ssrjax._files import limits
from ssrjax._files.column import Column
from ssrjax._files.grid import Grid
from ssrjax._files.header import Head, data_start, find_head
from ssrjax._files.numbers import evident_mark, is_number, is_word
from ssrjax._files.summaries import MAYBE_SUMMARY, SUMMARY
from ssrjax._files.wording import count, printable, quote, row_list

_SAMPLE_ROWS = 200
_LONGEST_FOOTER = 20
_REMARK = re.compile(r"(sources?|notes?|generated|exported|printed|end of|page)\b|\(\d+ rows", re.I)


def grid_columns(
    grid: Grid, header_row: int | None, decimal: str | None
) -> tuple[list[Column], list[str]]:
    filled = np.flatnonzero((grid.cells != "").any(axis=1))
    if not len(filled) and not header_row:
        raise InputError("The file is empty.", "Save or export it again with its data.")
    notes = list(grid.notes)
    head = _head(grid, filled, header_row)
    body = _body(grid, filled[head.data :], notes)
    above = np.delete(filled[: head.data], [] if head.names is None else [head.names])
    if len(above):
        notes.append(
            f"Skipped {row_list(grid.rows[above])} above the data, as titles, details or units "
            f"({quote(' '.join(grid.cells[above[-1]]).strip())})."
        )
    if head.names is None:
        names = [""] * grid.cells.shape[1]
        notes.append("There is no header, so columns are named by position.")
    else:
        names = _names(grid, filled[head.names], body)

    _unmerge(grid, body, notes)
    columns = []
    for j, name in enumerate(names):
        cells = grid.pick(body, j)
        if name or (cells != "").any():
            typed = None if grid.typed is None else grid.typed[body, j]
            column = Column(name or f"column {j + 1}", cells, grid.rows[body], typed, decimal)
            columns.append(column)
    marks = {evident_mark(column.written_sample()) for column in columns if column.is_numeric}
    marks.discard(None)
    for column in columns:
        column.mark_elsewhere = next(iter(marks)) if len(marks) == 1 else None
        column.dots_may_group = grid.delimiter == ";"
    return columns, notes


def _head(grid: Grid, filled: np.ndarray, header_row: int | None) -> Head:
    numbers = grid.rows[filled]
    if header_row is None:
        return find_head(grid.pick(filled[:_SAMPLE_ROWS]).tolist(), numbers.tolist())
    if header_row == 0:
        return Head(names=None, data=0)
    if header_row not in numbers:
        raise InputError(f"Row {header_row} is blank or absent.", "Name the header's row, from 1.")
    names = int(np.searchsorted(numbers, header_row))
    return Head(names, names + data_start(grid.pick(filled[names : names + 2]).tolist(), 0))


def _body(grid: Grid, rows: np.ndarray, notes: list[str]) -> np.ndarray:
    """`rows` without comments and footers."""
    hashed = rows[np.strings.startswith(grid.pick(rows, 0), "# ")]
    comments = [i for i in hashed if not any(map(is_number, grid.cells[i, 1:].tolist()))]
    body = np.setdiff1d(rows, comments, assume_unique=True) if comments else rows
    if comments:
        notes.append(f"Skipped comments in {row_list(grid.rows[comments])}.")
    end = _footer_start(grid, body)
    if end < len(body):
        notes.append(
            f"Skipped {row_list(grid.rows[body[end:]])} below the data, as summaries or remarks "
            f"({quote(' '.join(grid.cells[body[end]]).strip())})."
        )
    body = body[:end]
    if not len(body):
        raise InputError(
            "The file has no data rows below its header.", "Save it again with its data."
        )
    limits.check_rows(len(body))
    blank = np.setdiff1d(np.arange(body[0], body[-1]), rows, assume_unique=True)
    if len(blank):
        notes.append(f"Skipped {count(len(blank), 'blank row')} ({row_list(grid.rows[blank])}).")
    return body


def _unmerge(grid: Grid, body: np.ndarray, notes: list[str]) -> None:
    """Among the data, a merged cell's value belongs to every cell that it covers."""
    rows, tops = set(body.tolist()) if grid.merged else set(), []
    for (top, left), (bottom, right) in grid.merged:
        if top in rows and left < grid.cells.shape[1] and grid.typed is not None:
            for array in grid.cells, grid.typed:
                array[top : bottom + 1, left : right + 1] = array[top, left]
            tops.append(top + 1)
    if tops:
        notes.append(
            f"Merged cells from {row_list(sorted(set(tops)))} count in all that they cover."
        )


def _footer_start(grid: Grid, body: np.ndarray) -> int:
    kinds: list[str] = []  # From the last row upwards.
    while len(kinds) < min(len(body) - 1, _LONGEST_FOOTER):
        if not (kind := _footer_kind(grid, body[: len(body) - len(kinds)])):
            break
        kinds.append(kind)
    if "maybe" in kinds and "summary" not in kinds:
        kinds = kinds[: kinds.index("maybe")]
    return len(body) - len(kinds)


def _footer_kind(grid: Grid, body: np.ndarray) -> str | None:
    """What the last row of `body` is, if not data: a "summary", "maybe" one, or a "remark"."""
    cells = [(j, cell) for j, cell in enumerate(grid.cells[body[-1]].tolist()) if cell]
    position, label = cells[0]
    for kind, pattern in (("summary", SUMMARY), ("maybe", MAYBE_SUMMARY)):
        if pattern.fullmatch(label):
            above = grid.pick(body[:-1], position)
            # Beside "L" and "M", or "P1" and "P2", a short label is one of a series.
            in_series = kind == "maybe" and len(label) <= 2 and _has_lookalike(label, above)
            return None if in_series or (above == label).any() else kind
    set_apart = body[-1] - body[-2] > 1 and " " in label and not re.search(r"\d[.,]\d", label)
    is_remark = len(cells) == 1 and is_word(label) and (set_apart or _REMARK.match(label))
    return "remark" if is_remark else None


def _has_lookalike(label: str, above: np.ndarray) -> bool:
    others = (cell for cell in above[-_LONGEST_FOOTER:].tolist() if len(cell) == len(label))
    return any(
        cell[0].isalpha()
        and cell.isupper() == label.isupper()
        and cell.isalpha() == label.isalpha()
        and not (SUMMARY.fullmatch(cell) or MAYBE_SUMMARY.fullmatch(cell))
        for cell in others
    )


def _names(grid: Grid, header: int, body: np.ndarray) -> list[str]:
    names = [printable(" ".join(cell.split())) for cell in grid.cells[header].tolist()]
    names[0] = names[0] if names[0].startswith("# of") else names[0].removeprefix("# ")
    width = grid.lengths[header]
    beyond = (grid.cells[:, width:] != "").any(axis=1)[body]
    if not beyond.any():
        return names
    if np.all(grid.lengths[body] == width + 1) and _are_row_names(grid.pick(body, 0).tolist()):
        return ["", *names[:-1]]  # R's write.table gives its row names no heading.
    row = body[beyond][0]
    extra = grid.pick(body[beyond][:_SAMPLE_ROWS], slice(width, None)).ravel().tolist()
    if any(map(is_number, extra)):
        raise InputError(
            f"Row {grid.rows[row]} has {grid.lengths[row]} cells, but the header in row "
            f"{grid.rows[header]} has {width}.",
            "Put quotes round numbers that hold the delimiter, name every column, or give "
            + (option("delimiter") + " or " + option("header_row") + "."),
        )
    return names


def _are_row_names(cells: list[str]) -> bool:
    if len(set(cells)) < len(cells):
        return False
    if all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return bool(np.all(np.diff([int(cell) for cell in cells]) > 0)) and int(cells[0]) <= 1
    return all(map(is_word, cells[:_SAMPLE_ROWS]))
