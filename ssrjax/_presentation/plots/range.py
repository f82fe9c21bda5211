"""The range of an axis that shows some margins and their samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssrjax._model.limit import FixedLimit
from ssrjax._model.sample import Sample
from ssrjax._presentation.plots.axes import is_long_tailed, widened
from ssrjax.margins import Margin

_TAIL = 0.002


class Range(NamedTuple):
    low: float
    high: float
    log: bool

    @classmethod
    def of(cls, margins: Sequence[Margin], samples: Sequence[Sample] = ()) -> "Range":
        shares = np.array([_TAIL, 0.5, 1 - _TAIL])
        # Use the continuous part's quantiles, so that a point mass does not stretch the axis to 0.
        marks = np.array([m.ppf(atom(m) + (1 - atom(m)) * shares) for m in margins])
        values = np.concatenate([marks.ravel(), *(sample.values for sample in samples)])
        low, high = values.min(), values[np.isfinite(values)].max()
        # A fixed limit is drawn as a line, so it has no say in whether the axis is logarithmic.
        middles = marks[[not isinstance(m, FixedLimit) for m in margins], 1]
        log = is_long_tailed(low, middles.min(), high)
        low, high = widened(low, high, log, by=0.03)
        return cls(
            max(low, min(m.value_range.low for m in margins)),
            min(high, max(m.value_range.high for m in margins)),
            log,
        )

    def edges(self, count: int) -> np.ndarray:
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, count)

    def points(self, count: int) -> np.ndarray:
        """Return `count` midpoints. They avoid the ends, where a density may be infinite."""
        return self.edges(2 * count + 1)[1::2]


def atom(margin: Margin) -> float:
    """Return the probability of exactly 0. Only a modified Weibull with b = 0 has any."""
    if getattr(margin, "b", None) != 0 or margin.atom_mass() is None:
        return 0.0
    return float(margin.cdf(0.0))
