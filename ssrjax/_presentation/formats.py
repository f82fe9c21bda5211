"""Tables as CSV, Markdown and LaTeX. A user's labels are escaped in each format."""

import csv
import io
import re
from collections.abc import Sequence

from ssrjax._errors import printable
from ssrjax._presentation.tables import Block, TextTable
from ssrjax._study.rows import Row

# How many characters fit on a line of a LaTeX article, in the tables' font size.
_LATEX_LINE = 87
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def as_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([*map(list, rows[:1]), *(map(_csv_cell, row.values()) for row in rows)])
    return text.getvalue()


def as_markdown(blocks: Sequence[Block]) -> str:
    parts = [_markdown_table(b) if isinstance(b, TextTable) else _markdown(b) for b in blocks]
    return "\n\n".join(parts) + "\n"


def as_latex(blocks: Sequence[Block]) -> str:
    parts: list[str] = []
    for block in blocks:
        parts += [_latex(block)] if isinstance(block, str) else map(_latex_table, _narrowed(block))
    return "\n\n".join([r"% Needs \usepackage{booktabs,longtable}", *parts]) + "\n"


def _csv_cell(value: object) -> object:
    if isinstance(value, tuple):
        return "{}-out-of-{}".format(*value)
    if isinstance(value, str):
        # A spreadsheet would run a cell that begins like a formula.
        is_formula = value.lstrip().startswith(tuple("=+-@"))
        return f"'{printable(value)}" if is_formula else printable(value)
    return value


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", printable(text))


def _markdown_table(table: TextTable) -> str:
    lines = [list(map(_markdown, cells)) for cells in table.cells()]
    lines.insert(1, ["---" if k < table.labels else "---:" for k in range(len(table.header))])
    return "\n".join(
        [f"**{_markdown(table.title.strip())}**\n", *(f"| {' | '.join(c)} |" for c in lines)]
    )


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))


def _narrowed(table: TextTable) -> list[TextTable]:
    """Split a table by columns into pieces that fit a page. Each repeats the label columns."""
    widths = [1.5 + max(map(len, column)) for column in zip(*table.cells(), strict=True)]
    labels, groups = list(range(table.labels)), []
    group = labels
    for k in range(table.labels, len(widths)):
        if group != labels and sum(widths[j] for j in (*group, k)) > _LATEX_LINE:
            groups.append(group)
            group = labels
        group = [*group, k]
    return [
        TextTable(
            f"{table.title} (continued)" if number else table.title,
            [table.header[k] for k in own],
            [[row[k] for k in own] for row in table.rows],
            table.labels,
        )
        for number, own in enumerate([*groups, group])
    ]


def _latex_table(table: TextTable) -> str:
    header, *body = (
        " & ".join(
            _latex(cell) if k < table.labels else _latex(cell).replace("-", "$-$")
            for k, cell in enumerate(cells)
        )
        + r" \\"
        for cells in table.cells()
    )
    columns = "l" * table.labels + "r" * (len(table.header) - table.labels)
    return "\n".join(
        [
            r"{\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\begin{{longtable}}{{{columns}}}",
            rf"\caption{{{_latex(table.title)}}} \\",
            *(r"\toprule", header, r"\midrule", r"\endfirsthead"),
            *(r"\toprule", header, r"\midrule", r"\endhead"),
            *body,
            r"\bottomrule",
            r"\end{longtable}",
            "}",
        ]
    )
