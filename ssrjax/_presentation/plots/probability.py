"""Probability and Q–Q plots: one sample against its fitted margin."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from scipy import special

from ssrjax._errors import InputError, choose
from ssrjax._inference.residuals import in_service
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.limit import FixedLimit
from ssrjax._model.parts import SIDES
from ssrjax._model.sample import Sample, scheme_of
from ssrjax._model.schemes.records import Records
from ssrjax._model.schemes.truncated import Truncated
from ssrjax._numerics.checks import confidence_level
from ssrjax._presentation.plots import axes
from ssrjax._presentation.plots.batches import batch_labels, batches_of, draw_points
from ssrjax._presentation.plots.positions import Positions, positions
from ssrjax._presentation.tables import percent
from ssrjax.margins import Margin

_POINTS = 512
# For each probability paper: its name, the function that makes its family's cdf a straight line,
# and that function's inverse.
_WEIBULL = ("Weibull", lambda p: np.log(-np.log1p(-p)), lambda z: -np.expm1(-np.exp(z)))
_NORMAL = ("normal", special.ndtri, special.ndtr)
_PAPERS = {
    "weibull": _WEIBULL,
    "modified_weibull": _WEIBULL,
    "exponential": _WEIBULL,
    "weibull3": _WEIBULL,
    "smallest_extreme": _WEIBULL,
    "loglogistic": ("logistic", special.logit, special.expit),
    "gumbel": ("Gumbel", lambda p: -np.log(-np.log(p)), lambda z: np.exp(-np.exp(-z))),
}
_TAILS = 10.0 ** np.arange(-1, -8, -1)
# Candidate ticks. Where two would be too close together, the earlier in this list is kept.
_TICKS = (0.5, *np.c_[_TAILS, 1 - _TAILS].ravel(), 0.25, 0.75, 0.05, 0.02, 0.95)


def probability(
    fit: SingleFit, of: str, ax: Axes | None, level: float, name: str | None, against: bool = False
) -> Axes:
    """Plot the "strength" or the "stress" on probability paper, with the fitted cdf.

    With `against`, the plot reaches as far as the other side, and marks it.
    """
    margin, found, data, batches = _prepared(fit, of, level)
    ax, (paper, forward, inverse) = axes.axes_or_new(ax), _PAPERS.get(margin.name, _NORMAL)
    log = margin.value_range.low == 0
    marks = _mark_other_side(ax, fit, of, log) if against else np.zeros(0)
    reach = np.append(found.values[[0, -1]], marks)
    low, high = axes.widened(reach.min(), reach.max(), log, by=0.1)
    x = (np.geomspace if log else np.linspace)(low, high, _POINTS)

    def to_real(p: np.ndarray | float) -> np.ndarray:
        return forward(np.clip(p, 1e-15, 1 - 1e-15))

    ax.set_yscale("function", functions=(to_real, inverse))
    least, most = (np.clip(margin.ppf(ends), low, high) for ends in (found.low, found.high))
    if found.has_band:
        ax.fill_betweenx(found.median, least, most, **_band_style(of, level))
    ax.plot(x, margin.cdf(x), color=axes.GREY, label=f"Fitted {margin.name}")
    draw_points(ax, found.values, found.median, batches, data, axes.COLOURS[of])
    shares = np.append(
        found.median[[0, -1]], np.clip(margin.cdf(marks), _TAILS[-1], 1 - _TAILS[-1])
    )
    ends = np.array(axes.widened(*to_real(np.array([shares.min(), shares.max()]))))
    ax.set(ylim=inverse(ends))
    axes.set_range(ax, "x", low, high, log)
    ticks: list[float] = []
    for tick in _TICKS:
        apart = all(abs(to_real(tick) - to_real(other)) > np.ptp(ends) / 16 for other in ticks)
        if apart and ends[0] <= to_real(tick) <= ends[1]:
            ticks.append(tick)
    ax.set_yticks(ticks, [percent(tick) for tick in ticks])
    ax.yaxis.set_minor_locator(ticker.NullLocator())
    ax.grid(alpha=0.25)
    title, y = f"Probability plot of the {of}", f"Share below ({paper} scale)"
    return axes.finish(ax, title, axes.named(of, name), y, "best" if against else _corner(batches))


def _mark_other_side(ax: Axes, fit: SingleFit, of: str, log: bool) -> np.ndarray:
    """Draw the other side's limit or median, if the axis can show it. Return what was drawn."""
    k = 1 - SIDES.index(of)
    other = fit.parts.in_service.margins[k]
    label = f"{SIDES[k].capitalize()}: the {'limit' if isinstance(other, FixedLimit) else 'median'}"
    marks = axes.drawable(np.asarray(other.ppf([0.5])), log)
    for x in marks:
        ax.axvline(x, color=axes.COLOURS[SIDES[k]], linestyle="--", label=label)
    return marks


