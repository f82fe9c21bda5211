"""What every quantity supplies: a differentiable function of a model, and a scale for it."""

import numbers
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple, Self, TypeAlias

import jax
import numpy as np

from ssrjax._compilation.kernel import kernel
from ssrjax._errors import FitError, InputError
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import pytree
from ssrjax._model.system import System
from ssrjax._numerics.domain import POSITIVE, REAL, Domain
from ssrjax._numerics.types import Array

Side: TypeAlias = Literal["both", "lower", "upper"]


@dataclass(frozen=True)
class Scale:
    """The working scale on which a quantity's intervals are built. This one is its own."""

    domain: Domain = REAL

    def value(self, working: np.ndarray) -> np.ndarray:
        return np.clip(working, self.domain.low, self.domain.high)

    def slope(self, working: np.ndarray) -> np.ndarray:
        """The derivative of `value`."""
        return np.ones_like(working)


@dataclass(frozen=True)
class LogScale(Scale):
    domain: Domain = POSITIVE

    def value(self, working: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.exp(working)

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
        """The same, with intervals built on the value's own scale."""
        return Quantity(self.value, self.value, Scale(self.scale.domain), self.error)

    def restore(self, working: np.ndarray) -> np.ndarray:
        """The value at a point of the working scale."""
        # exp(log x) can miss x, and a fixed parameter's interval with it.
        return np.where(working == self.working, self.value, self.scale.value(working))


class Estimates(NamedTuple):
    """For each lane, the fitted parts and logit R. All are NaN where a fit failed.

    A lone margin has no R, and 0 in its place.
    """

    parts: Parts
    log_odds: Array


@pytree
class Target:
    """A subclass gives `name` and `working_at`, and whichever defaults do not suit it."""

    # -1 where the working value falls as that of `basis` rises.
    sign: ClassVar[int] = 1

    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def identity(self) -> str:
        """What tells it from all others in a study's checkpoint."""
        return self.name

    @property
    def scale(self) -> Scale:
        return Scale()

    @property
    def safe_side(self) -> Side:
        """The side on which a bound errs towards safety."""
        return "lower"

    @property
    def basis(self) -> "Target":
        """The target whose working value this one shares, and so its errors and its profile."""
        return self

    @property
    def complement(self) -> "Target | None":
        """1 minus this target, if it is a probability: only the smaller keeps its digits."""
        return None

    @property
    def reserve(self) -> "Target | None":
        """A smooth target that is 0 or less wherever this one's working value is −∞, if ever."""
        return None

    def for_model(self, parts: Parts) -> Self:
        """This target made ready for these families. Raises if they have no such quantity."""
        return self

    def check(self, parts: Parts, value: float, system: System | None) -> None:
        """Raise if `value`, its value in this one model, has no meaning."""
        if np.isnan(value):
            raise FitError(
                f"{self.name} has no value in this model: it is NaN.", "Check its definition."
            )

    def anchor(self, parts: Parts, system: System | None, tolerance: float) -> object:
        """For each lane, what `working_at` must search for first, such as panels or a root."""
        return None

    def working_at(self, parts: Parts, anchor: object, system: System | None) -> Array:
        """The working value of one model, right to the second derivative in forward mode."""
        raise NotImplementedError

    def error_among(self, parts: Parts, errors: Parts) -> np.ndarray | None:
        """The working standard error, if the parameters' own suffice for it."""
        return None

    def is_held(self, parts: Parts) -> np.ndarray:
        """For each lane, whether it sits where the sandwich treats it as known."""
        return np.zeros_like(parts.are_missing)

    def quantity(self, estimates: Estimates, system: System | None) -> Quantity:
        """Its estimates, in the shape of their log odds."""
        parts = jax.tree.map(np.ravel, estimates.parts)
        anchor = self.anchor(parts, system, 1e-10)
        working = np.reshape(_evaluate(parts, anchor, target=self, system=system), -1)
        working = np.where(parts.are_missing, np.nan, working).reshape(estimates.log_odds.shape)
        return Quantity(self.scale.value(working), working, self.scale)


def checked_share(name: str, share: object, remedy: str) -> float:
    if not (isinstance(share, numbers.Real) and 0 < float(share) < 1):
        raise InputError(f"{name} must lie between 0 and 1, not {share!r}.", remedy)
    return float(share)


@kernel(policy="costly")
def _evaluate(parts: Parts, anchor: object, *, target: Target, system: System | None) -> Array:
    return target.working_at(parts, anchor, system)
