"""The figures of CMH-17 beside an assessment's own, and why they differ."""

from collections.abc import Iterator

from ssrjax._inference.handbook.basis import BASIS_SHARES, order_rank
from ssrjax._inference.handbook.screening import BATCH_SIGNIFICANCE, OUTLIER_SIGNIFICANCE
from ssrjax._inference.rounding import figure_text
from ssrjax._inference.verdict.record import Verdict, stated
from ssrjax._presentation.tables import Block, TextTable, percent
from ssrjax._presentation.verdict.words import HEADINGS, heading, in_unit, place_of

_METHODS = {
    "normal": "normal",
    "anova": "ANOVA",
    "pooled_sd": "pooled SD",
    "distribution_free": "distribution-free",
}
# A value that differs from ours by more than this share of ours is explained.
_MUCH = 0.03
_MOST_NAMED = 5


def handbook_blocks(found: Verdict) -> list[Block]:
    """Return a table of the basis values, the reasons for any large gaps, and the two tests."""
    book = found.handbook
    if not book.values:
        none = f"CMH-17 gives no basis value here: {book.unsuited}."
        return [none, *([_outlier_test(found)] if book.outliers else [])]
    ours = (found.least[key].value if key in found.least else None for key in BASIS_SHARES)
    is_apart = book.batch_test is not None and book.batch_test.differ
    rows = [["ssrjax", *(figure_text(value) or "none" for value in ours)]]
    for method, own in book.values.items():
        remark = " (void: the batches differ)" if is_apart and method != "anova" else ""
        rows.append([f"CMH-17, {_METHODS[method]}{remark}", *map(_as_printed, own.values())])
    header = ["method", *(heading(key, found) for key in BASIS_SHARES)]
    table = TextTable("Basis values, beside those of CMH-17", header, rows)
    tests = [*_batch_test(found), *([] if found.summarised(0) else [_outlier_test(found)])]
    return [table, *differences(found), *tests]


def handbook_lines(found: Verdict) -> list[str]:
    """Return the same in brief: the basis values, and any outliers of which nothing warns."""
    book = found.handbook
    values = [
        f"{' and '.join(map(_as_printed, own.values()))} ({_METHODS[m]})"
        for m, own in book.values.items()
    ]
    unit = f", in {found.units[0]}" if found.units[0] else ""
    lines = [f"CMH-17's B- and A-basis{unit}: {'; '.join(values)}."] if values else []
    if book.batch_test and book.batch_test.differ:
        lines[0] += " By its test the batches differ, so of these only ANOVA's hold."
    if rest := sorted({each.outlier.row for each in book.outliers} - {*found.outliers.get(0, ())}):
        places = "; ".join(_value_at(row, found) for row in rest[:_MOST_NAMED])
        more = f"; and {len(rest[_MOST_NAMED:])} more" if rest[_MOST_NAMED:] else ""
        lines.append(f"CMH-17's test for outliers flags {places}{more}. Every value is used.")
    return lines


def differences(found: Verdict) -> Iterator[str]:
    """A sentence for each method whose basis values differ much from ours."""
    for method, own in found.handbook.values.items():
        gaps = {
            key: (value - ours.value) / abs(ours.value)
            for key, value in own.items()
            if value is not None and (ours := found.least.get(key)) and ours.value
        }
        key = max(gaps, key=lambda key: abs(gaps[key]), default=None)
        if key and abs(gaps[key]) > _MUCH:
            side = "above" if gaps[key] > 0 else "below"
            why = " ".join(_reasons(found, method, key, gaps[key] > 0))
            what = f"The {_METHODS[method]} {HEADINGS[key]} value"
            amount = f"{abs(gaps[key]):.0%}" if abs(gaps[key]) < 1 else "far"
            yield f"{what} lies {amount} {side} ours. {why}"


def _reasons(found: Verdict, method: str, key: str, is_higher: bool) -> list[str]:
    book, data, reasons = found.handbook, found.problem.data, []
    family = found.least[key].row["strength"]
    if method == "distribution_free":
        source = "takes one of the lowest values"
        if not order_rank(book.size, BASIS_SHARES[key]):
            source = f"extrapolates from two of the {book.size} values"
        reasons.append(f"It fits no family, and {source}, whereas ours rests on a {family} fit.")
    elif family != "normal":
        tail = ", which is plausible too and has a longer lower tail" if family == "weibull" else ""
        reasons.append(
            f"It takes the strengths to be normal, whereas ours is set by the {family} family"
            + (f"{tail}." if is_higher else ".")
        )
    if method == "anova":
        reasons.append(
            f"It judges the scatter between batches from {book.batch_count} batch means, by an "
            "approximation that is very cautious if they are few."
            if not is_higher
            else "Ours also allows more for how little so few batches show of their scatter."
        )
    elif book.batch_count > 1 and is_higher:
        reasons.append("It ignores the batches, whereas ours is for a part from a new batch.")
    if data.sizes[0] > book.size:
        reasons.append(
            "It gives all conditions one SD, in the unit of the strength."
            if method == "pooled_sd"
            else f"It uses only the {book.size} values at the conditions in service, whereas ours "
            f"takes the scatter from all {data.sizes[0]}."
        )
    if found.assumption:
        reasons.append(f"Ours assumes that {stated(found.assumption.fixed)}.")
    return reasons or [
        f"It is exact for normal values. Ours is a bound of the kind {found.least[key].kind}."
    ]


def _batch_test(found: Verdict) -> list[str]:
    if (test := found.handbook.batch_test) is None:
        return [
            "Batches: none could be compared. If the specimens come from several, the handbook's "
            "values hold only once its test has found them alike."
        ]
    finding = "do not differ significantly"
    if test.differ:
        finding = "differ, so the handbook does not pool them, and of its values only ANOVA's hold"
    return [
        f"Batches: the k-sample Anderson-Darling statistic is {test.statistic:.3f} "
        f"(p = {test.p_value:.2g}). At the {percent(BATCH_SIGNIFICANCE)} level they {finding}."
    ]


def _outlier_test(found: Verdict) -> str:
    test = f"Outliers: at the {percent(OUTLIER_SIGNIFICANCE)} level, the maximum normed residual"
    flagged = [
        f"{_value_at(row, found)}, {statistic:.3f} SDs from the mean"
        + (f" of batch {batch}" if batch else "")
        + f" where the limit is {critical:.3f}"
        for (row, statistic, critical), batch in found.handbook.outliers[:_MOST_NAMED]
    ]
    if not flagged:
        return f"{test} flags none."
    if more := len(found.handbook.outliers[_MOST_NAMED:]):
        flagged.append(f"and {more} more")
    return (
        f"{test} flags {'; '.join(flagged)}. Every value is used. This test takes the strengths to "
        "be normal, so it also flags sound values from a longer tail."
    )


def _as_printed(value: float | None) -> str:
    """Rounded to the nearest, as the handbook does, and not down like our own bounds."""
    return "none" if value is None else figure_text(value, nearest=True)


def _value_at(row: int, found: Verdict) -> str:
    value = f"{found.problem.data.samples[0].values[row]:.10g}"
    return f"{in_unit(value, found)} ({place_of(row, found)})"
