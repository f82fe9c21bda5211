"""The factor by which the stress may grow before R falls to a required value."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self, cast

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import kernel, put, take
from ssrjax._errors import FitError
from ssrjax._model.demand import Demand
from ssrjax._model.integral import Integral, integrate, log_odds_on
from ssrjax._model.integrand import outcome_at_limit
from ssrjax._model.limit import FixedLimit
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import pytree
from ssrjax._model.stresses import with_stress_scaled
from ssrjax._model.system import System
from ssrjax._model.targets.base import LogScale, Scale, Target
from ssrjax._numerics.checks import checked_share
from ssrjax._numerics.probability import Prob, logit
from ssrjax._numerics.roots import with_slope
from ssrjax._numerics.types import Array

# A safety factor is refused if the stress is 0 or negative with at least this probability.
_MOST_NONPOSITIVE = 0.1
_MOST_STEPS, _SHORTEST_STEP, _FARTHEST = 100, 1e-7, 200.0


@dataclass(frozen=True)
class SafetyFactor:
    """The factor c with P(strength > c · stress) = `reliability`. Give it as `of`.

    If c is above 1, the stress can grow c times before R falls to `reliability`. The factor allows
    for the model's copula, system and loads.

    Args:
        reliability: The R that is required.

    Raises:
        InputError: `reliability` does not lie between 0 and 1.

    Examples:
        >>> import ssrjax as ssr
        >>> fit = ssr.fit(ssr.datasets.fibres()["mm20"], 0.5, "weibull")
        >>> print(f"{fit.estimate(ssr.SafetyFactor(0.999)):.1f}")
        1.5
    """

    reliability: float

    def __post_init__(self) -> None:
        vars(self)["reliability"] = checked_share(
            "A safety factor's reliability", self.reliability, "For 99.9%, use 0.999."
        )


class _Root(NamedTuple):
    """log c, the integral for R at that c, and the slope of logit R in log c.

    log c is infinite if no c gives the required R.
    """

    log_factor: Array
    integral: Integral
    slope: Array


@pytree
class Factor(Target):
    reliability: float
    system: System | None = None
    scale: ClassVar[Scale] = LogScale()

    @property
    def name(self) -> str:
        return f"safety_factor({self.reliability!r})"

    @property
    def existence_check(self) -> Target:
        return _ReliabilityAtNoStress(self.reliability, self.system)

    def under(self, demand: Demand) -> Self:
        return type(self)(self.reliability, demand.for_kernels)

    def check(self, parts: Parts, value: float) -> None:
        loads = (self.system and self.system.loads) or 1
        idle = float(parts.margins[1].cdf(0.0)) ** loads
        if idle >= _MOST_NONPOSITIVE:
            raise FitError(
                f"The stress is 0 or negative with a probability of {idle:.2g}, so a factor on it "
                "does not say how much there is to spare.",
                "Use R or the reliability index, or measure the stress from its true zero.",
            )
        if value in (0, np.inf):
            why = "is below that however small" if value == 0 else "is above that however large"
            raise FitError(
                f"No safety factor gives R = {self.reliability!r}: R {why} the factor is.",
                "Require another R, or use families of positive values, such as lognormal.",
            )
        super().check(parts, value)

    def prepare(self, parts: Parts, tolerance: float) -> _Root:
        """Solve for log c in each lane, by Newton's method kept inside a bracket.

        The steps are taken on asinh(logit R), which is nearly linear in log c.
        """
        goal = np.arcsinh(logit(self.reliability))
        at = np.zeros(len(parts.are_missing))
        low, high, running = at - np.inf, at + np.inf, np.arange(len(at))
        found = jax.tree.map(np.array, _try(parts, at, system=self.system, tolerance=tolerance))
        for _ in range(_MOST_STEPS):
            here, (log_odds, *_), slope = take(found, running)
            excess = np.arcsinh(log_odds) - goal
            low[running] = np.where(excess > 0, here, low[running])
            high[running] = np.where(excess > 0, high[running], here)
            at = _next(here, excess * np.hypot(1, log_odds), slope, low[running], high[running])
            beyond = np.abs(at) > _FARTHEST
            found.log_factor[running[beyond]] = np.inf * at[beyond]
            going = (np.abs(at - here) > _SHORTEST_STEP) & ~beyond & ~np.isnan(excess)
            if not len(running := running[going]):
                break
            own = _try(take(parts, running), at[going], system=self.system, tolerance=tolerance)
            put(found, running, own)
        found.log_factor[running] = np.nan
        found.log_factor[np.isnan(found.integral.log_odds)] = np.nan
        return cast(_Root, found)

    def working_at(self, parts: Parts, prepared: object) -> Array:
        root = cast(_Root, prepared)
        goal = Prob.of(jnp.asarray(self.reliability)).logit

        # Each Newton step from the root makes one more order of derivative equal to that of the
        # implicit function. Two orders are needed.
        def step(_: int, log_factor: Array) -> Array:
            scaled = with_stress_scaled(parts, log_factor)
            log_odds = log_odds_on(root.integral, scaled, self.system)
            return log_factor - (log_odds - goal) / root.slope

        return jax.lax.fori_loop(0, 2, step, root.log_factor)

    def working(self, parts: Parts) -> Array:
        root = self.prepare(parts, 1e-10)
        goal = logit(self.reliability)
        with np.errstate(all="ignore"):
            rest = np.nan_to_num((goal - root.integral.log_odds) / root.slope)
        return root.log_factor + np.clip(rest, -_SHORTEST_STEP, _SHORTEST_STEP)


@pytree
class _ReliabilityAtNoStress(Target):
    """By how much logit R exceeds the requirement as c falls to 0."""

    reliability: float
    system: System | None

    def working_at(self, parts: Parts, prepared: object) -> Array:
        outcome = outcome_at_limit(Parts((parts.margins[0], FixedLimit(0))), self.system)
        return cast(Prob, outcome).logit - Prob.of(jnp.asarray(self.reliability)).logit


def _next(here: Array, excess: Array, slope: Array, low: Array, high: Array) -> np.ndarray:
    """The next log c: Newton's point if it lies in the bracket, or else the bracket's middle.

    The bracket is first cut to two strides either side of `here`, so an infinite end is no problem.
    """
    stride = 1 + np.abs(here)
    low, high = np.maximum(low, here - 2 * stride), np.minimum(high, here + 2 * stride)
    with np.errstate(all="ignore"):
        newton = here - excess / slope
    return np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)


@kernel(policy="costly")
def _try(parts: Parts, log_factor: Array, *, system: System | None, tolerance: Array) -> _Root:
    """logit R and its slope in log c, with the stress multiplied by c = exp(`log_factor`)."""
    found = integrate.single(
        with_stress_scaled(parts, log_factor), system=system, tolerance=tolerance
    )
    _, slope = with_slope(
        lambda at: log_odds_on(found, with_stress_scaled(parts, at), system), log_factor
    )
    return _Root(log_factor, found, slope)
