"""Lays a study's rows out as tables for reading, each figure with its Monte Carlo error."""

import math
from collections.abc import Sequence
from typing import Any

from ssrjax._study.rows import KEYS, Row
from ssrjax._study.tally import INTERVALS
from ssrjax._tables import Grid, show

INTERVAL_NAMES = dict(
    zip(INTERVALS, ("asymptotic", "percentile", "basic", "t", "HPD"), strict=True)
)
_POINT_COLUMNS = {
    "truth": "truth",
    "mean": "mean",
    "bias": "bias",
    "mse": "MSE",
    "relative_efficiency": "efficiency",
    "design_efficiency": "design efficiency",
    "failed": "failed",
}


def grids(rows: Sequence[Row], level: float) -> list[Grid]:
    """For each model, design and system: a table of estimates, and one of intervals."""
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in KEYS[:3]), []).append(row)
    found = []
    for own in groups.values():
        place = "".join(f"; {words}" for words in setting(own[0], rows))
        baseline = next((row["baseline_design"] for row in own if row["baseline_design"]), None)
        against = f"; design efficiency against {baseline}" if baseline else ""
        found.append(_points(f"Estimates{place}{against}", own))
        found.append(_intervals(f"{100 * level:.10g}% intervals{place}", own))
    return [grid for grid in found if grid.rows]


def setting(row: Row, rows: Sequence[Row]) -> list[str]:
    """The row's model, design and system, less those that go without saying."""
    words = [row["model"]] if any(other["model"] != row["model"] for other in rows) else []
    if any(other["design"] != "simple" for other in rows):
        words.append(row["design"])
    if any(other["system"] != (1, 1) for other in rows):
        words.append("{}-out-of-{}".format(*row["system"]))
    return words


def with_error(value: Any, error: float | None) -> str:
    """The figure and, in brackets, its error, both to the error's second digit."""
    if not (error and math.isfinite(error) and math.isfinite(value)):
        return show(value, 5) + (" (inf)" if error == math.inf else "")
    places = 1 - math.floor(math.log10(error))
    if 0 <= places <= 7:
        return f"{value:.{places}f} ({error:.{places}f})"
    digits = places + math.floor(math.log10(max(abs(value), error)))
    return f"{value:.{min(digits, 15)}e} ({error:.1e})"


def _figure(row: Row, column: str) -> str:
    return with_error(row[column], row.get(f"{column}_se"))


def _points(title: str, rows: list[Row]) -> Grid:
    columns = [name for name in _POINT_COLUMNS if any(row[name] is not None for row in rows)]
    if len({row["method"] for row in rows}) == 1 and "relative_efficiency" in columns:
        columns.remove("relative_efficiency")
    header = [*KEYS[3:], "runs", *(_POINT_COLUMNS[name] for name in columns)]
    body = [
        [*(row[key] for key in KEYS[3:]), row["runs"], *(_figure(row, name) for name in columns)]
        for row in rows
    ]
    return Grid(title, header, body, labels=3)


def _intervals(title: str, rows: list[Row]) -> Grid:
    body = [
        [
            *(row[key] for key in KEYS[3:]),
            name,
            _figure(row, f"{interval}_length"),
            _figure(row, f"{interval}_coverage"),
            row[f"{interval}_missing"],
            row["failed_replicates"] if interval.startswith("bootstrap") else None,
        ]
        for row in rows
        for interval, name in INTERVAL_NAMES.items()
        if row[f"{interval}_missing"] is not None
    ]
    header = [*KEYS[3:], "interval", "length", "coverage", "missing", "failed replicates"]
    used = len(header) if any(row["replicates"] for row in rows) else -1
    return Grid(title, header[:used], [line[:used] for line in body], labels=4)
