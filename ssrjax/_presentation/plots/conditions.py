"""The data, the median and the B-basis value along one condition."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from ssrjax._errors import FitError, InputError, choose, printable
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.limit import FixedLimit
from ssrjax._model.parts import SIDES
from ssrjax._model.sample import scheme_of
from ssrjax._model.schemes.conditions import Conditioned
from ssrjax._model.targets.quantile import Quantile
from ssrjax._presentation.plots import axes
from ssrjax._presentation.plots.residuals import batch_labels, draw_points, moved_values
from ssrjax.margins import Margin
from ssrjax.margins._sloped import Sloped

# Each bound takes a fit of its own, so it is found at few points.
_POINTS, _BOUNDS = 200, 5


def conditions(fit: SingleFit, name: str, ax: Axes | None) -> Axes:
    """Plot the sample that has this condition, with any other conditions at their service values."""
    if not fit.data.at:
        raise InputError("This fit has no conditions.", "Name them with Sample.given.")
    choose("condition", name, fit.data.at)
    k, scheme = next(
        (k, own)
        for k, own in enumerate(map(scheme_of, fit.units))
        if isinstance(own, Conditioned) and any(term.condition == name for term in own.terms)
    )
    margin, sample, ax = fit.parts.margins[k], fit.units[k], axes.axes_or_new(ax)
    assert isinstance(margin, Sloped)
    own = [(t, np.asarray(r)) for t, r in zip(scheme.terms, scheme.raw, strict=True)]
    term, tested = next((t, raw) for t, raw in own if t.condition == name)
    service = term.raw_in_service(fit.data.at[name])

    def effect_along(x: np.ndarray) -> np.ndarray:
        """The effect of these values of the condition, with the others in service."""
        raw = (x if t.condition == name else 0 * x + t.raw_in_service(fit.data.at[t.condition]) for t, _ in own)  # fmt: skip
        along = replace(scheme, raw=tuple(raw)).serving(fit.data.at)
        return np.asarray(margin.effect_of(along.offsets))

    others = np.asarray(margin.effect_of(scheme.offsets)) - effect_along(tested)
    y = moved_values(margin, sample.values, -others)
    role, batches, censoring = SIDES[k], batch_labels(sample), axes.Censoring.of(sample)
    seen = ~(censoring.right | censoring.left)
    label = "Measured, with the other conditions as in service" if fit.data.at.keys() - {name} else "Measured"  # fmt: skip
    own_batches = None if batches is None else batches[seen]
    draw_points(ax, tested[seen], y[seen], own_batches, label, axes.COLOURS[role])
    for marker, rows, side in (("^", censoring.right, "above"), ("v", censoring.left, "below")):
        if rows.any():
            style = {"color": axes.GREY, "fillstyle": "none", "label": f"Censored: lies {side}"}
            ax.plot(tested[rows], y[rows], marker, **style)  # type: ignore[arg-type]

    is_log = any(t.function == "log" for t, _ in own if t.condition == name)
    low, high = min(tested.min(), service), max(tested.max(), service)
    x, marks = ((np.geomspace if is_log else np.linspace)(low, high, n) for n in (_POINTS, _BOUNDS))
    if term.levels:
        x = marks = np.arange(float(len(term.levels)))
        ax.set_xticks(x, list(map(printable, term.levels)), **axes.LITERAL)
    line = {"linestyle": "none", "marker": "_", "markersize": 24} if term.levels else {}
    median = moved_values(margin, np.asarray(margin.margin.ppf(0.5)), effect_along(x))
    ax.plot(x, median, color="black", label="Median", **line)  # type: ignore[arg-type]
    marks = np.union1d(marks, service)
    bounds = [_bound(fit, k, name, term.levels[int(at)] if term.levels else at) for at in marks]
    label = "B-basis" if k == 0 else "95% bound on the 90% point"
    ax.plot(marks, bounds, color=axes.GREEN, label=label, **{"linestyle": "--"} | line)  # type: ignore[arg-type]
    ax.axvline(service, color=axes.GREY, linestyle=":", label="In service")
    for other in set(range(len(fit.parts.margins))) - {k}:
        _draw_other_side(ax, SIDES[other], fit.parts.in_service.margins[other])
    if is_log:
        axes.log_axis(ax, "x", *axes.widened(low, high, log=True))
    shown = axes.drawable(np.r_[y, median, bounds, ax.dataLim.intervaly], log=False)
    if margin.value_range.low == 0 and shown.max() > 30 * (least := shown[shown > 0].min()):
        axes.log_axis(ax, "y", *axes.widened(least, shown.max(), log=True))
    title = f"The {role} along {printable(name)}"
    return axes.finish(ax, title, printable(name), role.capitalize(), "below")


def _bound(fit: SingleFit, k: int, name: str, value: object) -> float:
    """The 95% bound on the value that 90% of strengths exceed, or of stresses stay below."""
    problem = replace(fit.problem, data=fit.data.serving({**fit.data.at, name: value}))
    try:
        there = SingleFit.of(problem, alone=len(fit.parts.margins) == 1)
        request = there.request(Quantile(0.9, "stress") if k else Quantile(0.1), 0.95, None, None)
        return there.auto_interval(request).interval[k]
    except FitError:
        return np.nan


def _draw_other_side(ax: Axes, role: str, margin: Margin) -> None:
    colour, (low, middle, high) = axes.COLOURS[role], margin.ppf([0.05, 0.5, 0.95])
    if isinstance(margin, FixedLimit):
        ax.axhline(middle, color=colour, label=f"{role.capitalize()}: the limit")
    else:
        label = f"{role.capitalize()} in service: 5% to 95%"
        ax.axhspan(low, high, color=colour, alpha=0.2, linewidth=0, label=label)
