"""Every estimate and interval of a report, one to a row."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ssrjax._analysis.intervals import Coverage
from ssrjax._analysis.report import Report
from ssrjax._errors import InputError
from ssrjax.plots import _axes
from ssrjax.plots._quantity import OPPOSITE, Shown


class _Row(NamedTuple):
    label: str
    colour: str
    estimate: float
    ends: tuple[float, ...]


def intervals(report: Report, of: str = "R", ax: Axes | None = None) -> Axes:
    """A quantity's estimate and intervals by each method of a report.

    An arrow marks an end that is open, or off the axis. An R above 0.99 is drawn as 1 − R, on a
    log axis.

    >>> import ssrjax as ssr
    >>> fibres = ssr.datasets.fibres()
    >>> model = {"margins": "weibull", "copula": "independence"}
    >>> report = ssr.analyze(fibres["mm20"], fibres["mm50"], ["mle"], seed=0, **model)
    >>> [label.get_text() for label in ssr.plots.intervals(report).get_yticklabels()]
    ['mle, asymptotic', 'mle, bootstrap', 'without a model']
    """
    if not isinstance(report, Report):
        raise InputError(
            f"This plot takes a report, not a {type(report).__name__}.",
            "Pass the result of ssr.analyze.",
        )
    shown = Shown.of(report._first, of)
    rows, ax = _rows(report, shown), _axes.axes_or_new(ax)
    side = report.side
    if shown.name == "failure_probability":
        side = OPPOSITE[side]
    closed = {"both": slice(2), "lower": slice(1), "upper": slice(1, 2)}[side]
    reach = np.array([x for row in rows for x in (row.estimate, *row.ends[closed])])
    log = shown.log
    reach = reach[np.isfinite(reach) & ((reach > 0) | (not log))]
    if not len(reach):
        raise InputError("The estimates lie beyond the range of a float, so none can be drawn.")
    low, high = _axes.widened(reach.min(), reach.max(), log, by=0.1 if side == "both" else 0.3)
    for y, row in enumerate(rows):
        ends = np.clip(row.ends, low, high)
        ax.plot(ends, [y] * len(ends), color=row.colour, linewidth=2)
        for end, at, arrow in zip(row.ends, ends, "<>", strict=False):
            marker = "|" if end == at else arrow
            ax.plot(at, y, marker, color=row.colour, markersize=9, clip_on=False)
        ax.plot(row.estimate, y, "o", color=row.colour)
    ax.set_yticks(range(len(rows)), [row.label for row in rows])
    ax.set(xlim=(low, high), ylim=(len(rows) - 0.5, -0.5))
    if log:
        _axes.log_axis(ax, "x", low, high)
    ax.grid(axis="x", alpha=0.25)
    title = f"Estimates and {Coverage(report.level, side)}s"
    return _axes.finish(ax, title, shown.label, "", legend=None)


def _rows(report: Report, shown: Shown) -> list[_Row]:
    rows, name = [], shown.name
    for method, found in report._intervals.items():
        estimate = report._estimates(method)[name]
        own = [
            _Row(f"{method}, {source}", colour, estimate, found[source][name])
            for source, colour in (("asymptotic", _axes.ORANGE), ("bootstrap", _axes.BLUE))
            if name in found[source]
        ]
        rows += own or [_Row(f"{method}, no interval", _axes.GREY, estimate, ())]
    for posterior in report.posteriors.values():
        ends = posterior._intervals(Coverage(report.level, report.side), "hpd")[name]
        rows.append(_Row("posterior", _axes.GREEN, posterior.mean(name), ends))
    # Counting says nothing of a tail, and its wide interval would squeeze the others.
    if (free := report.distribution_free) and not shown.log and "." not in name:
        estimate, (low, high) = free["R"], free["interval"]
        if name != "R":
            estimate, low, high = 1 - estimate, 1 - high, 1 - low
        rows.append(_Row("without a model", _axes.GREY, estimate, (low, high)))
    return rows
