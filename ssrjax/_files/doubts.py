"""Signs in a file that its columns should not be treated as ordinary samples.

Each `Finding` is either a "doubt" or, if less serious, a "caution". Every command warns of both.
While there is a doubt, `assess` does not report "Demonstrated".
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ssrjax._files import names, roles
from ssrjax._files.column import Column
from ssrjax._files.differences import p_of_levels, p_of_trend, residuals
from ssrjax._files.flags import holds_flags
from ssrjax._files.frame import Frame
from ssrjax._files.layout.curves import clock_of_curve
from ssrjax._files.layout.exclusions import excluding_flag
from ssrjax._files.layout.labels import is_serial
from ssrjax._files.names import name_key
from ssrjax._files.numbers import UNCOMPUTED, is_missing
from ssrjax._files.units import unit_key, unit_kind
from ssrjax._files.wording import name_list, quote, row_list, typed

SIGNIFICANT = 0.01
_MOST_NAMED_SPECIMENS = 100_000


class Finding(NamedTuple):
    cause: str
    remedy: str
    is_doubt: bool = False

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


class Evidence(NamedTuple):
    """One sample, as the rules see it. Arrays have shape (rows,), aligned with `frame`."""

    role: str
    frame: Frame
    values: np.ndarray  # A censored value is given by its limit, and an interval by its midpoint.
    counts: np.ndarray
    censored: np.ndarray
    survived: np.ndarray  # The censored rows that have no upper limit.
    unit: str
    options: set[str]  # The kinds of companion column in use, such as "counts".
    batches: np.ndarray | None = None

    def values_against(self, labels: np.ndarray) -> np.ndarray:
        """The values to compare between these labels: within batches, unless those are finer."""
        if self.batches is None:
            return self.values
        count = len(set(self.batches))
        is_coarser = len(set(labels)) < len(set(zip(labels, self.batches, strict=True))) == count
        return self.values if is_coarser else residuals(self.values, self.counts, [self.batches])


def about_unused(column: Column, sample: Evidence) -> Finding | None:
    """The finding of the first rule in `RULES` that applies to an unused column, if any."""
    return next(filter(None, (rule(column, sample) for rule in RULES)), None)


def _censoring_flags(column: Column, sample: Evidence) -> Finding | None:
    if not holds_flags(column):
        return None
    if any(_only_repeats(column, rows) for rows in (sample.censored, sample.survived)):
        return None
    return Finding(
        f"Column {quote(column.name)} is not used, but looks like censoring flags.",
        f"If it marks specimens that did or did not fail, give --censored {typed(column.name)} (or "
        "--strength-censored or --stress-censored), with --censored-value for the flag of those "
        f"that did not. If not, give {_ignore(column)}.",
        is_doubt=True,
    )


def _only_repeats(column: Column, known: np.ndarray) -> bool:
    """Whether the column's flags just tell the `known` rows from the others."""
    inside, outside = (set(column.cells[rows].tolist()) for rows in (known, ~known))
    return bool(inside) and not inside & outside and (bool(outside) or len(inside) == 1)


def _uncalculated_labels(column: Column, sample: Evidence) -> Finding | None:
    matters = roles.is_batch_or_condition(column) or excluding_flag(column) is not None
    if not (matters and (column.cells == UNCOMPUTED).any()):
        return None
    return Finding(
        f"Column {quote(column.name)} cannot be checked: its formulas were saved without results.",
        f"Open the workbook in a spreadsheet and save it, or give {_ignore(column)}.",
        is_doubt=True,
    )


def _raw_curve(column: Column, sample: Evidence) -> Finding | None:
    if sample.role != "strength" or not names.CLOCK_NAME.search(name_key(column.name)):
        return None
    if clock_of_curve(sample.frame.columns) is not column:
        return None
    return Finding(
        f"Column {quote(column.name)} rises steadily, so the rows look like the raw curve of one "
        "test, and not like specimens.",
        f"Export a row for each specimen. If the rows are specimens, give {_ignore(column)}.",
        is_doubt=True,
    )


