"""The data of an assessment, for its reviewer: their statistics, and every row."""

from collections.abc import Iterator

import numpy as np

from ssrjax._inference.specimens import Labels, Specimens, split
from ssrjax._inference.verdict.record import Verdict
from ssrjax._model.parts import SIDES
from ssrjax._model.sample import scheme_of
from ssrjax._presentation.tables import TextTable

MOST_ROWS, _MOST_GROUPS = 2000, 60


def statistics_table(found: Verdict, k: int) -> TextTable:
    """Return n, mean, SD and CV of sample k: for each batch at each condition, and in all."""
    table, unit = Specimens.of(found.problem.data, k), _suffix(found, k)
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
    title += ": mean, SD and CV are of the measured values alone" if is_censored else ""
    return TextTable(title, header, list(lines(every, [], list(levels.values()))), len(levels))


def _statistics(x: np.ndarray, units: np.ndarray) -> list[str]:
    if not len(x):
        return ["", "", ""]
    mean, n = np.average(x, weights=units), units.sum()
    if n < 2:
        return [f"{mean:.5g}", "", ""]
    sd = np.sqrt(units @ (x - mean) ** 2 / (n - 1))
    return [f"{mean:.5g}", f"{sd:.4g}", f"{sd / mean:.2%}" if mean > 0 else ""]


def row_table(found: Verdict, k: int) -> TextTable:
    """Return the rows of sample k as they were used, with those that were left out."""
    data, origin = found.problem.data, found.source.samples.get(k)
    table, sample, shown = Specimens.of(data, k), data.samples[k], slice(MOST_ROWS)
    low, high = (np.asarray(end)[shown] for end in scheme_of(sample).limits(sample.values))
    outliers = set(found.outliers.get(1, ()) if k else found.strength_outliers)
    place, value = "row" if origin else "position", f"{SIDES[k]}{_suffix(found, k)}"
    entry, exit = scheme_of(sample).truncation()
    optional = {
        "specimen": origin and origin.specimens,
        "conditions": _named(table.cells),
        "batch": _named(table.batches),
        "rank": sample.rank,
        "seen above": entry,
        "seen below": exit,
        "count": sample.counts,
        "withdrawn": sample.removed,
    }
    columns: dict[str, list[object]] = {
        place: list(origin.rows[shown] if origin else range(len(low))),
        **{
            name: np.asarray(own[shown]).tolist()
            for name, own in optional.items()
            if own is not None
        },
        value: list(map(_between, low.tolist(), high.tolist())),
        "remark": ["outlier, used" if row in outliers else "" for row in range(len(low))],
    }
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    for row, specimen, cell, why in origin.left_out[shown] if origin else ():
        rows.append({place: row, "specimen": specimen, "remark": f"{why}: {cell or 'blank'}"})
    header = [name for name in columns if any(row.get(name) not in (None, "") for row in rows)]
    body = [list(map(row.get, header)) for row in sorted(rows, key=lambda row: row[place])]  # type: ignore[arg-type, return-value]
    title = f"The {SIDES[k]}" + (
        f" ({origin.label})" if origin and origin.label != SIDES[k] else ""
    )
    if len(sample) > MOST_ROWS:
        title += f": the first {MOST_ROWS:,} of {len(sample):,} rows"
    return TextTable(title, header, body, labels=header.index(value))


def _named(labels: Labels) -> np.ndarray | None:
    return np.array(labels.names, object)[labels.codes] if any(labels.names) else None


def _between(low: float, high: float) -> str:
    if low == high:
        return f"{low:.10g}"
    if np.isinf(high - low):
        return f"> {low:.10g}" if np.isinf(high) else f"< {high:.10g}"
    return f"{low:.10g} to {high:.10g}"


def _suffix(found: Verdict, k: int) -> str:
    return f" ({found.units[k]})" if found.units[k] else ""
