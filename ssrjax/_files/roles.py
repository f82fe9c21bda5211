"""Decide which columns are the strength and the stress."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import names
from ssrjax._files.column import Column, column_list
from ssrjax._files.flags import holds_flags
from ssrjax._files.frame import Frame
from ssrjax._files.names import name_key, role_by_name
from ssrjax._files.numbers import is_missing
from ssrjax._files.units import unit_kind
from ssrjax._files.wording import quote, typed

_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d")
_WHOLE = re.compile(r"\d+([.,]0)?|\d{1,3}([ ,']\d{3})+")
_MOST_LABELS = 12


def choose(
    frame: Frame, asked: Mapping[str, str | None], claimed: Sequence[Column]
) -> dict[str, Column]:
    """Choose a column of `frame` for each role (strength or stress) in `asked`.

    `asked` maps each role to the name that the user gave, or None. `claimed` columns are already
    used by other options.
    """
    chosen = {role: frame.find(name) for role, name in asked.items() if name is not None}
    for role in asked:
        named = [c for c in frame.matching(role) if c not in (*claimed, *chosen.values())]
        if named and role not in chosen:
            chosen[role] = named[0] if len(named) == 1 else frame.find(role)
    if roles := [role for role in asked if role not in chosen]:
        free = _measurements(frame, [*claimed, *chosen.values()], len(roles))
        options = " and ".join(f"--{role} COLUMN" for role in roles)
        # With many candidates, skip this check: the useful error is then that there are too many.
        for column in free if len(free) <= len(roles) + 2 else ():
            misgiving = other_purpose(column, frame, roles[0])
            if misgiving and not any(c.ends and c.ends[0] == column.name for c in claimed):
                what, instead = misgiving
                raise InputError(
                    f"{frame.source}: Column {quote(column.name)} looks like {what}.",
                    f"If so, {instead}. If not, give {options}.",
                )
        if len(free) <= len(roles) + 1 or any(map(is_area, free)):
            _refuse_other_quantities(frame, free, list(chosen.values()), options)
        if len(free) > len(roles):
            cause = f"Several columns hold numbers: {column_list(free)}."
            raise InputError(f"{frame.source}: {cause}", f"Give {options}.")
        if len(free) < len(roles):
            raise _too_few(frame, list(asked), [*chosen.values(), *free], options)
        if len(free) == 2 and _names_reverse_the_order(*free):
            free.reverse()
        chosen.update(zip(roles, free, strict=True))
    return chosen


def other_purpose(
    column: Column, frame: Frame, role: str, by_values: bool = False
) -> tuple[str, str] | None:
    """If a column seems not to be a sample: what it seems to hold, and the option to give."""
    named = names.COUNT_NAME.fullmatch(name_key(column.name)) and is_whole(column)
    if named or (by_values and is_mostly_ones(column)):
        return "counts", f"give --counts {typed(column.name)}"
    for (what, kind), pattern in names.DESIGN_NAMES.items():
        if pattern.fullmatch(names.bare_name(column.name)):
            return what, f"give --{kind} or --{role}-{kind} {typed(column.name)}"
    if column.ends:
        low, high = (frame.matching(name)[0] for name in column.ends)
        if high.is_numeric and not np.any(low.reading.values > high.reading.values):
            both = f"give --{role} {typed(low.name)} --{role}-upper {typed(high.name)}"
            return "an end of intervals", both
    return None


def is_area(column: Column) -> bool:
    named = re.search(r"area|section|fläche|querschnitt|csa|^[as]0", name_key(column.name))
    return unit_kind(column.unit) == "area" or bool(named and _is_dimension(column))


def _is_dimension(column: Column) -> bool:
    return names.DIMENSION_NAME.fullmatch(names.bare_name(column.name)) is not None


def _what_it_measures(column: Column) -> str | None:
    """The quantity that a column measures, if that is seldom a strength or a stress; else None."""
    if found := names.OTHER_QUANTITY.search(name_key(column.name)):
        return None if re.search("stre(ss|ngth)|load|force", name_key(column.name)) else found[0]
    return "length" if unit_kind(column.unit) == "length" else None


def _refuse_other_quantities(
    frame: Frame, free: list[Column], chosen: Sequence[Column], options: str
) -> None:
    """Raise rather than guess that a specimen's dimension is a sample.

    Also raise if the candidates measure different quantities, such as a strain and a load.
    """
    kinds = set(map(_what_it_measures, [*free, *chosen]))
    remedy = f"Name the columns with {options}."
    if "--stress" in options:
        remedy += " For a fixed load, give --known-stress VALUE."
    for column in sorted(free, key=is_area, reverse=True):
        start = f"{frame.source}: Column {quote(column.name)} looks like"
        if is_area(column) or _is_dimension(column):
            area = typed(column.name) if is_area(column) else "COLUMN"
            raise InputError(
                f"{start} a specimen's size, which is never guessed to be a sample.",
                f"To divide a force by an area, give --area {area}. {remedy}",
            )
        if _what_it_measures(column) and len(kinds) > 1:
            raise InputError(f"{start} another quantity than the column beside it.", remedy)


def is_batch_or_condition(column: Column) -> bool:
    """Whether the column's name indicates a batch or a test condition.

    Measurements such as `material strength` or `panel thickness` do not count, unless they take
    only a few whole values.
    """
    if not names.names_a_batch_or_condition(column.name, column.unit):
        return False
    is_measured = column.is_numeric and (role_by_name(column.name) or _is_dimension(column))
    return not is_measured or bool(few_labels(column))


def is_named_label(column: Column) -> bool:
    """Whether the column holds labels, judging first by its name.

    A bare name such as `group` is enough. A column called `control group` may hold measurements, so
    it must also have only a few distinct values.
    """
    match = names.LABEL_NAME.fullmatch(name_key(column.name))
    if match and not match["prefix"]:
        return True
    return bool((match or is_batch_or_condition(column)) and few_labels(column))


def few_labels(column: Column) -> list[str]:
    """A column's distinct cells, if they are a few words or whole numbers that repeat."""
    if column.is_numeric and not is_whole(column, signed=True):
        return []
    labels = [cell for cell in dict.fromkeys(column.cells.tolist()) if cell]
    return labels if len(labels) <= min(_MOST_LABELS, column.length / 2) else []


