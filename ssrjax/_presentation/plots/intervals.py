"""Every estimate and interval of a report, one to a row."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ssrjax._errors import InputError, choose
from ssrjax._inference.analysis import Analysis
from ssrjax._presentation.plots import axes
from ssrjax._presentation.plots.quantity import Shown


class _Row(NamedTuple):
    label: str
    colour: str
    estimate: float
    ends: tuple[float, ...]


def intervals(report: Analysis, of: str, ax: Axes | None) -> Axes:
    """Plot each method's estimate of a quantity, with its intervals."""
    shown = Shown.of(report.first, choose("quantity", of, report.first.targets))
    rows, ax = _rows(report, shown), axes.axes_or_new(ax)
    coverage = report.settings.coverage.matching(shown.target)
    closed = [row.ends[k] for row in rows if row.ends for k in coverage.closed_ends]
    reach = axes.drawable(np.array([row.estimate for row in rows] + closed), shown.log)
    if not len(reach):
        raise InputError("The estimates lie beyond the range of a float, so none can be drawn.")
    room = 0.1 if coverage.side == "both" else 0.3
    low, high = axes.widened(reach.min(), reach.max(), shown.log, by=room)
    for y, row in enumerate(rows):
        ends = np.clip(row.ends, low, high)
        ax.plot(ends, [y] * len(ends), color=row.colour, linewidth=2)
        for end, at, arrow in zip(row.ends, ends, "<>", strict=False):
            marker = "|" if end == at else arrow
            ax.plot(at, y, marker, color=row.colour, markersize=9, clip_on=False)
        ax.plot(row.estimate, y, "o", color=row.colour)
    ax.set_yticks(range(len(rows)), [row.label for row in rows])
    ax.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_range(ax, "x", low, high, shown.log)
    ax.grid(axis="x", alpha=0.25)
    title = f"Estimates and {coverage}s"
    return axes.finish(ax, title, shown.label, "", legend=None)


def _rows(report: Analysis, shown: Shown) -> list[_Row]:
    rows, name = [], shown.target.name
    if headline := report.answer["intervals"].get(name):
        label = f"answer, {report.answer['kind']}"
        rows.append(_Row(label, "black", report.first.estimate(shown.target), headline))
    for method, found in report.intervals.items():
        estimate = report.fits[method].estimate(shown.target)
        own = [
            _Row(f"{method}, {source}", colour, estimate, found[source][name])
            for source, colour in (("asymptotic", axes.ORANGE), ("bootstrap", axes.BLUE))
            if name in found[source]
        ]
        rows += own or [_Row(f"{method}, no interval", axes.GREY, estimate, ())]
    if posterior := report.posterior:
        ends = posterior.intervals(report.settings.coverage, "hpd")[name]
        rows.append(_Row("posterior", axes.GREEN, posterior.estimate(shown.target), ends))
    # On a log axis, leave out the distribution-free estimate. It cannot resolve a small
    # probability, and its wide interval would squeeze the others.
    if (free := report.distribution_free) and not shown.log and "." not in name:
        estimate, (low, high) = free["R"], free["interval"]
        if name != "R":
            estimate, low, high = 1 - estimate, 1 - high, 1 - low
        rows.append(_Row("without a model", axes.GREY, estimate, (low, high)))
    return rows
