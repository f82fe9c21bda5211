"""Recognise rows that summarise the data above them, such as a mean or a total."""

import re
from collections.abc import Sequence

import numpy as np

from ssrjax._files.column import Column
from ssrjax._files.wording import quote, row_list

_TAIL = r"( values?| ?[(\[].*[)\]]| ?%)?\.?:?"
SUMMARY = re.compile(
    r"((grand |sub-?)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count|"
    r"s\.?d|std|st(andar)?d?\.? ?(dev(iation)?|err(or)?)|variance|"
    r"mittelwert|summe|standardabweichung|moyenne|[ée]cart[- ]type|promedio|ortalama|toplam)"
    + _TAIL,
    re.I,
)
# These could name a specimen, so they count only beside a row that leaves no doubt.
MAYBE_SUMMARY = re.compile(
    r"(n|c\.?o?\.?v|rsd|s\.?e\.?m?|var|range|mode|iqr|q[13]|skew(ness)?|kurtosis)" + _TAIL, re.I
)
_MOST_APART = 8
_REMEDY = "Delete any row that is a summary and not a measurement."


def labelled_summaries(columns: Sequence[Column]) -> list[str]:
    """A caution if a few of the rows that were kept are labelled like summaries."""
    for column in columns:
        cells = column.cells
        if column.is_numeric:
            continue
        # Most labels end in a number, and need no closer look.
        words = set(cells[np.strings.rstrip(cells, "0123456789") == cells].tolist())
        labels = set(filter(SUMMARY.fullmatch, words))
        found = [i for i, cell in enumerate(cells.tolist()) if cell in labels] if labels else []
        if 0 < len(found) <= max(3, len(cells) // 4):
            return [
                f"The data include {row_list(column.rows[found])}, with labels such as "
                f"{quote(cells[found[0]])}. {_REMEDY}"
            ]
    return []


def unlabelled_summaries(column: Column) -> list[str]:
    """A caution if a few last rows, set apart by a blank one, hold the others' mean or sum."""
    rows, values = column.rows[: column.length], column.reading.values[: column.length]
    gaps = np.flatnonzero(np.diff(rows) > 1) + 1
    if not len(gaps) or len(rows) - gaps[-1] > min(_MOST_APART, gaps[-1] // 2):
        return []
    above = values[: gaps[-1]][np.isfinite(values[: gaps[-1]])]
    for name, figure in (("mean", above.sum() / max(len(above), 1)), ("sum", above.sum())):
        if len(near := np.flatnonzero(np.abs(values[gaps[-1] :] - figure) < 1e-3 * abs(figure))):
            return [
                f"Row {rows[gaps[-1] + near[0]]} was read as data, but it stands apart and holds "
                f"the {name} of column {quote(column.name)}. {_REMEDY}"
            ]
    return []
