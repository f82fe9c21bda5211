"""The chance that a planned test passes, against its size."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from ssrjax._inference.planning.plan import SampleSizePlan
from ssrjax._inference.planning.trial import SizeRow
from ssrjax._presentation.plots import axes
from ssrjax._presentation.tables import percent


def chance(found: SampleSizePlan, ax: Axes | None) -> Axes:
    ax, trial = axes.axes_or_new(ax), found.trial
    _curve(ax, found.rows, found.n, found.chance, "With the families known", axes.BLUE, "o")
    if assessed := found.for_assess.if_read:
        _curve(ax, assessed.rows, assessed.n, found.chance, "The default assess", axes.ORANGE, "s")
    ax.set(xlim=(0, None), ylim=(0, 1.02))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.grid(alpha=0.25)
    title = f"Showing R ≥ {trial.require!r} with {percent(trial.level)} confidence"
    title += "\nThe bars reach two standard errors each way"
    return axes.finish(ax, title, "Sample size, n", "Chance of passing", "below")


def _curve(
    ax: Axes, rows: list[SizeRow], n: int | None, goal: float, name: str, colour: str, marker: str
) -> None:
    sizes, share, error = np.array([[r["n"], r["chance"], r["standard_error"]] for r in rows]).T
    label = f"{name}: n = {n:,}" if n else f"{name}: no size will do"
    ax.errorbar(sizes, share, 2 * error, fmt=f"{marker}-", markersize=4, color=colour, label=label)
    if n:
        ax.plot([0, n, n], [goal, goal, 0], "--", color=colour, linewidth=1)
