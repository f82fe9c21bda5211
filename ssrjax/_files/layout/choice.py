"""Choose one among the tables of a file. Tables are never merged."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ssrjax._errors import InputError, Phrase, option
from ssrjax._files import limits
from ssrjax._files.column import column_list
from ssrjax._files.frame import Frame
from ssrjax._files.grid import Grid
from ssrjax._files.layout.kinds import Kind, kinds_of
from ssrjax._files.layout.table import Layout, layouts_in
from ssrjax._files.names import name_key
from ssrjax._files.wording import count, name_list, quote, row_list, setting, shortened


class Wanted(NamedTuple):
    """Names of columns that tell which table is meant."""

    given: Sequence[str] = ()  # Names that the user gave.
    usual: Sequence[str] = ()  # Default names, used only to break a tie.


@dataclass(frozen=True, eq=False)
class _Table:
    layout: Layout
    sheet: str  # Empty for a text file.
    kind: Kind
    number: int | None  # Its position in the sheet, from 1. None for a list of details.

    def has(self, name: str) -> bool:
        return bool(Frame(self.layout.preview, "").matching(name))

    def __str__(self) -> str:
        rows, title = self.layout.own_rows, self.layout.title
        name = " ".join(filter(None, [str(self.number or ""), title and quote(title)]))
        return f"table {name} in rows {rows[0]} to {rows[-1]}"


def read_one_table(
    sheets: Mapping[str, Grid],
    choice: str | int | None,
    wanted: Wanted,
    header_row: int | None,
    decimal: str | None,
) -> Frame:
    """The table whose title or number is `choice`; or else the one with the `wanted` columns."""
    if header_row and not any(header_row in grid.rows for grid in sheets.values()):
        raise InputError(f"Row {header_row} is blank or absent.", "Name the header's row, from 1.")
    tables = _tables(sheets, header_row, decimal)
    if not tables:
        raise InputError("The file is empty.", "Save or export it again with its data.")
    notes = []
    table = None if choice is None else _named(tables, choice, list(sheets))
    if choice is not None and table is None:
        notes.append(f"A text file has no sheets, so {quote(choice)} was ignored.")
    if table is None:
        table = _best(_first_of_each_sheet(tables) if header_row else tables, wanted)
    grid = sheets[table.sheet]
    limits.check_extent(int(grid.rows[-1]), int(grid.columns[-1]) + 1)
    notes += _about_others(table, [t for t in tables if t.sheet == table.sheet and t is not table])
    frame = table.layout.frame
    if table.kind == Kind.STATISTICS:
        caution = f"The rows of {table} look like statistics."
        frame = replace(frame, cautions=(caution, *frame.cautions))
    return replace(frame, notes=(*grid.notes, *notes, *frame.notes))


def _tables(
    sheets: Mapping[str, Grid], header_row: int | None, decimal: str | None
) -> list[_Table]:
    found = [
        (own, name) for name in sheets for own in layouts_in(sheets[name], header_row, decimal)
    ]
    tables, numbers = [], dict.fromkeys(sheets, 0)
    for (layout, sheet), kind in zip(found, kinds_of(found), strict=True):
        numbers[sheet] += kind != Kind.DETAILS
        tables.append(_Table(layout, sheet, kind, None if kind == Kind.DETAILS else numbers[sheet]))
    return tables


def _first_of_each_sheet(tables: list[_Table]) -> list[_Table]:
    """The first table of each sheet. If the user gave a header row, these tables begin at it."""
    return [next(own) for _, own in itertools.groupby(tables, key=lambda table: table.sheet)]


def _named(tables: list[_Table], choice: str | int, sheets: list[str]) -> _Table | None:
    """The table whose title or number is `choice`.

    For a text file with one table, no match gives None instead of an error. The same `sheet` option
    can then be used when one sample is in a workbook and the other in a text file.
    """
    key, numbered = name_key(str(choice)).rstrip(":"), [t for t in tables if t.number]
    found = [t for t in tables if name_key(t.layout.title).rstrip(":") == key]
    found = found or [t for t in numbered if str(t.number) == key and len(sheets) == 1]
    if len(found) > 1:
        raise _several(f"Several tables are called {quote(choice)}", found)
    if found:
        return found[0]
    if len(sheets) == 1 and len(numbered) > 1:
        raise _several(f"There is no table {quote(choice)}", numbered)
    if any(sheets):
        raise InputError(f"There is no sheet {quote(choice)}.", f"Sheets: {name_list(sheets)}.")
    return None


def _best(tables: list[_Table], wanted: Wanted) -> _Table:
    if len(tables) == 1:
        return tables[0]
    # Ignore a name that no table has. It is reported later, with a list of the available columns.
    names = [name for name in wanted.given if any(table.has(name) for table in tables)]
    if not (fitting := [table for table in tables if all(map(table.has, names))]):
        partly = [table for table in tables if any(map(table.has, names))]
        raise _several(f"No one table has the columns {name_list(names)}", partly, twice=True)
    kind = min(table.kind for table in fitting)
    fitting = [table for table in fitting if table.kind == kind]
    if kind == Kind.DETAILS and not names:
        # No table looks like a sample. Real details come above the sample, or on a cover sheet with
        # fewer numbers. So compare the last table of each sheet, and take the one with most
        # numbers.
        return max({table.sheet: table for table in fitting}.values(), key=_count_of_numbers)
    if not wanted.given:
        fitting = [table for table in fitting if any(map(table.has, wanted.usual))] or fitting
    lists = [table for table in tables if table.kind == Kind.SPECIMENS]
    if kind == Kind.CURVE and lists and len(fitting) > 1:
        columns = column_list(column for table in lists for column in table.layout.preview)
        raise InputError(
            f"Only raw curves have {name_list(names)}, and their rows are not specimens.",
            f"Name a column of results: {columns}. To read a curve, give " + option("sheet") + ".",
        )
    if len(fitting) > 1:
        what = "raw curves, but no list of specimens" if kind == Kind.CURVE else "tables"
        having = f" with {name_list(names)}" if names else ""
        raise _several(f"The file holds {len(fitting):,} {what}{having}", fitting)
    return fitting[0]


def _count_of_numbers(table: _Table) -> int:
    return sum(int(np.isfinite(column.likely_values).sum()) for column in table.layout.preview)


def _several(cause: str, tables: list[_Table], twice: bool = False) -> InputError:
    first, sheets = tables[0], list(dict.fromkeys(table.sheet for table in tables))
    again = " Give it twice for the strength's and the stress's." if twice else ""
    if len(sheets) > 1:
        remedy = "Give " + setting("sheet", first.sheet) + "." + again
        return InputError(f"{cause}, on the sheets {name_list(sheets)}.", remedy)
    titles = [table.layout.title for table in tables]
    if titles[0] and titles.count(titles[0]) == 1:
        choice = setting("sheet", titles[0])
    elif first.number and not first.sheet:
        choice = setting("sheet", first.number)
    else:  # In a workbook, a number may mean a sheet.
        header = first.layout.grid.rows[first.layout.likely_head.names or 0]
        choice = setting("header_row", int(header))
    listed = [f"{t} ({column_list(t.layout.preview)})" for t in tables[:4]]
    alike = [c.name for c in first.layout.preview] == [c.name for c in tables[-1].layout.preview]
    can_pool = alike and first.kind == Kind.SPECIMENS
    pooling = " To pool them, make them one table." if can_pool else ""
    remedy = Phrase("Choose one, as with ", choice, ".", again or pooling)
    return InputError(f"{cause}: {shortened(listed, len(tables))}.", remedy)


def _about_others(table: _Table, others: list[_Table]) -> list[str]:
    """Notes on the rest of the sheet."""
    notes = []
    if rivals := [str(other) for other in others if other.number]:
        listed = shortened(rivals[:3], len(rivals))
        notes.append(f"Read {table}, and left out {count(len(rivals), 'other')} ({listed}).")
    if details := [other.layout for other in others if not other.number]:
        rows = np.concatenate([layout.own_rows for layout in details])
        notes.append(f"Skipped {row_list(rows)} as details ({quote(details[0].grid.text_of(0))}).")
    return notes
