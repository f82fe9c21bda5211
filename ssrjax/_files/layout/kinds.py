"""Distinguish a list of specimens from the other tables that a testing machine exports."""

import contextlib
import enum
from collections.abc import Iterator, Sequence

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files.column import Column
from ssrjax._files.layout.curves import clock_of_curve
from ssrjax._files.layout.details import is_details
from ssrjax._files.layout.exclusions import excluded_rows
from ssrjax._files.layout.labels import is_numbered
from ssrjax._files.layout.statistics import RARE, USUAL, Specimens
from ssrjax._files.layout.summary_runs import SUMMARY
from ssrjax._files.layout.table import Layout
from ssrjax._files.names import bare_name
from ssrjax._files.numbers import is_word

_MOST_COMPARED = 8


class Kind(enum.IntEnum):
    """What a table holds. If several tables have the wanted columns, the kind listed first wins."""

    SPECIMENS = enum.auto()
    CURVE = enum.auto()
    DETAILS = enum.auto()
    STATISTICS = enum.auto()


def kinds_of(tables: Sequence[tuple[Layout, str]]) -> list[Kind]:
    """The kind of each table, given as a (layout, sheet name) pair."""
    if len(tables) == 1:
        return [Kind.SPECIMENS]
    kinds = [_kind_alone(layout) for layout, _ in tables]
    lists = [table for table, kind in zip(tables, kinds, strict=True) if kind == Kind.SPECIMENS]
    for k, (layout, sheet) in enumerate(tables):
        names = _numeric_names(layout) if kinds[k] != Kind.CURVE else set()
        related = [
            t for t in lists[:_MOST_COMPARED] if t[0] is not layout and names & _numeric_names(t[0])
        ]
        if any(_summarises(layout.preview, other) for other, _ in related):
            kinds[k] = Kind.STATISTICS
        elif any(own == sheet for _, own in related):
            # Even a row or two are specimens, if a list of specimens on the same sheet has the same
            # column names.
            kinds[k] = Kind.SPECIMENS
    return kinds


def _kind_alone(layout: Layout) -> Kind:
    if is_details(layout.preview):
        return Kind.DETAILS
    return Kind.CURVE if clock_of_curve(layout.preview) else Kind.SPECIMENS


def _numeric_names(layout: Layout) -> set[str]:
    named = layout.preview if layout.likely_head.names is not None else []
    return {bare_name(c.name) for c in named if c.is_numeric and not c.name.startswith("column ")}


def _summarises(columns: Sequence[Column], other: Layout) -> bool:
    """Whether most rows hold statistics of the columns of the same names in `other`."""
    labels = columns[0].cells.tolist()
    # Specimens are numbered, or share their batch's name.
    words = list(filter(is_word, labels))
    if sum(map(is_numbered, labels)) > len(labels) / 2 or len(set(words)) < len(words):
        return False
    if sum(bool(SUMMARY.fullmatch(label)) for label in labels) >= len(labels) / 2:
        return True
    for theirs, rows in _specimens_of(other):
        shared = [column for column in columns[1:] if bare_name(column.name) in theirs]
        group = Specimens([theirs[bare_name(column.name)] for column in shared], rows)
        own = zip(*(column.cells.tolist() for column in shared), strict=True)
        found = [next(group.matches(cells, [*USUAL, *RARE]), None) for cells in own]
        # Count distinct statistics. Rounded specimens may each equal some statistic by chance, but
        # are unlikely to equal a different statistic each.
        if len({match.statistic for match in found if match}) > len(labels) / 2:
            return True
    return False


def _specimens_of(table: Layout) -> Iterator[tuple[dict[str, Column], np.ndarray]]:
    """Yield a table's columns by name twice: with the non-excluded rows, then with all rows."""
    with contextlib.suppress(InputError):
        columns = table.frame.columns
        excluded = excluded_rows(columns)
        for rows in np.flatnonzero(~excluded), np.arange(len(excluded)):
            yield {bare_name(column.name): column for column in columns}, rows
