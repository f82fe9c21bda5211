"""A positive margin that starts at a threshold."""

import math
from typing import ClassVar, Self

import jax
import jax.numpy as jnp
from numpy.typing import ArrayLike

from ssrjax._numerics.domain import REAL, Domain, between
from ssrjax._numerics.elementary import (
    at_least,
)
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin
from ssrjax.margins._formulas import extend_outside_support
from ssrjax.margins._point import Centre, Point
from ssrjax.margins._starts import MaskedSample
from ssrjax.margins._wrapper import Wrapper

# The starting thresholds of a fit: distances below the smallest value, in standard deviations.
_GAPS = (0.5, 0.05, 3.0, 0.005)
# A fit has diverged if its threshold is this many standard deviations below the mean.
_FARTHEST = 1e4
# Near 0, the cdf of each of these families grows as x to the power of this parameter.
_POWERS = {
    "shape": ("weibull", "gamma", "loglogistic", "chen", "power_lindley"),
    "b": ("modified_weibull",),
    "c": ("burr_xii",),
}


class Thresholded(Margin):
    """The distribution of `threshold` + X, where X has the distribution `margin`."""

    location = "threshold"
    margin: Margin
    threshold: Numeric

    @property
    def support(self) -> Domain:  # type: ignore[override]
        inner = self.margin.support
        return between(self.threshold + inner.low, self.threshold + inner.high)

    def _excess(self, at: Point) -> Point:
        return Point.of(at.x - self.threshold)

    @extend_outside_support
    def tails_at(self, at: Point) -> Prob:
        return self.margin.tails_at(self._excess(at))

    @extend_outside_support
    def log_density_at(self, at: Point) -> Array:
        return self.margin.log_density_at(self._excess(at))

    def log_hazard_at(self, at: Point) -> Array:
        return self.margin.log_hazard_at(self._excess(at))

    def quantile_at(self, prob: Prob) -> Point:
        return Point.of(self.threshold + self.margin.quantile_at(prob).x)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        x, inner = sample.at.x, self.margin.value_range
        least, sd = sample.smallest(x), sample.sd(x)
        room = inner.high - inner.low - (sample.largest(x) - least)

        def start(gap: Array) -> Margin:
            threshold = least - inner.low - jnp.minimum(gap * sd, room * (gap / (1 + gap)))
            first = self.margin.starting_values(sample.with_values(x - threshold))[0]
            return self.with_fields(**first.field_values, threshold=threshold)

        starts = jax.vmap(start)(jnp.array(_GAPS))
        return [jax.tree.map(lambda leaf, k=k: leaf[k], starts) for k in range(len(_GAPS))]

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        excess = Centre(at_least(centre.mean - self.threshold, centre.sd / 100), centre.sd)
        return self.margin.coordinate_shifts(excess) | {"threshold": -centre.mean}

    def coordinate_units(self, centre: Centre) -> dict[str, Array]:
        excess = Centre(centre.sd, centre.sd)
        return self.margin.coordinate_units(excess) | {"threshold": 1 / centre.sd}

    def parameter_ceilings(self, least: Array) -> dict[str, Array]:
        return {"threshold": least - self.margin.value_range.low}

    @property
    def regular_floors(self) -> dict[str, float]:
        return {name: 1.0 for name, own in _POWERS.items() if self.margin.name in own}

    def has_diverged(self, sample: MaskedSample) -> Array | bool:
        return sample.centre.mean - self.threshold > _FARTHEST * sample.centre.sd


class Shifted(Wrapper, Thresholded):
    """The distribution of threshold + X. `Shifted(Lognormal)` is the three-parameter lognormal.

    Args:
        margin: The distribution of X, or its class for a family to fit.
        threshold: Any number. Leave it out if `margin` is a class.

    Raises:
        InputError: If `margin` is not a margin or already has a threshold.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Shifted(ssr.margins.Exponential(2), threshold=5).sf(7):.4f}")
        0.3679
    """

    _own: ClassVar = {"threshold": REAL}

    def __init__(self, margin: Margin | type[Margin], threshold: ArrayLike | None = None) -> None:
        super().__init__(margin, threshold=threshold)

    def is_redundant(self) -> bool:
        return self.margin.value_range.low == -math.inf

    @property
    def closed_under_max(self) -> bool:  # type: ignore[override]
        return self.margin.closed_under_max

    def nearby_limit(self) -> str | None:
        low, middle, high = self.margin.ppf([0.25, 0.5, 0.75])
        if high - low < middle / 30:
            return _FAR_THRESHOLD.get(self.margin.name)
        return super().nearby_limit()


# The limit of each shifted family as its threshold tends to −∞.
_FAR_THRESHOLD = {
    "weibull": "smallest_extreme",
    "gompertz": "smallest_extreme",
    "inverse_weibull": "gumbel",
    "loglogistic": "logistic",
    **dict.fromkeys(("gamma", "inverse_gamma", "lognormal"), "normal"),
}
