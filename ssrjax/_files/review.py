"""Check the samples that were read, and collect the doubts and cautions about them."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ssrjax._errors import InputError
from ssrjax._files import doubts
from ssrjax._files.column import Column
from ssrjax._files.differences import residuals
from ssrjax._files.doubts import Evidence, Finding
from ssrjax._files.fields import HEADING_REMEDY, LIMIT_REMEDY
from ssrjax._files.flags import survivors_among
from ssrjax._files.names import CONDITION
from ssrjax._files.numbers import NO_LIMIT
from ssrjax._files.sides import LoadedSample, Side, unused_columns
from ssrjax._files.wording import name_list, quote, row_list, shortened


def review(
    sides: Sequence[Side], samples: Mapping[str, LoadedSample], same_units: bool
) -> tuple[list[Finding], list[str]]:
    """The findings, and notes about those that the user's options overruled."""
    findings, notes = [], []
    units = [sample.unit for sample in samples.values()]
    mismatch = doubts.about_units(*units) if len(units) == 2 else None
    if same_units:
        said = f", though the headings say {name_list(units)}" if mismatch else ""
        notes.append(f"The units are taken to agree, as --same-units asks{said}.")
    elif mismatch:
        findings.append(mismatch)
    for side in sides:
        if side.guessed and "area" not in side.companions:
            findings += doubts.about_guess(side.role, side.values)
        findings += _about_dropped(side, samples[side.role])
        findings += _about_excluded(side)
        findings += _about_unsure_summaries(side)
        for column, finding in _about_unused(side, sides, samples[side.role]):
            if column in side.ignored:
                notes.append(f"Overruled by --ignore: {finding.cause}")
            else:
                findings.append(finding)
    return findings, notes


def _about_unused(
    side: Side, sides: Sequence[Side], sample: LoadedSample
) -> Iterator[tuple[Column, Finding]]:
    unused = set(unused_columns(side.frame, sides))
    if not unused or (evidence := _evidence(side, sides, sample)) is None:
        return
    names = {column.name for column in unused}
    for column, cut in zip(side.frame.columns, evidence.frame.columns, strict=True):
        # Skip a pair of unused low and high columns: they describe some other quantity.
        if column in unused and not (column.ends and names.issuperset(column.ends)):
            with contextlib.suppress(InputError):  # An ambiguous cell matters only if it is used.
                if finding := doubts.about_unused(cut, evidence):
                    yield column, finding


def _evidence(side: Side, sides: Sequence[Side], sample: LoadedSample) -> Evidence | None:
    """The sample as `Evidence`, without rows whose count is 0. None if no row is left."""
    own = sample.companions
    counts = own.get("counts", np.ones(len(sample.values)))
    if not (counted := counts > 0).any():
        return None
    low, high = sample.values, own.get("upper", sample.values)
    flagged = own.get("censored", False)
    middle = np.where(np.isinf(low), high, low) / 2 + np.where(np.isinf(high), low, high) / 2
    rows = np.isin(side.values.rows, sample.rows[counted])
    values, weights = middle[counted], counts[counted].astype(float)
    # A condition that is used would hide the effect of a column that is not.
    if used := [cells[counted] for kind, cells in own.items() if kind.startswith(CONDITION)]:
        values = residuals(values, weights, used)
    return Evidence(
        side.role,
        side.frame if rows.all() else side.frame.take(rows),
        values,
        weights,
        (flagged | (low != high))[counted],
        (flagged | np.isinf(high))[counted],
        sample.unit,
        # If both samples share a table, a kind of companion column counts as given only when both
        # samples have it.
        set.intersection(*(set(other.companions) for other in sides if other.frame is side.frame)),
        own["batches"][counted].astype(str) if "batches" in own else None,
    )


def _about_dropped(side: Side, sample: LoadedSample) -> Iterator[Finding]:
    """Doubts about rows that `--drop-missing` removed but that may be censored or headings."""
    column = side.values
    within = column.rows <= max(sample.rows[-1], column.rows[column.length - 1])
    dropped = np.flatnonzero(within & ~np.isin(column.rows, sample.rows))
    limitless = [k for k in dropped if NO_LIMIT.fullmatch(column.cells[k])]
    for k in (limitless or survivors_among(side.frame.columns, dropped))[:1]:
        yield Finding(
            f"Cells such as {quote(column.cells[k]) if column.cells[k] else 'the blank'} in row "
            f"{column.rows[k]} of column {quote(column.name)} were dropped, though they stand "
            "for censored values, which biases R.",
            LIMIT_REMEDY,
            is_doubt=True,
        )
    if headings := [row for row in column.rows[dropped] if row in column.heading_rows]:
        cause = f"Dropping {row_list(headings)} joined the rows above and below a heading."
        yield Finding(cause, HEADING_REMEDY, is_doubt=True)


def _about_excluded(side: Side) -> Iterator[Finding]:
    if (excluded := side.frame.excluded) is not None:
        column = excluded.columns[side.frame.columns.index(side.values)]
        marks = excluded.matching(excluded.markers[0])[0].cells
        cells = zip(column.rows[:8], marks[:8], column.cells[:8], strict=True)
        listed = [
            f"row {row} ({quote(mark)}, {side.role} {quote(cell)})" for row, mark, cell in cells
        ]
        yield Finding(
            f"Left out as marked excluded: {shortened(listed, len(marks))}.",
            "To use such specimens, give --keep-excluded.",
        )


def _about_unsure_summaries(side: Side) -> Iterator[Finding]:
    """A doubt if a row skipped as a summary could be the lowest strength or the highest stress.

    Wrongly skipping that row would make the verdict too optimistic.
    """
    skipped = side.frame.unsure.matching(side.values.name) if side.frame.unsure else []
    sign, word = (1, "below") if side.role == "strength" else (-1, "above")
    for column in skipped[:1]:
        worst = np.fmin.reduce(sign * side.values.reading.values)
        for k in np.flatnonzero(sign * column.likely_values < worst)[:1]:
            yield Finding(
                f"Row {column.rows[k]} was skipped as a summary, but its {quote(column.cells[k])} "
                f"lies {word} every {side.role} that was read.",
                "If it is a specimen, label it like the others. If not, delete it.",
                is_doubt=True,
            )
