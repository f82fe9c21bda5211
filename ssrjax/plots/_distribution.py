"""A histogram of bootstrap replicates or of posterior draws."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ssrjax._analysis.bootstrap import Bootstrap
from ssrjax._analysis.intervals import Coverage
from ssrjax._analysis.quantities import quantities
from ssrjax._bayes.posterior import Posterior
from ssrjax._errors import InputError
from ssrjax._tables import show
from ssrjax.plots import _axes
from ssrjax.plots._quantity import OPPOSITE, Shown

_KINDS = {"hpd": "HPD", "bca": "BCa", "equal_tailed": "equal-tailed"}


def distribution(
    result: Bootstrap | Posterior,
    of: str = "R",
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    kind: str | None = None,
    side: str = "both",
) -> Axes:
    """The distribution of a quantity in a bootstrap or a posterior, with its interval.

    `kind` and `side` are those of `result.interval`. An R above 0.99 is drawn as 1 − R, on a
    log axis.

    >>> import ssrjax as ssr
    >>> fibres = ssr.datasets.fibres()
    >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
    >>> ssr.plots.distribution(fit.bootstrap(1000, seed=0)).get_xlabel()
    'Reliability, R'
    """
    if not isinstance(result, Bootstrap | Posterior):
        raise InputError(
            f"This plot takes a bootstrap or a posterior, not a {type(result).__name__}.",
            "Pass fit.bootstrap() or fit.posterior().",
        )
    shown, coverage = Shown.of(result.fit, of), Coverage.of(level, side)
    if shown.name != of:
        coverage = Coverage(level, OPPOSITE[side])
    if isinstance(result, Bootstrap):
        kind, values, unit = kind or "percentile", result.replicates[shown.name], "replicates"
        title = f"{result.resample.capitalize()} bootstrap of the {result.fit.method} fit"
        mark, centre = "Estimate", float(quantities(result.fit._estimates)[shown.name].value)
    else:
        kind, values, unit = kind or "hpd", result.draws[shown.name].ravel(), "draws"
        title, mark, centre = "Posterior distribution", "Mean", result.mean(shown.name)
        if shown.log and kind == "hpd" and side == "both":
            title += "\nThe HPD interval is the shortest on a linear scale, not on this one"
    ends = result.interval(shown.name, level, kind, coverage.side)

    ax = _axes.axes_or_new(ax)
    top = _histogram(ax, values, [centre, *ends], shown.log, unit)
    ax.vlines(centre, 0, 1.05 * top, color="black", label=f"{mark}: {show(centre, 4)}")
    closed = {"both": ends, "lower": ends[:1], "upper": ends[1:]}[coverage.side]
    figures = " to ".join(show(end, 4) for end in closed)
    # A posterior's one-sided bound is a quantile, whatever the kind.
    has_kind = side == "both" or isinstance(result, Bootstrap)
    label = f"{coverage}" + f" ({_KINDS.get(kind, kind)})" * has_kind + f": {figures}"
    ax.vlines(closed, 0, 1.05 * top, color=_axes.ORANGE, linestyle="--", label=label)
    _axes.leave_room_for_legend(ax, 1.05 * top, 3)
    return _axes.finish(ax, title, shown.label, f"Number of {unit}", "upper left")


def _histogram(ax: Axes, values: np.ndarray, marks: Any, log: bool, unit: str) -> float:
    """Draw what the axis can hold, count the rest in the legend, and return the tallest bar."""

    def drawable(values: np.ndarray) -> np.ndarray:
        return values[np.isfinite(values) & ((values > 0) | (not log))]

    drawn, failed = drawable(values), int(np.isnan(values).sum())
    if not len(drawn):
        raise InputError(f"All {unit} lie beyond the range of a float, so none can be drawn.")
    log = log or _axes.is_long_tailed(drawn.min(), float(np.median(drawn)), drawn.max())
    bins = int(np.clip(np.sqrt(len(drawn)), 5, 50))
    counts, edges = np.histogram(np.log10(drawn) if log else drawn, bins)
    edges = 10**edges if log else edges
    label = f"{len(drawn):,} {unit}" + f"; {failed:,} more failed" * bool(failed)
    if beyond := len(values) - len(drawn) - failed:
        label += f"; {beyond:,} more lie off the scale"
    ax.stairs(counts, edges, fill=True, color=_axes.BLUE, alpha=0.45, label=label)
    # The open end of a one-sided interval, 0 or 1, is no reason to widen the axis.
    reach = np.r_[edges, [mark for mark in drawable(np.array(marks)) if mark not in (0, 1)]]
    limits = _axes.widened(reach.min(), reach.max(), log)
    ax.set_xlim(limits)
    if log:
        _axes.log_axis(ax, "x", *limits)
    return float(counts.max())
