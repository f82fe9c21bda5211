"""From tallies to the rows of a study's table. A figure that does not exist is None."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ssrjax._study.plan import Cell
from ssrjax._study.runs import Job, Scored
from ssrjax._study.tally import COUNTED, FIGURES, MEASURES, RULES, Tally
from ssrjax._study.variants import Variant

Row = dict[str, Any]
KEYS = ("model", "design", "system", "n", "quantity", "method")


class _Mean(NamedTuple):
    runs: int
    total: float
    squares: float

    @property
    def value(self) -> float | None:
        return self.total / self.runs if self.runs else None

    @property
    def variance_of_mean(self) -> float:
        return self.squares / (self.runs - 1) / self.runs

    @property
    def standard_error(self) -> float | None:
        return math.sqrt(self.variance_of_mean) if self.runs > 1 else None


def table_rows(jobs: Sequence[Job], tallies: Sequence[Tally]) -> list[Row]:
    rows = []
    for job, tally in zip(jobs, tallies, strict=True):
        cell = job.cell
        for each, (m, variant) in itertools.product(job.scored, enumerate(cell.variants)):
            if cell.estimates(variant, each.target):
                at = (each.place[0], m, each.place[1])
                moments = zip(*(array[at].tolist() for array in tally), strict=True)
                means = {name: _Mean(*own) for name, own in zip(MEASURES, moments, strict=True)}
                rows.append(_row(cell, each, variant, means))
    _compare_designs(rows, _baselines([job.cell for job in jobs]))
    return rows


def _row(cell: Cell, scored: Scored, variant: Variant, means: dict[str, _Mean]) -> Row:
    truth, error, system = scored.truth, means["error"], cell.demands[scored.place[0]].system
    keys = (cell.model_label, cell.design_label, system, cell.n, scored.target.name, variant.label)
    row: Row = dict(zip(KEYS, keys, strict=True))
    row |= {"runs": cell.runs, "failed": cell.runs - error.runs, "truth": truth}
    row["mean"] = None if error.value is None else truth + error.value
    row |= {"mean_se": error.standard_error, "bias": error.value, "bias_se": error.standard_error}
    row |= {"mse": means["squared_error"].value, "mse_se": means["squared_error"].standard_error}
    row["relative_efficiency"], row["relative_efficiency_se"] = _paired_ratio(
        means["paired_first"], means["paired_own"], means["paired_difference"]
    )
    row |= dict.fromkeys(("baseline_design", "design_efficiency", "design_efficiency_se"))
    # Chunks from an earlier release lack some measures. Report a figure only if all runs have it.
    for rule in RULES:
        missing = means[f"{rule.column}_missing"]
        measured = rule.name in variant.kinds and missing.runs == error.runs
        for name in (f"{rule.column}_{what}" for what in FIGURES):
            whole = measured and means[name].runs + missing.total == error.runs
            row[name] = means[name].value if whole else None
            row[f"{name}_se"] = means[name].standard_error if whole else None
        row[f"{rule.column}_missing"] = int(missing.total) if measured else None
    row["replicates"] = variant.replicates
    row |= {name: int(means[name].total) for name in COUNTED}
    doubtful = means["doubtful_chains"]
    row["doubtful_chains"] = int(doubtful.total) if doubtful.runs == error.runs > 0 else None
    return row


def _paired_ratio(first: _Mean, own: _Mean, difference: _Mean) -> tuple[float | None, float | None]:
    """Return the ratio of two methods' MSEs on the same samples, and its delta-method error."""
    if not (own.runs and 0 < own.total < math.inf):
        return None, None
    ratio = first.total / own.total
    if own.runs < 2:
        return ratio, None
    # The variance of first − ratio × own, with the covariance taken from their difference.
    variance = (1 - ratio) * (first.variance_of_mean - ratio * own.variance_of_mean)
    variance += ratio * difference.variance_of_mean
    error = math.sqrt(max(variance, 0)) * own.runs / own.total
    return ratio, error if math.isfinite(variance) else math.inf


def _baselines(cells: Sequence[Cell]) -> dict[str, str]:
    """Return, for each design's label, the label of the design that it is compared with.

    A ranked set design is compared with the simple design that has the same censoring, if the study
    has one. Every other design is compared with the first.
    """
    designs = {cell.design_label: cell.design_values for cell in cells}
    first, found = next(iter(designs)), {}
    for label, values in designs.items():
        simple = [[1, *censoring] for _, *censoring in values]
        alike = [other for other, own in designs.items() if own == simple and other != label]
        found[label] = alike[0] if alike else first
    return found if len(designs) > 1 else {}


def _compare_designs(rows: list[Row], baselines: dict[str, str]) -> None:
    """Add to each row its design efficiency: the baseline design's MSE over the row's.

    Designs draw independent samples, so the two relative errors add in squares.
    """
    by_key = {tuple(row[key] for key in KEYS): row for row in rows}
    for row in rows:
        wanted = row | {"design": baselines.get(row["design"])}
        base = by_key.get(tuple(wanted[key] for key in KEYS))
        if base is None or not all(0 < (each["mse"] or 0) < math.inf for each in (base, row)):
            continue
        ratio = base["mse"] / row["mse"]
        row["baseline_design"], row["design_efficiency"] = base["design"], ratio
        if base["mse_se"] is not None and row["mse_se"] is not None:
            spread = math.hypot(base["mse_se"] / base["mse"], row["mse_se"] / row["mse"])
            row["design_efficiency_se"] = 0.0 if base is row else ratio * spread