def qq(fit: SingleFit, of: str, ax: Axes | None, level: float, name: str | None) -> Axes:
    """Plot the measured "strength" or "stress" against the quantiles of its fitted margin."""
    margin, found, data, batches = _prepared(fit, of, level)
    ax = axes.axes_or_new(ax)
    x, low, high = (np.asarray(margin.ppf(shares)) for shares in found[1:])
    if found.has_band:
        ax.fill_between(x, low, high, **_band_style(of, level))
    ax.plot(x, x, color=axes.GREY, label="Perfect fit")
    draw_points(ax, x, found.values, batches, data, axes.COLOURS[of])
    least, most = min(x[0], found.values[0]), max(x[-1], found.values[-1])
    if axes.is_long_tailed(least, np.median(x), most):
        for which in "xy":
            axes.log_axis(ax, which, *axes.widened(least, most, log=True))
    quantile = f"Quantile of the fitted {margin.name}"
    return axes.finish(
        ax, f"Q–Q plot of the {of}", quantile, axes.named(of, name), _corner(batches)
    )


def _prepared(
    fit: SingleFit, of: str, level: float
) -> tuple[Margin, Positions, str, np.ndarray | None]:
    """Return the fitted margin, and the plotting positions with their legend label and batches."""
    k = SIDES.index(choose("sample", of, SIDES))
    if k in fit.problem.known:
        raise InputError(f"The {of} is known, so it has no values.", f"Plot the {SIDES[1 - k]}.")
    sample, margin = in_service(fit.units[k], fit.parts.margins[k]), fit.parts.in_service.margins[k]
    found = positions(of, sample, confidence_level(level), margin)
    label = _label(sample, found)
    if scheme_of(fit.units[k]).term_offsets():
        label += ",\nas residuals in service"
    if (batches := batch_labels(fit.units[k])) is not None:
        # The band is that of independent values, and those of one batch stray together.
        found = found._replace(low=found.median, high=found.median)
    return margin, found, label, batches_of(found.values, sample, batches)


def _label(sample: Sample, found: Positions) -> str:
    if not found.has_band:
        return f"Turnbull's estimate, from {len(sample):,} values"
    measured, scheme = int((~sample.censored).sum()), scheme_of(sample)
    censored = int((sample.censored if sample.removed is None else sample.removed).sum())
    label = f"{measured:,} {'records' if isinstance(scheme, Records) else 'measured'}"
    if len(found.values) < measured:
        label = f"{len(found.values):,} of {label}"
    if sample.rank is not None:
        label += " in ranked sets"
    if censored:
        label += f", allowing for {censored:,} censored"
    if isinstance(scheme, Truncated):
        label += "\nin a truncated sample"
    return label


def _corner(batches: np.ndarray | None) -> str:
    return "upper left" if batches is None else "best"


def _band_style(of: str, level: float) -> dict[str, Any]:
    label = f"{percent(level)} band for each point"
    return {"color": axes.COLOURS[of], "alpha": 0.15, "linewidth": 0, "label": label}
