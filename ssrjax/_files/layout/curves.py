"""Recognise a raw curve, whose rows are instants of one test and not specimens."""

from collections.abc import Sequence

import numpy as np

from ssrjax._files.column import Column
from ssrjax._files.names import CLOCK_NAME, name_key


def clock_of_curve(columns: Sequence[Column]) -> Column | None:
    """The column of time or travel that rises steadily while another traces a curve, if any."""
    for clock in (column for column in columns if CLOCK_NAME.search(name_key(column.name))):
        steps = np.diff(np.abs(_finite(clock)))
        if (
            len(steps) > 1
            and np.mean(steps >= 0) > 0.9
            and np.median(steps) > abs(steps.mean()) / 2
        ):
            traces = (_finite(c) for c in columns if c is not clock and c.is_numeric)
            if any(map(_is_trace, traces)):
                return clock
    return None


def _finite(column: Column) -> np.ndarray:
    return column.likely_values[np.isfinite(column.likely_values)]


def _is_trace(x: np.ndarray) -> bool:
    """Whether values look like the trace of one test: they start near 0, or change smoothly."""
    # Rule out flags and batch numbers, which have few distinct values, and a row index.
    if len(np.unique(x)) < max(3, min(len(x) / 2, 50)) or np.all(np.diff(x) == 1):
        return False
    roughness = np.mean(np.diff(x) ** 2) / np.var(x)  # About 2 for independent values.
    return bool(abs(x[0]) <= np.abs(x).max() / 20 or (len(x) >= 20 and roughness < 0.2))
