"""Tables as CSV, Markdown and LaTeX. A user's label stays text in each."""

import csv
import io
import re
from collections.abc import Sequence

from ssrjax._presentation.tables import Block, TextTable, harmless
from ssrjax._study.rows import Row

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
    parts = [_latex_table(b) if isinstance(b, TextTable) else _latex(b) for b in blocks]
    return "\n\n".join([r"% Needs \usepackage{booktabs,longtable}", *parts]) + "\n"


def _csv_cell(value: object) -> object:
    if isinstance(value, tuple):
        return "{}-out-of-{}".format(*value)
    if isinstance(value, str):
        # A spreadsheet would run a cell that begins like a formula.
        return "'" * value.lstrip().startswith(tuple("=+-@")) + harmless(value)
    return value


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", harmless(text))


def _markdown_table(table: TextTable) -> str:
    lines = [list(map(_markdown, cells)) for cells in table.cells()]
    lines.insert(1, ["---" if k < table.labels else "---:" for k in range(len(table.header))])
    return "\n".join(
        [f"**{_markdown(table.title.strip())}**\n", *(f"| {' | '.join(c)} |" for c in lines)]
    )


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in harmless(text))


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
            rf"\begin{{longtable}}{{{columns}}}",
            rf"\caption{{{_latex(table.title)}}} \\",
            *(r"\toprule", header, r"\midrule", r"\endfirsthead"),
            *(r"\toprule", header, r"\midrule", r"\endhead"),
            *body,
            r"\bottomrule",
            r"\end{longtable}",
        ]
    )
