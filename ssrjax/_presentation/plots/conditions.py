"""The data, the median and the B-basis value along one condition."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ssrjax._compilation.effort import is_one_off, one_off
from ssrjax._errors import FitError, InputError, choose, printable
from ssrjax._inference.residuals import in_service, moved_values
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.limit import FixedLimit
from ssrjax._model.parts import SIDES
from ssrjax._model.sample import scheme_of
from ssrjax._model.schemes.conditions import Conditioned
from ssrjax._model.targets.quantile import Quantile
from ssrjax._presentation.plots import axes
from ssrjax._presentation.plots.batches import batch_labels, draw_points
from ssrjax.margins import Margin
from ssrjax.margins._sloped import Sloped

# Each bound takes a fit of its own, so it is found at few points.
_POINTS, _BOUNDS = 200, 5
_DASH: dict[str, Any] = {"linestyle": "none", "marker": "_", "markersize": 24}


class _Along:
    """One condition of a fit, with any others held at their values in service."""

    def __init__(self, fit: SingleFit, name: str) -> None:
        if not fit.data.at:
            raise InputError("This fit has no conditions.", "Name them with Sample.given.")
        self.fit, self.name = fit, choose("condition", name, fit.data.at)
        self.k, self.scheme, self.term, self.tested = next(
            (k, scheme, term, np.asarray(raw))
            for k, scheme in enumerate(map(scheme_of, fit.units))
            if isinstance(scheme, Conditioned)
            for term, raw in zip(scheme.terms, scheme.raw, strict=True)
            if term.condition == name
        )
        self.margin = fit.parts.margins[self.k]

    def moved(self, values: np.ndarray, to: np.ndarray) -> np.ndarray:
        """Values in service, as they would be where the condition has the raw values `to`."""
        assert isinstance(self.margin, Sloped)
        at = self.fit.data.at
        raw = (
            to if t.condition == self.name else np.full(len(to), t.raw_in_service(at[t.condition]))
            for t in self.scheme.terms
        )
        offsets = replace(self.scheme, raw=tuple(raw)).serving(at).offsets
        return moved_values(self.margin, values, self.margin.effect_of(offsets))

    def bound(self, raw: float) -> float:
        """The 95% bound on the value that 90% of strengths exceed, or of stresses stay below."""
        fit, value = self.fit, self.term.levels[int(raw)] if self.term.levels else raw
        problem = replace(fit.problem, data=fit.data.serving({**fit.data.at, self.name: value}))
        quantile = Quantile(0.9, "stress") if self.k else Quantile(0.1)
        try:
            with one_off(is_one_off() or len(fit.parts.margins) == 1):
                there = SingleFit.of(problem)
            return there.auto_interval(there.request(quantile, 0.95, None, None)).interval[self.k]
        except FitError:
            return np.nan


def conditions(
    fit: SingleFit,
    name: str,
    ax: Axes | None,
    units: Mapping[str, str] | None = None,
    against: bool = True,
) -> Axes:
    """`units` are those of the sides and the conditions. `against` draws the other side too."""
    along = _Along(fit, name)
    ax, term, role = axes.axes_or_new(ax), along.term, SIDES[along.k]
    _draw_data(ax, along)
    service, is_log = term.raw_in_service(fit.data.at[name]), term.function == "log"
    low, high = min(along.tested.min(), service), max(along.tested.max(), service)
    x, marks = ((np.geomspace if is_log else np.linspace)(low, high, n) for n in (_POINTS, _BOUNDS))
    if term.levels:
        x = marks = np.arange(float(len(term.levels)))
        ax.set_xticks(x, list(map(printable, term.levels)), **axes.LITERAL)
    median = along.moved(np.asarray(fit.parts.in_service.margins[along.k].ppf(0.5)), x)
    ax.plot(x, median, color="black", label="Median", **_DASH if term.levels else {})
    marks, style = np.union1d(marks, service), _DASH if term.levels else {"linestyle": "--"}
    label = "95% bound on the 90% point" if along.k else "B-basis"
    ax.plot(marks, list(map(along.bound, marks)), color=axes.GREEN, label=label, **style)
    ax.axvline(service, color=axes.GREY, linestyle=":", label="In service")
    if against and len(fit.parts.margins) == 2:
        _draw_other_side(ax, SIDES[1 - along.k], fit.parts.in_service.margins[1 - along.k])
    if is_log:
        axes.log_axis(ax, "x", *axes.widened(low, high, log=True))
    least, most = ax.dataLim.intervaly
    if along.margin.value_range.low == 0 and 0 < 30 * least < most:
        axes.log_axis(ax, "y", *axes.widened(least, most, log=True))
    shown, units = printable(name), units or {}
    labels = (
        axes.in_unit(shown, units.get(name)),
        axes.in_unit(role.capitalize(), units.get(role)),
    )
    return axes.finish(ax, f"The {role} along {shown}", *labels, "below")


def _draw_data(ax: Axes, along: _Along) -> None:
    sample, x = along.fit.units[along.k], along.tested
    residuals, batches = in_service(sample, along.margin), batch_labels(sample)
    right, left, _, upper = axes.Censoring.of(residuals)
    y, seen = along.moved((residuals.values + upper) / 2, x), ~(right | left)
    label = "Measured" + (", as if otherwise in service" if len(along.fit.data.at) > 1 else "")
    own = None if batches is None else batches[seen]
    draw_points(ax, x[seen], y[seen], own, label, axes.COLOURS[SIDES[along.k]])
    for marker, rows, side in (("^", right, "above"), ("v", left, "below")):
        if rows.any():
            label = f"Censored: lies {side}"
            ax.plot(x[rows], y[rows], marker, color=axes.GREY, fillstyle="none", label=label)


def _draw_other_side(ax: Axes, role: str, margin: Margin) -> None:
    colour, (low, middle, high) = axes.COLOURS[role], margin.ppf([0.05, 0.5, 0.95])
    if isinstance(margin, FixedLimit):
        ax.axhline(middle, color=colour, label=f"{role.capitalize()}: the limit")
    else:
        label = f"{role.capitalize()} in service: 5% to 95%"
        ax.axhspan(low, high, color=colour, alpha=0.2, linewidth=0, label=label)
