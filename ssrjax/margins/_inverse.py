"""The distribution of the reciprocal of a positive variable."""

import math
from typing import Self

import jax.numpy as jnp

from ssrjax._errors import InputError
from ssrjax._numerics.domain import Domain
from ssrjax._numerics.elementary import (
    at_most,
)
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin
from ssrjax.margins._formulas import SMALLEST_DRAW
from ssrjax.margins._loglogistic import Loglogistic
from ssrjax.margins._lognormal import Lognormal
from ssrjax.margins._point import Centre, Point
from ssrjax.margins._starts import MaskedSample
from ssrjax.margins._wrapper import Wrapper


class Inverse(Wrapper):
    """The distribution of 1/X, with X's parameters. `Inverse(Weibull)` is the Fréchet family.

    Args:
        margin: The distribution of X, or its class for a family to fit.

    Raises:
        InputError: If `margin` is not a margin, or its family has members with negative values.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Inverse(ssr.margins.Weibull(shape=2, scale=1)).cdf(1):.4f}")
        0.3679
    """

    has_moving_support = False

    def __init__(self, margin: Margin | type[Margin]) -> None:
        super().__init__(margin)

    def check_margin(self) -> None:
        if self.margin.value_range.low < 0:
            raise InputError(
                f"Inverse needs a positive family, and {self.margin.name} has negative values.",
                "Use one such as weibull or gamma.",
            )

    def is_redundant(self) -> bool:
        return type(self.margin) in (Inverse, Loglogistic, Lognormal)

    @property
    def support(self) -> Domain:  # type: ignore[override]
        inner = self.margin.support
        return Domain(1 / inner.high, 1 / inner.low if inner.low else math.inf)

    @property
    def closed_under_min(self) -> bool:  # type: ignore[override]
        return self.margin.closed_under_max

    @property
    def closed_under_max(self) -> bool:  # type: ignore[override]
        return self.margin.closed_under_min

    def tails_at(self, at: Point) -> Prob:
        return self.margin.tails_at(Point.from_log(-at.log_x)).complement

    def log_density_at(self, at: Point) -> Array:
        return self.margin.log_density_at(Point.from_log(-at.log_x)) - 2 * at.log_x

    def log_hazard_at(self, at: Point) -> Array:
        return self.log_density_at(at) - self.tails_at(at).log_q

    def quantile_at(self, prob: Prob) -> Point:
        return Point.from_log(-self.margin.quantile_at(prob.complement).log_x)

    def draw_at(self, prob: Prob) -> Array:
        # A point mass of X at zero would give 1/X = ∞, so cap draws at 1/SMALLEST_DRAW.
        x = super().draw_at(prob)
        return at_most(x, min(1 / SMALLEST_DRAW, float(jnp.finfo(x.dtype).max)))

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        starts = self.margin.starting_values(sample.with_values(1 / sample.at.x))
        return [self.with_fields(**start.field_values) for start in starts]

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        return self.margin.coordinate_shifts(_inverted(centre))

    def coordinate_units(self, centre: Centre) -> dict[str, Array]:
        return self.margin.coordinate_units(_inverted(centre))


def _inverted(centre: Centre) -> Centre:
    return Centre(1 / centre.mean, centre.sd / centre.mean / centre.mean)