def is_mostly_ones(column: Column) -> bool:
    """Whether a column's values are like counts: whole, and 1 far more often than any other."""
    if not is_whole(column) or is_named_label(column) or holds_flags(column):
        return False
    cells, times = np.unique(column.reading.values[: column.length], return_counts=True)
    return len(cells) > 1 and cells[0] == 1 and times[0] >= 2 * times[1:].max()


def is_whole(column: Column, signed: bool = False) -> bool:
    cells = [cell for cell in column.cells[:200].tolist() if not is_missing(cell)]
    return bool(cells) and all(_WHOLE.fullmatch(c.lstrip("+-" if signed else "")) for c in cells)


def _names_reverse_the_order(first: Column, second: Column) -> bool:
    """Whether the names put the stress first, as in `applied stress`, `yield strength`."""
    one, two = role_by_name(first.name), role_by_name(second.name)
    plainly = one is None and "strength" in name_key(second.name)
    return plainly or (one, two) == ("stress", "strength")


def _measurements(frame: Frame, taken: Sequence[Column], needed: int) -> list[Column]:
    numeric = [c for c in frame.columns if c not in taken and c.is_numeric]
    free = [c for c in numeric if not (_is_index_or_date(c) or holds_flags(c) or is_named_label(c))]
    for column in list(free):
        # Drop columns that only number the rows. A short run such as 1, 2, 3 may be data, so drop
        # it only if enough other columns remain.
        if column.length >= (2 if len(free) > needed else 10) and numbers_rows(column):
            free.remove(column)
    return free


def _is_index_or_date(column: Column) -> bool:
    name, sample = name_key(column.name), column.cells[: min(column.length, 200)].tolist()
    if names.DATE_NAME.fullmatch(name) or all(map(_COMPACT_DATE.fullmatch, sample)):
        return True
    return bool(names.INDEX_NAME.fullmatch(name)) and all(c.isdigit() for c in sample if c)


def numbers_rows(column: Column) -> bool:
    """Whether the column only numbers the rows, as an index does."""
    if names.COUNT_NAME.fullmatch(name_key(column.name)) and column.length < 5:
        return False
    if not is_whole(column):
        return False
    values = column.reading.values[: column.length]
    steps = np.diff(values)
    # pandas and R leave an index unnamed, and it has gaps once rows are filtered out.
    unnamed = column.name == "column 1" and values[0] <= 1 and np.all(steps > 0)
    return bool(unnamed or (np.all(steps == 1) and (values[0] <= 1 or column.length >= 10)))


def _too_few(frame: Frame, roles: list[str], found: list[Column], options: str) -> InputError:
    remedy = (
        f"Give {options}, a file for each sample, or --delimiter if columns were split wrongly."
    )
    others = [c for c in frame.columns if c not in found and not holds_flags(c)]
    splits = [(c.is_numeric, len(own), c.name, own) for c in others if (own := few_labels(c))[1:]]
    if found and splits:
        *_, name, labels = min(splits)
        split = typed(f"{name}={labels[0]},{labels[1]}")
        remedy = (
            f"If the labels in {quote(name)} tell strength from stress, name them in that order: "
            f"--values {typed(found[0].name)} --split {split}. Otherwise g{remedy[1:]}"
        )
    if found and len(roles) == 2:
        remedy += " For a fixed load, give --known-stress VALUE."
    return InputError(
        f"{frame.source}: Too few columns of measurements for the {' and the '.join(roles)} "
        f"(found: {column_list(found)}; all columns: {column_list(frame.columns)}).",
        remedy,
    )
