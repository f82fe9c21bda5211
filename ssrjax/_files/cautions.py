"""Signs that a file was read correctly but does not mean what its reading says."""

import contextlib
import re
from collections.abc import Collection, Iterator

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import roles
from ssrjax._files.column import Column
from ssrjax._files.fields import LIMIT_REMEDY, NO_LIMIT, Field
from ssrjax._files.frame import Frame
from ssrjax._files.header import UNIT
from ssrjax._files.names import name_key, role_by_name
from ssrjax._files.wording import quote, typed


def about_guess(role: str, column: Column) -> Iterator[str]:
    start = f"Column {quote(column.name)} is used as the {role}, but"
    if role_by_name(column.name) not in (None, role):
        yield f"{start} its name suggests the opposite. Give --{role} COLUMN to be sure."
    if column.length >= 4 and (roles.few_labels(column) or roles.is_mostly_ones(column)):
        yield (
            f"{start} it holds a few repeated whole numbers, as counts and labels do. For those "
            f"give --counts or --split; if it is the {role}, --{role} {typed(column.name)}."
        )


def about_units(columns: list[Column]) -> Iterator[str]:
    endings = (re.search(r"(?:[(\[]|, )([^(\[)\],]+)[)\]]?$", column.name) for column in columns)
    units = [ending[1] for ending in endings if ending and UNIT.fullmatch(ending[1])]
    if len(set(map(name_key, units))) == 2:
        yield (
            f"The strength is in {quote(units[0])} and the stress in {quote(units[1])}, but their "
            "numbers are compared as they stand. If these are different units, convert one column."
        )


def about_dropped(field: Field) -> list[str]:
    column = field.column
    found = [i for i in np.flatnonzero(field.missing) if NO_LIMIT.fullmatch(column.cells[i])]
    return [
        f"Cells such as {quote(column.cells[i])} in row {column.rows[i]} of column "
        f"{quote(column.name)} were dropped, which biases R. {LIMIT_REMEDY}"
        for i in found[:1]
    ]


def about_unused(
    unused: list[Column], frame: Frame, given: Collection[str], role: str
) -> Iterator[str]:
    """`given` holds the kinds of column that each of the frame's samples has already."""
    for column in unused:
        start, both = f"Column {quote(column.name)} is not used", set(column.ends or ())
        if "censored" not in given and "upper" not in given and roles.holds_flags(column):
            yield (
                f"{start}. If it marks censored values or failures, name it with "
                "--strength-censored, --stress-censored or --censored."
            )
        elif "rank" not in given and name_key(column.name) == "rank":
            yield f"{start}. For a ranked set sample, name it with --rank."
        elif column.is_numeric and not (both and both <= {c.name for c in unused}):
            with contextlib.suppress(InputError):  # A doubtful cell matters only in a used column.
                found = roles.other_purpose(column, frame, role, by_values=True)
                if found and found[0] not in given and not roles.numbers_rows(column):
                    yield f"{start}, but it looks like {found[0]}. If so, {found[1]}."
