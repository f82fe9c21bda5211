"""Signs that a file was read correctly but does not mean what its reading says."""

import re
from collections.abc import Sequence

import numpy as np

from ssrjax._files.column import Column
from ssrjax._files.fields import BOUND_REMEDY, Field, is_bound
from ssrjax._files.frame import Frame, name_key
from ssrjax._files.header import UNIT
from ssrjax._files.roles import ROLES, holds_flags, role_by_name
from ssrjax._files.summaries import labelled_summaries, unlabelled_summaries
from ssrjax._files.wording import quote

Sample = dict[str, Field]


def cautions(
    tables: Sequence[Frame], samples: Sequence[Sample], asked: Sequence[str | None]
) -> list[str]:
    """`asked` holds the names that the user gave for the two samples' columns, if any."""
    values = [sample["values"] for sample in samples]
    used = [field.column for sample in samples for field in sample.values()]
    unused = [[c for c in table.columns if c not in used] for table in tables]
    found = [
        f"Column {quote(field.column.name)} is used as the {role}, but its name suggests the "
        "opposite. Give --strength COLUMN and --stress COLUMN to be sure."
        for role, field, name in zip(ROLES, values, asked, strict=True)
        if name is None and role_by_name(field.column) not in (None, role)
    ]
    found += _different_units(*(field.column for field in values))
    found += [caution for sample in samples for f in sample.values() for caution in f.cautions]
    found += [caution for field in values for caution in _dropped_bounds(field)]
    kinds = {kind for sample in samples for kind in sample}
    found += [text for columns in unused for c in columns for text in _overlooked(c, kinds)]
    summaries = [caution for columns in unused for caution in labelled_summaries(columns)]
    found += summaries or [text for f in values for text in unlabelled_summaries(f.column)][:1]
    return found


def _different_units(strength: Column, stress: Column) -> list[str]:
    one, two = _unit(strength), _unit(stress)
    if not (one and two) or name_key(one) == name_key(two):
        return []
    return [
        f"The strength is in {quote(one)} and the stress in {quote(two)}, but their numbers are "
        "compared as they stand. If these are different units, convert one column."
    ]


def _unit(column: Column) -> str | None:
    ending = re.search(r"(?:[(\[]|, )([^(\[)\],]+)[)\]]?$", column.name)
    return ending[1] if ending and UNIT.fullmatch(ending[1]) else None


def _dropped_bounds(field: Field) -> list[str]:
    column = field.column
    index = next((i for i in np.flatnonzero(field.missing) if is_bound(column.cells[i])), None)
    if index is None:
        return []
    return [
        f"Cells such as {quote(column.cells[index])} in row {column.rows[index]} of column "
        f"{quote(column.name)} were dropped, which biases R. " + BOUND_REMEDY
    ]


def _overlooked(column: Column, kinds: set[str]) -> list[str]:
    name = quote(column.name)
    if not kinds & {"censored", "upper"} and holds_flags(column):
        return [
            f"Column {name} is not used, so every value counts as measured. If it marks censored "
            "values, name it with --strength-censored, --stress-censored or --censored."
        ]
    if "rank" not in kinds and name_key(column.name) == "rank":
        return [f"Column {name} is not used. For a ranked set sample, name it with --rank."]
    return []
