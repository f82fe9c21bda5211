"""The manual's page of published examples."""

import textwrap

import ssrjax as ssr
from benchmarks.validation import engineering, papers

EXAMPLES = [*engineering.EXAMPLES, *papers.EXAMPLES]
OPENING = """# Validation

This page sets what ssrjax computes beside the figures that others have printed. A figure *agrees*
if it rounds to the printed one. Where it does not, a note under the table says why.
[Study results](study-results.md) does the same for the papers' simulation studies, and
[Bounds](bounds.md) measures how often each bound is wrong.

`python -m benchmarks.validation FOLDER` writes this page, from a folder with the files that are
named below. Those files may not be shipped with ssrjax. A test recomputes every figure, and fails
if the page is out of date.
"""


def figures_of(example, folder):
    tables = [ssr.read(folder / example.file)] if example.file else []
    return list(example.figures(*tables))


def section(example, figures):
    notes, rows = {}, []
    for figure in figures:
        if not figure.is_explained:
            raise ValueError(f"{example.title}: nothing explains {figure}")
        verdict = "Yes"
        if not figure.has_printed_digits:
            verdict = f"See {notes.setdefault(figure.gap.why, len(notes) + 1)}"
        computed = f"{figure.computed:.{figure.places + 1}f}"
        rows.append(f"| {figure.name} | {figure.printed} | {computed} | {verdict} |")
    about = example.about + (f" File: `{example.file}`." if example.file else "")
    table = ["| Figure | Printed | ssrjax | Agrees |", "| --- | ---: | ---: | --- |", *rows]
    numbered = [f"{number}. {why}" for why, number in notes.items()]
    parts = [
        f"## {example.title}",
        textwrap.fill(about, 120),
        "\n".join(table),
        "\n".join(numbered),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def page(folder):
    sections = (section(example, figures_of(example, folder)) for example in EXAMPLES)
    return "\n".join([OPENING, *sections])
