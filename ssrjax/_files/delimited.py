"""Split CSV, TSV and space-separated text into cells."""

import csv
import itertools
import re
from collections.abc import Iterator
from statistics import mode

import numpy as np

from ssrjax._errors import InputError, option
from ssrjax._files import limits
from ssrjax._files.delimiter import SPACES, delimiter_named, detect_delimiter, split_line
from ssrjax._files.grid import Grid, build_grid
from ssrjax._files.numbers import is_number
from ssrjax._files.wording import quote, row_list

_SAMPLE_LINES = 150
_SAMPLE_CHARACTERS = 200_000
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.I)
_FENCE = re.compile(r"^```\w* *$", re.M)
_LIST_ITEM = re.compile(r"\s*\d+\. +[^\W\d]")
_END = "\0end"


def text_grid(text: str, delimiter: str | None, decimal: str | None, header_row: int) -> Grid:
    limits.check_shape(text.count("\n"))
    if "```" in text:
        text = _FENCE.sub("", text)
    if declared := _DECLARATION.match(text):  # Excel's way to name the delimiter.
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    if header_row > 1:  # Blank the lines above the header, so they cannot affect the reading.
        *above, rest = text.split("\n", header_row - 1)
        text = "\n" * len(above) + rest
    head = text.lstrip("\n")[:_SAMPLE_CHARACTERS]
    if re.match(r'\s*(<[?!]?(xml|html|doctype|table)|\{\s*"|\[\s*[{\[])', head, re.I):
        raise InputError("This is JSON, XML or HTML, not a table.", "Save the data as CSV or xlsx.")
    sample = [line for line in head.split("\n") if line.strip()][:_SAMPLE_LINES]
    sign = detect_delimiter(sample, decimal) if delimiter is None else delimiter_named(delimiter)

    joined: list[int] = []
    grid = build_grid(_spaced(text, sample) if sign == SPACES else _separated(text, sign, joined))
    grid.delimiter = sign
    if header_row > 1:
        grid.notes.append(f"Skipped all above the header in row {header_row}.")
    if joined:
        grid.gaps[1:] -= np.strings.count(grid.cells[:-1], "\n").sum(axis=1)
        grid.notes.append(
            f"A quoted cell runs over several lines from {row_list(joined)}; "
            "those lines were read as one row."
        )
    if text[text.rfind("\n") + 1 :].strip(f' "{sign}'):
        _check_last_line(grid)
    return grid


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _separated(text: str, sign: str, joined: list[int]) -> Iterator[tuple[int, list[str]]]:
    """Yield (line number, cells) for each CSV row. Multi-line rows' numbers go into `joined`."""
    # `_END` is a sentinel line. If it ends up inside a cell, a quotation mark was never closed.
    reader = csv.reader(
        itertools.chain(_lines(text), [_END]), delimiter=sign, skipinitialspace=True
    )
    start = 1
    try:
        for row in reader:
            if row and row[-1].endswith("end") and sign.join(row).endswith(_END):
                if reader.line_num == start:
                    return
                break
            if reader.line_num > start:
                joined.append(start)
            yield start, row
            start = reader.line_num + 1
    except csv.Error:
        pass
    raise InputError(
        f"Row {start} has a quotation mark that is never closed, or an enormous cell.",
        "The file may be truncated: mend that row or save the file again.",
    )


def _spaced(text: str, sample: list[str]) -> Iterator[tuple[int, list[str]]]:
    sampled = [split_line(line, SPACES) for line in sample]
    widths = [len(row) for row in sampled if any(map(is_number, row))]
    # On a tie, the later rows win, since they are more likely to be data.
    width = mode([size for size in widths[::-1] if size > 1] or [1])
    in_data = False
    for number, line in enumerate(_lines(text), start=1):
        row = split_line(line.rstrip(), SPACES)
        if line.startswith("# ") and (in_data or len(row) != width or any(map(is_number, row))):
            row = [line]
        elif len(row) == width:
            in_data = in_data or any(map(is_number, row))
        elif not in_data and row and (not is_number(row[0]) or _LIST_ITEM.match(line)):
            names = re.split(r"\s{2,}|\t", line.strip())  # Names may hold single spaces.
            row = names if len(names) == width else row if len(row) == width - 1 else [line]
        elif 0 < len(row) < width and is_number(row[0]) and (width > 2 or line[0] in " \t"):
            raise InputError(
                f"Row {number} has {len(row)} of {width} cells, and spaces do not show which are "
                "missing.",
                "Write NA in the gaps, or, if it is not data, give " + option("header_row") + ".",
            )
        yield number, row


def _check_last_line(grid: Grid) -> None:
    """Raise or add a note if the last line, which has no line ending, looks truncated."""
    earlier = grid.lengths[-6:-1]
    if len(earlier) < 2 or grid.gaps[-5:].any() or not np.all(earlier == earlier[0]):
        return
    last = grid.cells[-1, grid.columns < grid.lengths[-1]].tolist()
    if grid.lengths[-1] < earlier[0] and re.match(r"[-+.]?\d", last[0]):
        raise InputError(
            f"The file stops in the middle of row {grid.rows[-1]}, so it looks truncated.",
            "Copy it again or, if that row is complete, end it with a line break.",
        )
    above = grid.cells[-21:-1, len(last) - 1].tolist()
    if last[-1] and all(is_number(cell) and len(cell) > len(last[-1]) for cell in above[1:]):
        grid.notes.append(
            f"The file ends without a line break, in a cell shorter than those above it "
            f"({quote(last[-1])}, row {grid.rows[-1]}). Check that it is not truncated."
        )
