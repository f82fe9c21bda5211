"""The data of an assessment, for its reviewer: their statistics, and every row."""

from collections.abc import Iterator, Mapping

import numpy as np

from ssrjax._inference.data import Data
from ssrjax._inference.specimens import Labels, Specimens, magnitude, split
from ssrjax._inference.verdict.record import Verdict
from ssrjax._model.parts import SIDES
from ssrjax._model.sample import scheme_of
from ssrjax._presentation.tables import TextTable

MOST_ROWS, _MOST_GROUPS = 2000, 60


def statistics_table(
    data: Data, k: int, unit: str, condition_units: Mapping[str, str]
) -> TextTable:
    """Return n, mean, SD and CV of sample k: for each batch at each condition, and in all."""
    table, unit = Specimens.of(data, k, condition_units), _suffix(unit)
    every = np.flatnonzero(table.units)
    levels = {"conditions": table.cells, "batch": table.batches}
    levels = {name: own for name, own in levels.items() if 1 < len(own.names) <= _MOST_GROUPS}
    is_censored = not table.exact[every].all()

    def lines(rows: np.ndarray, labels: list[str], rest: list[Labels]) -> Iterator[list[object]]:
        for code, own in split(rows, rest[0]).items() if rest else ():
            yield from lines(own, [*labels, rest[0].names[code]], rest[1:])
        seen, n = rows[table.exact[rows]], int(table.units[rows].sum())
        censored = [n - int(table.units[seen].sum())] if is_censored else []
        figures = _statistics(table.values[seen], table.units[seen])
        yield [*labels, *["all"] * len(rest), n, *censored, *figures]

    header = [*levels, "n", *["censored"] * is_censored, f"mean{unit}", f"SD{unit}", "CV"]
    title = f"Statistics of the {SIDES[k]}"
    rows = list(lines(every, [], list(levels.values())))
    if not table.exact[every].any():
        header, rows = header[:-3], [row[:-3] for row in rows]
    elif is_censored:
        title += ": mean, SD and CV are of the measured values alone"
    return TextTable(title, header, rows, len(levels))


def _statistics(x: np.ndarray, units: np.ndarray) -> list[str]:
    if not len(x):
        return ["", "", ""]
    mean, n = np.average(x, weights=units), units.sum()
    if n < 2:
        return [f"{mean:.5g}", "", ""]
    sd = magnitude(x) * np.sqrt(units @ ((x - mean) / magnitude(x)) ** 2 / (n - 1))
    return [f"{mean:.5g}", f"{sd:.4g}", f"{sd / mean:.2%}" if mean > 0 else ""]


def row_table(found: Verdict, k: int) -> TextTable:
    """Return the rows of sample k as they were used, with those that were left out."""
    sample, origin = found.problem.data.samples[k], found.source.samples.get(k)
    shown = slice(MOST_ROWS)
    low, high = (np.asarray(end)[shown] for end in scheme_of(sample).limits(sample.values))
    outliers = set(found.outliers.get(1, ()) if k else found.strength_outliers)
    details = _details(found, k)
    columns = [
        origin.rows if origin else range(len(sample)),
        *(origin.cells.values() if origin else ()),
        *details.values(),
        list(map(_between, low.tolist(), high.tolist())),
        ["outlier, used" if row in outliers else "" for row in range(len(low))],
    ]
    rows = list(zip(*(np.asarray(own[shown]).tolist() for own in columns), strict=True))
    rows += [
        (row, *cells.values(), *[""] * len(details), value, f"left out: {why}")
        for row, cells, value, why in (origin.left_out[shown] if origin else ())
    ]
    header = ["row", *origin.cells] if origin else ["position"]
    header += [*details, f"{SIDES[k]}{_suffix(found.units[k])}", "remark"]
    width = len(header) - (not any(row[-1] for row in rows))
    title = f"The {SIDES[k]}"
    if len(sample) > MOST_ROWS:
        title += f": the first {MOST_ROWS:,} of {len(sample):,} rows"
    body = [row[:width] for row in sorted(rows, key=lambda row: row[0])]
    return TextTable(title, header[:width], body, labels=len(header) - 2)


def _details(found: Verdict, k: int) -> dict[str, np.ndarray]:
    """What sample k records of each row, beside its value."""
    data = found.problem.data
    table, sample = Specimens.of(data, k, found.source.condition_units), data.samples[k]
    entry, exit = scheme_of(sample).truncation()
    columns = {
        "conditions": _named(table.cells),
        "batch": _named(table.batches),
        "rank": sample.rank,
        "seen above": entry,
        "seen below": exit,
        "count": sample.counts,
        "withdrawn": sample.removed,
    }
    return {name: np.asarray(own) for name, own in columns.items() if own is not None}


def _named(labels: Labels) -> np.ndarray | None:
    return np.array(labels.names, object)[labels.codes] if any(labels.names) else None


def _between(low: float, high: float) -> str:
    if low == high:
        return f"{low:.10g}"
    if np.isinf(high - low):
        return f"> {low:.10g}" if np.isinf(high) else f"< {high:.10g}"
    return f"{low:.10g} to {high:.10g}"


def _suffix(unit: str) -> str:
    return f" ({unit})" if unit else ""
