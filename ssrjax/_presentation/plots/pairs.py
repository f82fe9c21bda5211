"""The pairs over the contours of their fitted density."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ssrjax._errors import InputError
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.model import Model, parts_of
from ssrjax._model.parts import SIDES
from ssrjax._model.sample import Sample
from ssrjax._presentation.plots import axes
from ssrjax._presentation.plots.range import Range, atom
from ssrjax._presentation.tables import percent

_SHARES = (0.95, 0.8, 0.5)
_GRID = 256
_DRAWS = 16_384
_MOST_PAIRS = 2000


def pairs(fit: SingleFit, ax: Axes | None, names: Sequence[str] | None) -> Axes:
    """Plot the pairs, with contours that hold 50%, 80% and 95% of the fitted distribution."""
    if not fit.data.has_pairs:
        raise InputError(
            "This fit took its samples as separate, so it has no pairs to plot.",
            "Use ssr.plots.interference, or fit a copula other than independence.",
        )
    labels, model, ax = axes.both_named(names), fit.model, axes.axes_or_new(ax)
    spans = [Range.of([m], [s]) for m, s in zip(parts_of(model).margins, fit.units, strict=True)]
    _contours(ax, model, spans)
    _points(ax, fit.units, spans)
    up, across = spans
    axes.set_range(ax, "y", *up)
    axes.set_range(ax, "x", *across)
    if across.high > up.low:
        edge = across.edges(_GRID)
        style: dict[str, Any] = {"color": axes.ORANGE, "alpha": 0.12, "linewidth": 0, "zorder": 0}
        ax.fill_between(
            edge, up.low, np.maximum(edge, up.low), label="Stress above strength", **style
        )
    title = f"Pairs and the fitted model, with the {model.copula.name} copula"
    for role, margin in zip(SIDES, parts_of(model).margins, strict=True):
        if atom(margin):
            title += f"\n{atom(margin):.1%} of the fitted {role} lies at 0"
    return axes.finish(ax, title, labels[1], labels[0], "below")


def _contours(ax: Axes, model: Model, spans: list[Range]) -> None:
    drawn = list(map(np.asarray, model.sample(_DRAWS, seed=0)))
    heights = _log_density(model, spans, *drawn)
    for margin, values in zip(parts_of(model).margins, drawn, strict=True):
        if atom(margin):
            # A point mass at 0 has infinite density, so it counts as inside every contour.
            heights = np.where(values <= 1e-300, heights.max(), heights)
    levels = np.quantile(heights, 1 - np.array(_SHARES))
    if (np.diff(levels) <= 0).any():
        return
    strength, stress = (span.points(_GRID) for span in spans)
    surface = _log_density(model, spans, strength[:, None], stress)
    style: dict[str, Any] = {"colors": axes.GREY, "linewidths": 1, "linestyles": "-"}
    lines = ax.contour(stress, strength, np.maximum(surface, levels[0] - 20), levels, **style)
    texts = {level: percent(share) for level, share in zip(levels, _SHARES, strict=True)}
    if not any(span.log for span in spans):
        ax.clabel(lines, fmt=texts, fontsize="x-small")
    ax.plot([], [], color=axes.GREY, linewidth=1, label="50%, 80%, 95% of the model")


def _log_density(model: Model, spans: list[Range], *values: np.ndarray) -> np.ndarray:
    """Return the joint log density as the axes show it: per unit of log(x) on a log axis.

    The contours then enclose the densest region on either kind of axis.
    """
    shares = [
        np.clip(m.cdf(x), 1e-15, 1 - 1e-15)
        for m, x in zip(parts_of(model).margins, values, strict=True)
    ]
    total = model.copula.logpdf(*shares)
    for margin, span, x in zip(parts_of(model).margins, spans, values, strict=True):
        total = total + margin.logpdf(x) + (np.log(x) if span.log else 0)
    return np.clip(total, -1e300, 1e300)


def _points(ax: Axes, samples: Sequence[Sample], spans: list[Range]) -> None:
    strength, stress = samples
    count = len(strength)
    shown = np.random.default_rng(0).permutation(count)[:_MOST_PAIRS]
    censored = (strength.censored | stress.censored)[shown]
    exact, vague = shown[~censored], shown[censored]
    part = "" if len(shown) == count else f" ({len(shown):,} of {count:,} shown)"
    style: dict[str, Any] = {"color": axes.BLUE, "markersize": 4 if count < 500 else 2}
    if len(exact):
        ax.plot(stress.values[exact], strength.values[exact], "o", label=f"Pairs{part}", **style)
    if not len(vague):
        return
    x, y = stress.values[vague], strength.values[vague]
    label = "Censored: lies along its line"
    ax.plot(x, y, "o", fillstyle="none", label=label, **style)
    ax.vlines(x, y, _far_ends(strength, spans[0])[vague], color=axes.BLUE, linewidth=0.7)
    ax.hlines(y, x, _far_ends(stress, spans[1])[vague], color=axes.BLUE, linewidth=0.7)


def _far_ends(sample: Sample, span: Range) -> np.ndarray:
    """Return where the line from each censored value ends, with the shape (rows,).

    For an interval that is its upper end. Otherwise it is a short step towards the true value.
    """
    right, left, _, ends = axes.Censoring.of(sample)
    step = 0.04 * right - 0.04 * left
    if span.log:
        return ends * (span.high / span.low) ** step
    return ends + step * (span.high - span.low)
