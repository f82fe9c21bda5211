"""The likelihood roots r and r*, plotted against the values of a quantity."""

import numpy as np
from matplotlib.axes import Axes

from ssrjax._errors import FitError
from ssrjax._inference.likelihood_root.solve import solve_root
from ssrjax._inference.rules import profile as profile_rule
from ssrjax._inference.rules.base import Request
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.targets import Of
from ssrjax._presentation.plots import axes
from ssrjax._presentation.plots.quantity import Shown
from ssrjax._presentation.tables import show

_POINTS = 24


def profile(fit: SingleFit, of: Of, ax: Axes | None, level: float, side: str) -> Axes:
    shown = Shown.of(fit, of)
    request = Request(shown.target, shown.coverage(level, side), fit.data.is_grouped)
    profile_rule.check_applies(fit.batch, request)
    headline, coverage, target = fit.auto_interval(request), request.coverage, shown.target
    roots = np.linspace(-1, 1, _POINTS) * (abs(coverage.z) + 1)
    found = solve_root(fit.batch, target.underlying, roots.tolist(), adjusted=False)
    values = target.scale.value(target.sign * found.working[:, 0])
    if np.isnan(values).all() or np.nanmin(values) == np.nanmax(values):
        raise FitError(f"{target.name} has no profile.", "Plot a quantity that the data estimate.")

    ax = axes.axes_or_new(ax)
    ax.plot(values, target.sign * roots, "--", color=axes.GREY, label="Profile likelihood, r")
    if headline.reason is None:
        modified = target.sign * (roots + found.adjustment[:, 0])
        ax.plot(values, modified, color=axes.BLUE, linewidth=2, label="Modified, r*")
    ends = [headline.interval[k] for k in coverage.closed_ends]
    heights = [coverage.z * (1, -1)[k] for k in coverage.closed_ends]
    for height in heights:
        ax.axhline(height, color=axes.GREY, linewidth=0.6)
    label = f"{coverage} ({headline.kind}): " + " to ".join(show(end, 4) for end in ends)
    ax.plot(ends, heights, "o", color=axes.ORANGE, label=label)
    estimate = fit.estimate(target)
    ax.plot(estimate, 0, "o", color="black", label=f"Estimate: {show(estimate, 4)}")
    if shown.log:
        limits = axes.widened(np.nanmin(values[values > 0]), np.nanmax(values), log=True)
        axes.log_axis(ax, "x", *limits)
    return axes.finish(
        ax, "Likelihood roots", shown.label, "Standard normal deviate", "upper right"
    )
