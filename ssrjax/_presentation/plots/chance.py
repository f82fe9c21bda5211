"""The chance that a planned test passes, against its size."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from ssrjax._inference.planning import SampleSizePlan
from ssrjax._presentation.plots import axes
from ssrjax._presentation.tables import percent


def chance(found: SampleSizePlan, ax: Axes | None) -> Axes:
    ax, trial = axes.axes_or_new(ax), found.trial
    n, share, error = np.array([[r["n"], r["chance"], r["standard_error"]] for r in found.rows]).T
    label = "Simulated, give or take two standard errors"
    ax.errorbar(n, share, 2 * error, fmt="o-", markersize=4, color=axes.BLUE, label=label)
    ax.plot(
        [0, found.n, found.n],
        [found.chance, found.chance, 0],
        "--",
        color=axes.ORANGE,
        label=f"n = {found.n:,} for a chance of {percent(found.chance)}",
    )
    ax.set(xlim=(0, None), ylim=(0, 1.02))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.grid(alpha=0.25)
    title = f"Showing R ≥ {trial.require!r} with {percent(trial.level)} confidence"
    return axes.finish(ax, title, "Sample size, n", "Chance of passing", "below")
