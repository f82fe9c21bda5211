"""Runs of rows that may be summaries, and the evidence from their numbers and labels."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ssrjax._files.layout.statistics import RARE, USUAL, Match, Specimens
from ssrjax._files.numbers import is_number

_TAIL = r"( values?| ?[(\[].*[)\]]| ?%)?\.?:?"
# Labels that clearly mean a summary. At the end of a table the numbers need not match, because a
# summary may be out of date or mistyped.
SUMMARY = re.compile(
    r"((grand |sub-?)?totals?|sum|median|min(imum)?|max(imum)?|count|s\.?d|std|variance|"
    r"st(andar)?d?\.? ?(dev(iation)?|err(or)?)|summe|[ée]cart[- ]type|promedio|ortalama|toplam|"
    r"(.{1,20}[ -])?(mean|average|avg|mittelwert|moyenne|standard ?(deviation|abweichung))"
    r"( .{1,20})?)" + _TAIL,
    re.I,
)
# Labels that could also name a specimen. They count only next to a row that is clearly a summary.
_MAYBE_SUMMARY = re.compile(
    r"(n|c\.?o?\.?v|rsd|s\.?e\.?m?|var|range|mode|iqr|q[13]|skew(ness)?|kurtosis|[lu]sl|"
    r".*\b(basis|limit|spec|tolerance|nominal|target|requirement|sollwert|grenzwert))" + _TAIL,
    re.I,
)
# Labels that mean a specimen, even if the row's numbers equal a statistic.
SPECIMEN = re.compile(
    r"\b(re-?test|repeat|redo|spare|extra|reserve|additional|control|ref(erence)?|ersatz\w*)\b",
    re.I,
)


class Row(NamedTuple):
    place: int
    label: str
    cells: Sequence[str]
    match: Match | None = None

    @property
    def is_named(self) -> bool:
        """Whether its label is a word such as "Mean"."""
        return bool(SUMMARY.fullmatch(self.label))

    @property
    def is_empty(self) -> bool:
        """Whether the row has no numbers, like a title."""
        return not any(map(is_number, self.cells))

    @property
    def is_unexplained(self) -> bool:
        return not (self.match or self.has_a_known_label or self.is_empty)

    @property
    def has_a_known_label(self) -> bool:
        return self.is_named or bool(_MAYBE_SUMMARY.fullmatch(self.label))

    @property
    def holds_a_usual_statistic(self) -> bool:
        return self.match is not None and self.match.statistic in USUAL


def compared(row: Row, groups: Sequence[Specimens]) -> Row:
    """The row, with `match` set to the first statistic of any group that its numbers equal."""
    matches = (
        m for names in (USUAL, RARE) for g in groups for m in g.matches(row.cells, list(names))
    )
    return row._replace(match=next(matches, None))


def match_distinct_statistics(rows: Sequence[Row], group: Specimens) -> list[Row]:
    """The rows, each matched to a different statistic of `group`; or an empty list.

    One of the rows must match the mean. A single row may match the sum instead.
    """
    needed = ("mean", "sum") if len(rows) == 1 else ("mean",)
    if not any(any(group.matches(row.cells, needed)) for row in rows):
        return []
    run, left = [], [*USUAL, *RARE]
    for row in rows:
        if not (match := next(group.matches(row.cells, left), None)):
            return []
        run.append(row._replace(match=match))
        left.remove(match.statistic)
    return run


def score(run: Sequence[Row]) -> float:
    """How well a run matches the specimens' statistics. Titles add a little, to break ties."""
    worth = (1 if row.holds_a_usual_statistic else 0.25 for row in run if row.match)
    return sum(worth) + sum(row.is_empty / 100 - row.is_unexplained / 2 for row in run)


def chance(run: Sequence[Row]) -> float:
    """Roughly, the chance that specimens would match the statistics as well as these rows do."""
    # Count each statistic once, because many censored specimens may all equal the maximum.
    matches = (row.match for row in run if row.match and row.holds_a_usual_statistic)
    return math.prod({match.statistic: match.chance for match in matches}.values())
