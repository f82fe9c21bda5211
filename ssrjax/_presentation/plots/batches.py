"""Points that are marked by their batch."""

import itertools

import numpy as np
from matplotlib.axes import Axes

from ssrjax._errors import printable
from ssrjax._model.sample import Sample, scheme_of
from ssrjax._model.schemes.batches import InBatches
from ssrjax._model.schemes.layer import layer_in
from ssrjax._presentation.plots import axes

_MARKERS = "os^Dv<>PX*"
_COLOURS = (axes.BLUE, axes.ORANGE, axes.GREEN, "#CC79A7", "#E69F00")


def batch_labels(sample: Sample) -> np.ndarray | None:
    """Each row's batch, by its label."""
    batches = layer_in(scheme_of(sample), InBatches)
    return np.array(batches.labels, object)[np.asarray(batches.batch)] if batches else None


def draw_points(
    ax: Axes, x: np.ndarray, y: np.ndarray, batches: np.ndarray | None, label: str, colour: str
) -> None:
    """Mark the points, with a marker for each of a few batches."""
    names = [] if batches is None else list(dict.fromkeys(batches))
    if not 0 < len(names) <= len(_MARKERS):
        ax.plot(x, y, "o", markersize=3.5, color=colour, label=label)
        return
    ax.plot([], [], linestyle="none", label=label)
    for name, marker, own in zip(sorted(names), _MARKERS, itertools.cycle(_COLOURS), strict=False):
        rows, text = batches == name, f"Batch {printable(name):.20}"
        ax.plot(x[rows], y[rows], marker, markersize=4, color=own, label=text)


def batches_of(
    values: np.ndarray, residuals: Sample, batches: np.ndarray | None
) -> np.ndarray | None:
    """The batch of each of these sorted `values`, if they are the sample's measured ones."""
    measured = np.flatnonzero(~residuals.censored)
    order = measured[np.argsort(residuals.values[measured], kind="stable")]
    if batches is None or not np.isin(values, residuals.values[order]).all():
        return None
    is_whole = len(order) == len(values)
    return batches[order if is_whole else order[np.searchsorted(residuals.values[order], values)]]
