"""What all plots share: colours, axes, and labels that never read a user's text as TeX."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker, transforms
from matplotlib.axes import Axes

from ssrjax._errors import InputError, printable
from ssrjax._model.parts import SIDES
from ssrjax._model.sample import Sample, scheme_of

# From Okabe and Ito's palette, which stays distinct to colour-blind readers.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#555555"
COLOURS = {"strength": BLUE, "stress": ORANGE}
SIZE = (6.4, 4.4)

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_NAME = 40


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=SIZE, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    return ax


class Censoring(NamedTuple):
    """How each row of a sample is censored. Each array has the shape (rows,)."""

    right: np.ndarray  # Whether the true value lies above the recorded one.
    left: np.ndarray  # Whether it lies below.
    between: np.ndarray  # Whether it lies between the recorded value and `upper`.
    upper: np.ndarray  # The upper end of that interval. In other rows, the recorded value.

    @classmethod
    def of(cls, sample: Sample) -> "Censoring":
        low, high = scheme_of(sample).limits(sample.values)
        upper = np.where(np.isinf(high), sample.values, high)
        right = np.isinf(high) if sample.removed is None else sample.removed > 0
        return cls(right, np.isinf(low), upper > sample.values, upper)


def named(role: str, name: object) -> str:
    """Return a label such as "Strength (mm20)"."""
    text = printable(str(name if name is not None else role))
    if len(text) > _LONGEST_NAME:
        text = text[:_LONGEST_NAME] + "…"
    if text.lower().startswith(role):
        return text[0].upper() + text[1:]
    return f"{role.capitalize()} ({text})"


def in_unit(what: str, unit: str | None) -> str:
    """Return a label such as "Strength (MPa)"."""
    return f"{what} ({printable(unit)})" if unit and f"({unit})" not in what else what


def both_named(names: Sequence[str] | None) -> list[str]:
    if names is not None and (isinstance(names, str) or len(names) != 2):
        raise InputError(f"names must be the strength's and the stress's, not {names!r}.")
    return [named(role, name) for role, name in zip(SIDES, names or SIDES, strict=True)]


def finish(ax: Axes, title: str, x: str, y: str, legend: str | None) -> Axes:
    """Add the title, the axis labels and any legend. `legend` is a matplotlib place, or "below"."""
    ax.set_title(title, loc="left", fontsize="medium", **LITERAL)
    ax.set_xlabel(x, **LITERAL)
    ax.set_ylabel(y, **LITERAL)
    ax.spines[["top", "right"]].set_visible(False)
    if legend:
        place: dict[str, Any] = {"loc": legend}
        if legend == "below":
            under = ax.transAxes + transforms.ScaledTranslation(0, -0.45, ax.figure.dpi_scale_trans)
            place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under}
            place["ncols"] = 2
        box = ax.legend(**place, fontsize="small", edgecolor="none", framealpha=0.85)
        for text in box.get_texts():
            text.set(**LITERAL)
    return ax


def leave_room_for_legend(ax: Axes, top: float, rows: int) -> None:
    ax.set_ylim(0, top / (0.95 - 0.06 * rows))


def log_axis(ax: Axes, which: str, low: float, high: float) -> None:
    """Give the "x" or "y" axis a log scale. Under 2.5 decades, its ticks are plain numbers."""
    ax.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis, decades = getattr(ax, f"{which}axis"), np.log10(high) - np.log10(low)
    if decades < 2.5:
        steps = ticker.MaxNLocator(6) if decades < 1 else ticker.LogLocator(subs=(1, 2, 5))
        axis.set_major_locator(steps)
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def set_range(ax: Axes, which: str, low: float, high: float, log: bool) -> None:
    """Set the limits of the "x" or the "y" axis, and make its scale logarithmic if `log`."""
    ax.set(**{f"{which}lim": (low, high)})
    if log:
        log_axis(ax, which, low, high)


def drawable(values: np.ndarray, log: bool) -> np.ndarray:
    """Return the values that an axis can show: finite ones, and on a log axis positive ones."""
    return values[np.isfinite(values) & ((values > 0) | (not log))]


def is_long_tailed(low: float, middle: float, high: float) -> bool:
    """Whether a linear axis would squeeze half of the values into its first thirtieth."""
    return low > 0 and high - low > 30 * (middle - low)


def widened(low: float, high: float, log: bool = False, by: float = 0.05) -> tuple[float, float]:
    """Return the range with a share `by` of its width added at each end."""
    if log:
        ends = widened(np.log(low), np.log(high), by=by)
        return float(np.exp(max(ends[0], -740))), float(np.exp(ends[1]))
    margin = by * (high - low or abs(high) or 1)
    return low - margin, high + margin