def _part_of_the_design(column: Column, sample: Evidence) -> Finding | None:
    """Report an unused column that seems to describe the design, such as ranks or removals."""
    start = f"Column {quote(column.name)} is not used"
    if "rank" not in sample.options and name_key(column.name) == "rank":
        return Finding(f"{start}.", "For a ranked set sample, name it with --rank.")
    if not column.is_numeric or roles.numbers_rows(column):
        return None
    found = roles.other_purpose(column, sample.frame, sample.role, by_values=True)
    if not found or found[0] in sample.options:
        return None
    return Finding(f"{start}, but it looks like {found[0]}.", f"If so, {found[1]}.")


def _area_beside_a_force(column: Column, sample: Evidence) -> Finding | None:
    if sample.role != "strength" or unit_kind(sample.unit) != "force" or not roles.is_area(column):
        return None
    return Finding(
        f"The strength is a force, in {quote(sample.unit)}, and column {quote(column.name)} is not "
        "used.",
        f"If the stress is a force per area, give --area {typed(column.name)}.",
    )


def _levels_that_differ(column: Column, sample: Evidence) -> Finding | None:
    if sample.role != "strength":
        return None
    is_named = roles.is_batch_or_condition(column)
    if labels := _labels(column, is_named):
        p = _p_between(sample, labels)
        how, remedy = _between_levels(column, p)
    elif is_named and (known := np.isfinite(x := _amounts(column))).mean() > 0.5:
        p = p_of_trend(sample.values_against(x)[known], sample.counts[known], x[known])
        how = f"change with it ({_shown(p)})"
        remedy = f"Allow for it with {_as_condition(column)}"
    else:
        return _names_that_differ(column, sample)
    if p >= SIGNIFICANT:
        return None
    return Finding(
        f"Column {quote(column.name)} is not used, but the strengths {how}.",
        f"{remedy}; or, to pool them anyway, give {_ignore(column)}.",
        is_doubt=is_named,
    )


def _p_between(sample: Evidence, labels: list[str]) -> float:
    levels = _numbered(labels)
    return p_of_levels(sample.values_against(levels), sample.counts, levels)


def _as_condition(column: Column) -> str:
    return f"--covariates {typed(column.name)} --at {typed(column.name + '=VALUE')}"


def _between_levels(column: Column, p: float) -> tuple[str, str]:
    """Text saying that strengths differ between a column's levels, and how to select a level."""
    cells = list(dict.fromkeys(column.cells.tolist()))
    levels = list(filter(None, cells))
    listed = name_list(levels[:6]) + (", ..." if len(levels) > 6 else "")
    split = typed(f"{column.name}={min(levels, key=is_missing)}")
    remedy = (
        f"If they are batches, give --batches {typed(column.name)}; if test conditions, "
        f"{_as_condition(column)}. Or take one level at a time, as with --split {split}"
    )
    if any(map(is_missing, cells)):
        remedy += ", once every row has its label"
    return f"differ between its levels ({listed}; {_shown(p)})", remedy


def _names_that_differ(column: Column, sample: Evidence) -> Finding | None:
    """Report strengths that differ by the prefix of the specimen's name, as in A1, A2, B1, B2.

    The prefix often identifies a batch.
    """
    if column.is_numeric or len(column.cells) > _MOST_NAMED_SPECIMENS:
        return None
    stems = [re.sub(r"[\W_]*\d+$", "", cell) for cell in column.cells.tolist()]
    if not all(stems) or len(set(stems)) > len(stems) / 2:
        return None
    if (p := _p_between(sample, stems)) >= SIGNIFICANT:
        return None
    return Finding(
        f"The strengths differ between the names in column {quote(column.name)} that begin with "
        f"{name_list(list(dict.fromkeys(stems))[:6])} ({_shown(p)}).",
        f"If those are batches, give them a column for --batches. If not, give {_ignore(column)}.",
    )


