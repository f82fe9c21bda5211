"""What every quantity supplies: a differentiable function of a model, and a scale for it."""

from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from ssrjax._compilation.kernel import kernel
from ssrjax._errors import FitError
from ssrjax._model.demand import Demand
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import pytree
from ssrjax._numerics.domain import POSITIVE, REAL, Domain
from ssrjax._numerics.types import Array

Side: TypeAlias = Literal["both", "lower", "upper"]


@dataclass(frozen=True)
class Scale:
    """The working scale, on which intervals are built. This base class applies no transform."""

    domain: Domain = REAL

    def value(self, working: np.ndarray) -> np.ndarray:
        return np.clip(working, self.domain.low, self.domain.high)

    def working(self, value: np.ndarray) -> np.ndarray:
        """The inverse of `value`."""
        return value

    def slope(self, working: np.ndarray) -> np.ndarray:
        """The derivative of `value`."""
        return np.ones_like(working)


@dataclass(frozen=True)
class LogScale(Scale):
    domain: Domain = POSITIVE

    def value(self, working: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.exp(working)

    def working(self, value: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(value)

    slope = value


class Quantity(NamedTuple):
    """A target's estimates, for an array of fits."""

    value: np.ndarray
    working: np.ndarray
    scale: Scale
    working_error: np.ndarray = np.array(np.nan)

    @property
    def error(self) -> np.ndarray:
        """The standard error of the value itself."""
        with np.errstate(invalid="ignore"):
            return self.working_error * self.scale.slope(self.working)

    def plain(self) -> "Quantity":
        """The same estimates, with the untransformed value as their working value."""
        return Quantity(self.value, self.value, Scale(self.scale.domain), self.error)

    def restore(self, working: np.ndarray) -> np.ndarray:
        """The value at a point of the working scale."""
        # Return the estimate itself where possible: exp(log x) can differ from x by rounding, and a
        # fixed parameter's interval would then exclude the parameter.
        return np.where(working == self.working, self.value, self.scale.value(working))


@pytree
class Target:
    """A quantity to estimate, such as R, a parameter or a quantile.

    Its *working value* is the quantity on the scale where its intervals are built, such as logit R.
    A subclass gives `name` and `working_at`, and overrides whichever defaults do not suit it.
    """

    # −1 if the working value is minus that of `underlying`, as logit(1 − R) = −logit R.
    sign: ClassVar[int] = 1

    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def identity(self) -> str:
        """The text that distinguishes this target from all others in a study's checkpoint."""
        return self.name

    @property
    def scale(self) -> Scale:
        return Scale()

    @property
    def safe_side(self) -> Side:
        """The side on which a bound errs towards safety."""
        return "lower"

    @property
    def underlying(self) -> "Target":
        """The target whose working value, standard error and profile this target shares."""
        return self

    @property
    def complement(self) -> "Target | None":
        """The target for 1 minus this probability, or None. Only the smaller stays precise."""
        return None

    @property
    def existence_check(self) -> "Target | None":
        """A helper target that shows when an interval's end is −∞ on the working scale, or None.

        A search cannot reach such an end, as for a safety factor of 0. The helper is smooth, and is
        0 or less in that case, so its own interval detects it.
        """
        return None

    def under(self, demand: Demand) -> Self:
        """The same quantity for this demand. Most quantities do not depend on it."""
        return self

    def check(self, parts: Parts, value: float) -> None:
        """Raise if `value`, the target's value in this one model, has no meaning."""
        if np.isnan(value):
            raise FitError(
                f"{self.name} has no value in this model: it is NaN.", "Check its definition."
            )

    def prepare(self, parts: Parts, tolerance: float) -> object:
        """For each lane, do the iterative work that is not differentiated, for `working_at` to use.

        For R that is choosing the integral's subintervals, and for a safety factor finding a root.
        """
        return None

    def working_at(self, parts: Parts, prepared: object) -> Array:
        """The working value of one model, with two correct derivatives in forward mode."""
        raise NotImplementedError

    def error_among(self, parts: Parts, errors: Parts) -> np.ndarray | None:
        """The working standard error, if it follows from the parameters' `errors`; else None."""
        return None

    def has_zero_variance(self, parts: Parts) -> np.ndarray:
        """For each lane, whether the estimate is on a bound where its information is infinite."""
        return np.zeros_like(parts.are_missing)

    def working(self, parts: Parts) -> Array:
        """The working value of each lane of `parts`; NaN where there is none."""
        found = np.reshape(_evaluate(parts, self.prepare(parts, 1e-10), target=self), -1)
        return np.where(parts.are_missing, np.nan, found)

    def value(self, parts: Parts, working: np.ndarray) -> np.ndarray:
        """The quantity itself, from its working values at `parts`."""
        return self.scale.value(working)


@kernel(policy="costly")
def _evaluate(parts: Parts, prepared: object, *, target: Target) -> Array:
    return target.working_at(parts, prepared)
