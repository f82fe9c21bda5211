"""A histogram of bootstrap replicates or of posterior draws."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ssrjax._errors import InputError
from ssrjax._inference.rules import FROM_DRAWS, FROM_REPLICATES, rule_named
from ssrjax._inference.rules.base import Request
from ssrjax._inference.single_bootstrap import SingleBootstrap
from ssrjax._inference.single_posterior import SinglePosterior
from ssrjax._model.targets import Of
from ssrjax._presentation.plots import axes
from ssrjax._presentation.plots.quantity import Shown
from ssrjax._presentation.tables import show


def distribution(
    result: SingleBootstrap | SinglePosterior,
    of: Of,
    ax: Axes | None,
    level: float,
    kind: str | None,
    side: str,
) -> Axes:
    """Plot a histogram of a quantity's replicates or draws, with its interval."""
    shown = Shown.of(result.fitted, of)
    coverage, values = shown.coverage(level, side), result.values(shown.target)
    request = Request(shown.target, coverage, result.fitted.data.is_grouped)
    if isinstance(result, SingleBootstrap):
        rule, unit = rule_named(kind or "percentile", FROM_REPLICATES), "replicates"
        title = f"{result.resample.capitalize()} bootstrap of the {result.fitted.method} fit"
        mark, centre = "Estimate", result.fitted.estimate(shown.target)
        ends, _ = rule.ends(result.replicates, request).single(request)
    else:
        rule, unit = rule_named(kind or "hpd", FROM_DRAWS), "draws"
        title, mark, centre = "Posterior distribution", "Mean", result.estimate(shown.target)
        ends, _ = rule.ends(result.draws, request).single(request)
        if shown.log and rule.name == "hpd" and side == "both":
            title += "\nThe HPD interval is the shortest on a linear scale, not on this one"

    ax = axes.axes_or_new(ax)
    top = _histogram(ax, values, [centre, *ends], shown.log, unit)
    ax.vlines(centre, 0, 1.05 * top, color="black", label=f"{mark}: {show(centre, 4)}")
    closed = [ends[k] for k in coverage.closed_ends]
    figures = " to ".join(show(end, 4) for end in closed)
    # A posterior's one-sided bound is a quantile, whatever the kind.
    has_kind = side == "both" or isinstance(result, SingleBootstrap)
    label = f"{coverage} ({rule.title}): {figures}" if has_kind else f"{coverage}: {figures}"
    ax.vlines(closed, 0, 1.05 * top, color=axes.ORANGE, linestyle="--", label=label)
    axes.leave_room_for_legend(ax, 1.05 * top, 3)
    return axes.finish(ax, title, shown.label, f"Number of {unit}", "upper left")


def _histogram(ax: Axes, values: np.ndarray, marks: Sequence[float], log: bool, unit: str) -> float:
    """Draw the histogram, and return the height of its tallest bar.

    The legend counts the values that the axis cannot show. The axis is widened to show `marks`.
    """
    drawn, failed = axes.drawable(values, log), int(np.isnan(values).sum())
    if not len(drawn):
        raise InputError(f"All {unit} lie beyond the range of a float, so none can be drawn.")
    log = log or axes.is_long_tailed(drawn.min(), float(np.median(drawn)), drawn.max())
    bins = int(np.clip(np.sqrt(len(drawn)), 5, 50))
    counts, edges = np.histogram(np.log10(drawn) if log else drawn, bins)
    edges = 10**edges if log else edges
    label = f"{len(drawn):,} {unit}"
    if failed:
        label += f"; {failed:,} more failed"
    if beyond := len(values) - len(drawn) - failed:
        label += f"; {beyond:,} more lie off the scale"
    ax.stairs(counts, edges, fill=True, color=axes.BLUE, alpha=0.45, label=label)
    # The open end of a one-sided interval, 0 or 1, is no reason to widen the axis.
    reach = np.r_[edges, axes.drawable(np.setdiff1d(marks, (0, 1)), log)]
    axes.set_range(ax, "x", *axes.widened(reach.min(), reach.max(), log), log)
    return float(counts.max())