def _count_that_starts_again(column: Column, sample: Evidence) -> Finding | None:
    """Report an index column that restarts, if the strengths differ between the parts.

    The restart may be the only sign of a second table that has no header.
    """
    if sample.role != "strength" or not (column.is_numeric and is_serial(column)):
        return None
    starts = np.diff(column.likely_values, prepend=0) < 0
    has_labels = any(roles.few_labels(c)[1:] for c in sample.frame.columns if c is not column)
    if has_labels or not starts.any():
        return None
    if (p := p_of_levels(sample.values, sample.counts, np.cumsum(starts))) >= SIGNIFICANT:
        return None
    return Finding(
        f"Column {quote(column.name)} starts its count again in {row_list(column.rows[starts])}, "
        f"and the strengths differ between those parts ({_shown(p)}).",
        f"Title each part, and choose one with --sheet. To pool them, give {_ignore(column)}.",
        is_doubt=True,
    )


RULES: tuple[Callable[[Column, Evidence], Finding | None], ...] = (
    _censoring_flags,
    _uncalculated_labels,
    _raw_curve,
    _part_of_the_design,
    _area_beside_a_force,
    _count_that_starts_again,
    _levels_that_differ,
)


def _labels(column: Column, is_named: bool) -> list[str]:
    """Each row's label, or an empty list if the cells do not repeat enough to be labels."""
    if column.is_numeric and not (is_named or roles.few_labels(column)):
        return []
    cells = column.cells.tolist()
    if len(distinct := set(cells)) == len(cells):
        return []
    keys = {cell: "" if is_missing(cell) else name_key(cell) for cell in distinct}
    labels = [keys[cell] for cell in cells]
    written = list(filter(None, labels))
    # If each label is written only once, at the top of its rows, copy it down.
    if labels[0] and len(set(written)) == len(written):
        for k in range(1, len(labels)):
            labels[k] = labels[k] or labels[k - 1]
    # Measured values such as temperatures repeat by chance, so require many repeats. Require fewer
    # in a column of batches, where some batches may have only one specimen.
    is_batch = is_named and (roles.is_whole(column) or np.isnan(_amounts(column)).mean() > 0.5)
    most = len(labels) * (0.75 if is_batch else 0.5)
    return labels if written and len(set(labels)) <= most else []


def _amounts(column: Column) -> np.ndarray:
    """A column's numbers, including those written with a unit, such as `23.1 °C`."""
    if column.is_numeric:
        return column.likely_values
    found = (re.fullmatch(r"(-?\d+(?:[.,]\d+)?) ?(\D+)", cell) for cell in column.cells.tolist())
    return np.array(
        [float(m[1].replace(",", ".")) if m and unit_kind(m[2]) else np.nan for m in found]
    )


def _numbered(labels: list[str]) -> np.ndarray:
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels])


def _shown(p: float) -> str:
    return f"p = {p:.2g}" if p >= 1e-15 else "p < 1e-15"


def _ignore(column: Column) -> str:
    return f"--ignore {typed(column.name)}"


def about_units(strength: str, stress: str) -> Finding | None:
    if not (strength and stress) or unit_key(strength) == unit_key(stress):
        return None
    is_force = (unit_kind(strength), unit_kind(stress)) == ("force", "stress")
    by_area = ", or divide the strength by --area COLUMN" if is_force else ""
    return Finding(
        f"The strength is in {quote(strength)} and the stress in {quote(stress)}, but their "
        "numbers are compared as they stand.",
        f"Convert one column{by_area}. If the units do agree, give --same-units.",
        is_doubt=True,
    )


def about_guess(role: str, column: Column) -> Iterator[Finding]:
    """Findings about a column that was guessed to be the strength or the stress."""
    start, name = f"Column {quote(column.name)} is used as the {role}, but", typed(column.name)
    if names.role_by_name(column.name) not in (None, role):
        yield Finding(
            f"{start} its name suggests the opposite.", f"Give --{role} COLUMN to be sure."
        )
    if column.length >= 5 and roles.numbers_rows(column):
        remedy = (
            f"If it is the {role}, give --{role} {name}. For a known {role}, give "
            f"--known-{role} VALUE."
        )
        yield Finding(f"{start} it only counts the rows.", remedy, is_doubt=True)
    elif column.length >= 4 and (roles.few_labels(column) or roles.is_mostly_ones(column)):
        yield Finding(
            f"{start} it holds a few repeated whole numbers, as counts and labels do.",
            f"Give --counts for counts, --split for labels, or --{role} {name} for the {role}.",
        )
