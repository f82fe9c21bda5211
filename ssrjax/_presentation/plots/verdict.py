"""Plots of an assessment's plausible models: their tails, and their bounds."""

import contextlib
import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ssrjax._errors import InputError
from ssrjax._inference.residuals import in_service
from ssrjax._inference.verdict.record import Verdict, model_name
from ssrjax._model.limit import FixedLimit
from ssrjax._model.parts import SIDES
from ssrjax._presentation.plots import axes
from ssrjax._presentation.plots.positions import positions
from ssrjax._presentation.tables import percent
from ssrjax.margins import Margin
from ssrjax.margins._sloped import without_slopes

_POINTS, _MOST_MODELS, _SMALLEST = 400, 16, 1e-15
_LINES = ("-", "--", ":", "-.")


def tails(found: Verdict, ax: Axes | None, names: Sequence[str] | None) -> Axes:
    """Plot the lower tail of each plausible strength, and the upper tail of each such stress."""
    if found.is_exact:
        raise InputError(
            "The strengths only passed or failed, so no tail was fitted.", "Print the verdict."
        )
    data, labels, ax = found.problem.data, axes.both_named(names), axes.axes_or_new(ax)
    fitted = [_plausible(found, k) for k in range(len(SIDES))]
    strengths, stresses = sides = [list(map(without_slopes, own)) for own in fitted]
    failure = found.least["failure_bound"].value if found.has_load else 1
    rare = float(np.clip(1 - found.require if found.require else failure, _SMALLEST, 0.01))
    marks = [m.ppf([rare, 0.9]) for m in strengths] + [m.isf([rare, 0.9]) for m in stresses]
    x = np.linspace(*axes.widened(np.min(marks), np.max(marks)), _POINTS)
    for k, (role, margins) in enumerate(zip(SIDES, sides, strict=True)):
        colour = axes.COLOURS[role]
        for margin, line in zip(margins, itertools.cycle(_LINES)):
            if isinstance(margin, FixedLimit):
                ax.axvline(float(margin.value), color=colour, label=f"{labels[k]}: the limit")
            else:
                share = (margin.cdf, margin.sf)[k](x)
                ax.plot(x, share, line, color=colour, label=f"{role.capitalize()}: {margin.name}")
        if k in data.measured:
            # A sample in which every value is censored may have no points to plot.
            with contextlib.suppress(InputError):
                sample = in_service(data.written_out.as_fitted[k], fitted[k][0])
                seen = positions(role, sample, 0.95, margins[0])
                shares = 1 - seen.median if k else seen.median
                ax.plot(seen.values, shares, "o", markersize=3.5, color=colour, label=labels[k])
    # Go down to where the longest tail meets the load.
    risk = max(row["failure_probability"] or 0 for row in found.rows if row["plausible"])
    lowest = min(rare / 100, max(risk / 10, _SMALLEST) if found.has_load else 1)
    ax.set(xlim=x[[0, -1]], yscale="log", ylim=(lowest, 1.3))
    ax.grid(alpha=0.25)
    what, y = "Strength or stress" if found.has_load else "Strength", "Share in the tail"
    title = "The fitted tails of the plausible models"
    return axes.finish(ax, title, axes.in_unit(what, found.units[0]), y, "below")


def _plausible(found: Verdict, k: int) -> list[Margin]:
    if k in found.problem.known:
        return [found.problem.known[k]] if found.has_load else []
    (side,) = (side for side in found.sides if side.role == SIDES[k])
    names = {row.get(SIDES[k]) for row in found.rows if row["plausible"]}
    return [fit.parts.margins[0] for fit in side.fits if fit.parts.margins[0].name in names]


def failure_bounds(found: Verdict, ax: Axes | None) -> Axes:
    """Plot a line for each plausible model, from its failure probability to its upper bound."""
    rows = [row for row in found.rows if row["failure_bound"] is not None]
    rows = sorted(rows, key=lambda row: row["failure_bound"] or 0)[-_MOST_MODELS:]
    ends = np.array([[row["failure_probability"], row["failure_bound"]] for row in rows])
    ends, places, ax = np.maximum(ends, 1e-300), np.arange(len(rows)), axes.axes_or_new(ax)
    allowed = [1 - found.require] if found.require else []
    shown = [*ends.ravel(), *allowed]
    # Cut the axis off, so that a model with a tiny failure probability does not squeeze the rest.
    low = max(min(shown), min([ends.max(), *allowed]) * 1e-8)
    for place, end in zip(places, ends[:, 1], strict=True):
        if end < low:
            ax.plot(low, place, "<", color=axes.BLUE)
            text = f"off the scale: {end:.1e}"
            ax.annotate(
                text, (low, place), (8, 0), textcoords="offset points", va="center", size="x-small"
            )
    ends = np.where(ends[:, 1:] < low, np.nan, ends)
    ax.hlines(places, *ends.T, color=axes.BLUE, linewidth=1)
    ax.plot(ends[:, 0], places, "o", color=axes.BLUE, fillstyle="none", label="Estimate")
    ax.plot(ends[:, 1], places, "s", color=axes.BLUE, label=f"{percent(found.bound.level)} bound")
    for limit in allowed:
        ax.axvline(limit, color=axes.ORANGE, label="Allowed")
    axes.log_axis(ax, "x", *axes.widened(low, max(shown), log=True))
    names = [model_name(row, found.problem.data) for row in rows]
    ax.set_yticks(places, names, fontsize="x-small", parse_math=False)
    ax.set_ylim(-0.5, len(rows) - 0.5)
    ax.grid(axis="x", alpha=0.25)
    return axes.finish(ax, "Each model's bound", "Failure probability", "", "below")
