"""The two densities on one axis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ssrjax._errors import printable
from ssrjax._inference.residuals import in_service
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.limit import FixedLimit, in_words
from ssrjax._model.model import Model, parts_of
from ssrjax._model.parts import SIDES
from ssrjax._model.sample import Sample, scheme_of
from ssrjax._model.schemes.summarised import Summarised
from ssrjax._model.stresses import MaximumLoad
from ssrjax._presentation.plots import axes
from ssrjax._presentation.plots.range import Range, atom
from ssrjax._presentation.tables import show
from ssrjax.margins import Margin

_POINTS = 512
_MOST_MARKS = 500


def interference(
    fit: SingleFit | Model, ax: Axes | None, names: Sequence[str] | None, unit: str = ""
) -> Axes:
    """Plot the densities of strength and stress, over the data. `fit` may also be a `Model`."""
    model = fit if isinstance(fit, Model) else fit.model
    samples = {}
    if isinstance(fit, SingleFit):
        seen = (k for k in fit.data.measured if not isinstance(fit.data.schemes[k], Summarised))
        samples = {k: in_service(fit.units[k], fit.parts.margins[k]) for k in seen}
    margins = parts_of(model).margins
    # Under many loads, also draw the greatest load. A single load may not overlap the strength.
    repeated = model.loads > 1 and not isinstance(model.stress, FixedLimit)
    peaks = [MaximumLoad(margins[1], float(model.loads))] if repeated else []
    labels, title = axes.both_named(names), _title(model, fit)
    span, ax = Range.of([*margins, *peaks], [*samples.values()]), axes.axes_or_new(ax)
    tops = []
    for k, (margin, label) in enumerate(zip(margins, labels, strict=True)):
        colour = axes.COLOURS[SIDES[k]]
        if isinstance(margin, FixedLimit):
            label += f": {in_words(margin)}"
            ax.axvline(float(margin.value), color=colour, linestyle="--", linewidth=2, label=label)
            continue
        x, density = _density(margin, span)
        label += f": {margin.name}" + (f", {atom(margin):.1%} of it at 0" if atom(margin) else "")
        ax.plot(x, density, color=colour, linestyle=("-", "--")[k], linewidth=2, label=label)
        # Cap the height, so that a density that tends to infinity does not flatten the others.
        tops.append(min(density.max(), 4 * np.interp(margin.ppf(0.5), x, density) or np.inf))
        if k in samples and scheme_of(samples[k]).is_representative():
            tops.append(_histogram(ax, samples[k].values, span.log, colour))
        else:
            ax.fill_between(x, density, color=colour, alpha=0.15, linewidth=0)
            if k in samples:
                _marks(ax, samples[k], colour, height=0.025 + 0.04 * k)
    for peak in peaks:
        x, density = _density(peak, span)
        label = f"Greatest of {model.loads:,} loads"
        ax.plot(x, density, ":", color=axes.COLOURS["stress"], linewidth=2, label=label)
        tops.append(density.max())
    _explain_data(ax, [*samples.values()])
    axes.set_range(ax, "x", *span)
    axes.leave_room_for_legend(ax, max(map(float, tops)), len(ax.get_legend_handles_labels()[1]))
    linear = f"Probability per {printable(unit)}" if unit else "Probability density"
    y = "Probability per decade" if span.log else linear
    return axes.finish(ax, title, axes.in_unit("Strength or stress", unit), y, "upper right")


def _density(margin: Margin, span: Range) -> tuple[np.ndarray, np.ndarray]:
    # Add points from the margin's own range, or a narrow density would fall between the points.
    own = Range.of([margin])
    x = np.sort(np.concatenate([span.points(_POINTS // 2), own.points(_POINTS // 2)]))
    return x, np.asarray(margin.pdf(x) * (x * np.log(10) if span.log else 1))


def _title(model: Model, fit: SingleFit | Model) -> str:
    if isinstance(fit, Model):
        r, failure = model.reliability(), model.failure_probability()
    else:
        r, failure = fit.reliability, fit.failure_probability
    title = f"R = {show(r, 4)}, failure probability = {show(failure, 4)}"
    if model.system == (1, 1):
        return title
    return "One component of a {}-out-of-{} system. For the system:\n{}".format(
        *model.system, title
    )


def _histogram(ax: Axes, values: np.ndarray, log: bool, colour: str) -> float:
    bins = min(int(np.ceil(2 * len(values) ** (1 / 3))), 60)
    heights, edges = np.histogram(np.log10(values) if log else values, bins, density=True)
    ax.stairs(heights, 10**edges if log else edges, fill=True, color=colour, alpha=0.2)
    return heights.max()


def _marks(ax: Axes, sample: Sample, colour: str, height: float) -> None:
    """Mark each value along the x axis, for a sample that a histogram would misrepresent."""
    style: dict[str, Any] = {"color": colour, "transform": ax.get_xaxis_transform()}
    right, left, between, upper = axes.Censoring.of(sample)
    kinds = {"|": ~sample.censored, ">": right, "<": left}
    for marker, chosen in kinds.items():
        if chosen.any():
            values = np.unique(sample.values[chosen])
            values = values[:: len(values) // _MOST_MARKS + 1]
            ax.plot(values, np.full(len(values), height), marker, fillstyle="none", **style)
    if between.any():
        ends = np.unique(np.c_[sample.values, upper][between], axis=0)
        ax.plot(ends[:: len(ends) // _MOST_MARKS + 1].T, [height] * 2, "-|", linewidth=0.8, **style)


def _explain_data(ax: Axes, samples: Sequence[Sample]) -> None:
    """Add a legend entry for each way in which the data are drawn."""
    marked = [sample for sample in samples if not scheme_of(sample).is_representative()]
    kinds = list(map(axes.Censoring.of, marked))
    if len(marked) < len(samples):
        ax.plot([], [], linestyle="none", label="Bars: the data")
    for marker, label, present in (
        ("|", "Measured", any(not sample.censored.all() for sample in marked)),
        (">", "Censored: lies above", any(each.right.any() for each in kinds)),
        ("<", "Censored: lies below", any(each.left.any() for each in kinds)),
        ("-", "Lies in an interval", any(each.between.any() for each in kinds)),
    ):
        if present:
            ax.plot([], [], marker, color=axes.GREY, fillstyle="none", label=label)
