"""Paragraphs and tables, and how they are written as text and as HTML.

Text from a user is escaped, so that neither a terminal nor a browser acts on it.
"""

import html
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from ssrjax._errors import printable
from ssrjax._inference.rounding import rounded

if TYPE_CHECKING:
    import pandas

# Above this R, results show the failure probability 1 − R, which is easier to read.
NEAR_ONE = 0.99
_LINE_WIDTH = 100


@dataclass(frozen=True)
class TextTable:
    """A table. Its first `labels` columns hold words and align left; the rest align right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    labels: int = 1

    def cells(self) -> list[list[str]]:
        return [[show(cell) for cell in row] for row in (self.header, *self.rows)]


Block: TypeAlias = str | TextTable


def warning_lines(warnings: Iterable[str]) -> list[Block]:
    return [f"Warning: {message}" for message in warnings]


def show(value: object, digits: int = 6) -> str:
    """Format a value for a table's cell. A tuple is an interval, and None an empty cell."""
    if value is None:
        return ""
    if isinstance(value, tuple):
        return f"[{', '.join(show(end, 4) for end in value)}]"
    if not isinstance(value, float):
        return printable(str(value))
    return f"{value:.{_enough(value, digits)}g}"


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def show_bound(value: float, digits: int, up: bool) -> str:
    """Format a confidence bound, rounding it `up` or down."""
    digits = _enough(value, digits)
    return f"{float(rounded(value, digits, up)):.{digits}g}"


def _enough(value: float, digits: int) -> int:
    """Return `digits`, or more if a probability near 1 would otherwise print as 1."""
    if 0.9995 <= value < 1:
        return min(max(digits, 2 - math.floor(math.log10(1 - value))), 16)
    return digits


def escaped(text: str) -> str:
    """Return `text` in a form that is safe to put in HTML."""
    return html.escape(printable(text))


def as_text(blocks: Sequence[Block]) -> str:
    parts = []
    for previous, block in zip([None, *blocks], blocks, strict=False):
        if previous is not None:
            parts.append("\n" if isinstance(previous, str) and isinstance(block, str) else "\n\n")
        parts.append(_table_text(block) if isinstance(block, TextTable) else _paragraph(block))
    return "".join(parts)


def _paragraph(text: str) -> str:
    return textwrap.fill(
        printable(text),
        _LINE_WIDTH,
        subsequent_indent="  ",
        break_on_hyphens=False,
        break_long_words=False,
    )


def _table_text(table: TextTable) -> str:
    cells = table.cells()
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    lines = [
        "  ".join(
            cell.ljust(width) if k < table.labels else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]
    return "\n".join([_paragraph(table.title), *lines])


def as_html(blocks: Sequence[Block]) -> str:
    return "\n".join(
        _table_html(block) if isinstance(block, TextTable) else f"<p>{escaped(block)}</p>"
        for block in filter(None, blocks)
    )


def _table_html(table: TextTable) -> str:
    def row(cells: list[str], tag: str) -> str:
        sides = ["left" if k < table.labels else "right" for k in range(len(cells))]
        return "<tr>{}</tr>".format(
            "".join(
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
        )

    header, *body = table.cells()
    return (
        f"<table><caption>{escaped(table.title)}</caption>"
        f"<thead>{row(header, 'th')}</thead>"
        f"<tbody>{''.join(row(cells, 'td') for cells in body)}</tbody></table>"
    )


def as_frame(rows: Sequence[Mapping[str, object]]) -> "pandas.DataFrame":
    import pandas

    return pandas.DataFrame(list(rows))
