"""Margins derived from a stress: the greatest of several loads, and a multiple of the stress."""

from typing import ClassVar, cast

import numpy as np

from ssrjax._model.limit import FixedLimit
from ssrjax._model.parts import Parts
from ssrjax._numerics.domain import REAL, Domain, between
from ssrjax._numerics.elementary import exp
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins import Batched, Exponentiated, Margin
from ssrjax.margins._formulas import extend_outside_support
from ssrjax.margins._point import Point
from ssrjax.margins._sloped import without_slopes
from ssrjax.margins._wrapper import Wrapper


class MaximumLoad(Exponentiated):
    """The greatest of `loads` independent stresses.

    Unlike `Exponentiated`, it can wrap any margin, even a margin that already has a power.
    """

    def __init__(self, margin: Margin, loads: Numeric) -> None:
        vars(self).update(margin=margin, power=loads)


class _Scaled(Wrapper):
    _own: ClassVar = {"log_factor": REAL}
    log_factor: Numeric

    def __init__(self, margin: Margin, log_factor: Numeric) -> None:
        vars(self).update(margin=margin, log_factor=log_factor)

    @property
    def has_moving_support(self) -> bool:  # type: ignore[override]
        ends = np.abs([self.margin.value_range.low, self.margin.value_range.high])
        return self.margin.has_moving_support or not np.isin(ends, (0, np.inf)).all()

    @property
    def support(self) -> Domain:  # type: ignore[override]
        if not self.has_moving_support:
            return self.margin.support
        inner, factor = self.margin.support, exp(self.log_factor)
        return between(factor * inner.low, factor * inner.high)

    @extend_outside_support
    def tails_at(self, at: Point) -> Prob:
        return self.margin.tails_at(_times(at, -self.log_factor))

    def quantile_at(self, prob: Prob) -> Point:
        return _times(self.margin.quantile_at(prob), self.log_factor)

    def atom_mass(self) -> Prob | None:
        return self.margin.atom_mass()


def _times(at: Point, log_factor: Numeric) -> Point:
    return Point(at.x * exp(log_factor), at.log_x + log_factor)


def weighted_at(stress: Margin, prob: Prob) -> tuple[Point, Array] | None:
    """`Batched.weighted_at`, if the stress is in batches and has no point mass."""
    if isinstance(stress, _Scaled) and (found := weighted_at(stress.margin, prob)):
        return _times(found[0], stress.log_factor), found[1]
    stress = without_slopes(stress)
    is_suited = isinstance(stress, Batched) and stress.atom_mass() is None
    return cast(Batched, stress).weighted_at(prob) if is_suited else None


def with_stress_scaled(parts: Parts, log_factor: Array) -> Parts:
    strength, stress = parts.margins
    if isinstance(stress, FixedLimit):
        stress = stress.with_fields(value=stress.value * exp(log_factor))
        return Parts((strength, stress), parts.copula)
    return Parts((strength, _Scaled(stress, log_factor)), parts.copula)
