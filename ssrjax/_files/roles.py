"""Decide which columns are the strength and the stress."""

import re
from collections.abc import Sequence

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files.column import Column
from ssrjax._files.fields import FAILURE_NAMES
from ssrjax._files.frame import Frame, name_key
from ssrjax._files.wording import name_list, quote

ROLES = ("strength", "stress")

_DATE_NAME = re.compile(r"(.*[ _])?date([ _].*)?|date ?time|timestamp|year|month")
_INDEX_NAME = re.compile(
    r"#|n[or]\.?|index|idx|row|obs|unnamed: \d+|specimen|sample|unit|serial|(.*[ _])?id|"
    r"(specimen|sample|unit|test|row|serial)[ _]?(#|n[or]\.?|number)"
)
_FLAG_NAME = re.compile(rf"censor|run[- _]?out|suspen|^(cens|{'|'.join(FAILURE_NAMES)})$")
# The first that matches decides: a yield stress is a strength.
_ROLE_WORDS = {
    "strength": re.compile(
        r"strength|capacity|resistance|yield|ultimate|failure|fracture|rupture|break|allowable"
    ),
    "stress": re.compile(r"stress|load|demand|applied"),
}
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d")


def choose_pair(
    table: Frame, names: Sequence[str | None], claimed: Sequence[Column]
) -> list[Column]:
    """The strength and the stress in one table. `claimed` columns serve other options."""
    chosen = {r: table.find(n) for r, n in zip(ROLES, names, strict=True) if n is not None}
    for role in ROLES:
        if role not in chosen and (named := _named(table, role, [*claimed, *chosen.values()])):
            chosen[role] = named
    if open_roles := [role for role in ROLES if role not in chosen]:
        free = _measurements(table, [*claimed, *chosen.values()], len(open_roles))
        if len(free) != len(open_roles):
            raise _undecided(table, open_roles, free)
        if len(free) == 2 and _names_reverse_the_order(*free):
            free.reverse()
        chosen.update(zip(open_roles, free, strict=True))
    if chosen["strength"] is chosen["stress"]:
        raise InputError(
            f"Column {quote(chosen['stress'].name)} cannot be both strength and stress.",
            "Name two columns.",
        )
    return [chosen[role] for role in ROLES]


def choose_one(table: Frame, role: str, name: str | None, claimed: Sequence[Column]) -> Column:
    """The column for `role` in a file that holds only that sample."""
    if name is not None:
        return table.find(name)
    if named := _named(table, role, claimed):
        return named
    free = _measurements(table, claimed, 1)
    if len(free) != 1:
        raise _undecided(table, [role], free)
    return free[0]


def _named(table: Frame, role: str, taken: Sequence[Column]) -> Column | None:
    found = [column for column in table.matching(role) if column not in taken]
    return table.find(role) if len(found) > 1 else next(iter(found), None)


def _names_reverse_the_order(first: Column, second: Column) -> bool:
    """As `applied stress` before `yield strength` does."""
    one, two = role_by_name(first), role_by_name(second)
    plainly = one is None and "strength" in name_key(second.name)
    return plainly or (one, two) == ("stress", "strength")


def role_by_name(column: Column) -> str | None:
    name = name_key(column.name)
    return next((role for role, words in _ROLE_WORDS.items() if words.search(name)), None)


def holds_flags(column: Column) -> bool:
    """Whether a column's name and its two kinds of cell are those of censoring flags."""
    if not _FLAG_NAME.search(name_key(column.name)):
        return False
    cells = set(np.strings.lower(column.cells).tolist())
    return len(cells) > 1 and len(cells - {""}) <= 2


def _measurements(table: Frame, taken: Sequence[Column], needed: int) -> list[Column]:
    numeric = [c for c in table.columns if c not in taken and c.is_numeric]
    free = [
        column for column in numeric if not (_is_named_index_or_date(column) or holds_flags(column))
    ]
    for column in list(free):
        # A short run such as 1, 2, 3 may be data, unless there is a column to spare.
        if column.length >= (2 if len(free) > needed else 10) and _counts_rows(column):
            free.remove(column)
    return free


def _is_named_index_or_date(column: Column) -> bool:
    name, sample = name_key(column.name), column.cells[: min(column.length, 200)].tolist()
    if _DATE_NAME.fullmatch(name) or all(map(_COMPACT_DATE.fullmatch, sample)):
        return True
    return bool(_INDEX_NAME.fullmatch(name)) and all(c.isdigit() for c in sample if c)


def _counts_rows(column: Column) -> bool:
    cells = column.cells[: column.length]
    if not all(re.fullmatch(r"\d+([.,]0)?", cell) for cell in cells[:20].tolist()):
        return False
    values = column.reading.values[: column.length]
    if not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    # pandas and R leave an index unnamed, and it has gaps once rows are filtered out.
    unnamed = column.name == "column 1" and values[0] <= 1 and np.all(steps > 0)
    return bool(unnamed or (np.all(steps == 1) and (values[0] <= 1 or column.length >= 10)))


def _undecided(table: Frame, roles: Sequence[str], free: Sequence[Column]) -> InputError:
    options = " and ".join(f"--{role} COLUMN" for role in roles)
    found = name_list([column.name for column in free])
    if len(free) > len(roles):
        return InputError(
            f"{table.source}: Several columns hold numbers: {found}.", f"Give {options}."
        )
    return InputError(
        f"{table.source}: Too few columns of numbers for the {' and the '.join(roles)} (found: "
        f"{found}; all columns: {name_list([c.name for c in table.columns])}).",
        f"Give {options}, a file for each sample, or --delimiter if the columns were split "
        "wrongly.",
    )
