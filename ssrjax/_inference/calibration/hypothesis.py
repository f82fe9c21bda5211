"""That a target has a given value, restated as a constraint that Newton's method can follow.

Against a fixed limit, claims about R, a quantile and the safety factor become one `Tail`. So they
have one test, and one compiled kernel.
"""

from collections.abc import Callable
from dataclasses import field
from typing import cast

import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import repeat, take
from ssrjax._model.integral import REPLICATE, Integral, integrate, log_odds_on
from ssrjax._model.integrand import tails_anywhere
from ssrjax._model.limit import limit_side
from ssrjax._model.parts import Parts
from ssrjax._model.pytree import STATIC, pytree
from ssrjax._model.stresses import with_stress_scaled
from ssrjax._model.system import System
from ssrjax._model.targets.base import Target
from ssrjax._model.targets.quantile import MarginQuantile
from ssrjax._model.targets.reliability import Reliability
from ssrjax._model.targets.safety_factor import Factor
from ssrjax._model.targets.under_load import UnderLoad
from ssrjax._numerics.probability import Prob, logit
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Point


@pytree
class Hypothesis:
    """A constraint on the parameters. On the host, each leaf has an entry for each lane."""

    def prepare(self, parts: Callable[[], Parts]) -> object:
        """As `Target.prepare`. Most hypotheses need nothing, and never ask for the `parts`."""
        return None

    def excess(self, parts: Parts, prepared: object) -> Array:
        """0 where the hypothesis holds, and positive where the target is above its given value."""
        raise NotImplementedError


def hypothesis_that(target: Target, working: np.ndarray, parts: Parts) -> Hypothesis:
    """For each lane of `parts`, the hypothesis that the target has this working value."""
    one = np.ones(len(working))
    with np.errstate(all="ignore"):
        match target:
            case MarginQuantile(p=p, member=member):
                at = Point(np.exp(working), working) if target.in_logs else _point(working)
                return _Tail(at, -logit(p) * one, one, member)
            case UnderLoad(limit=float(limit)):
                return _Tail(_point(limit * one), working, one, 0)
            case UnderLoad(log_factor=float(log_factor)):
                return _holding(parts, target.system, working, log_factor * one)
            case Reliability():
                return _holding(parts, target.system, working, None)
            case Factor():
                return _holding(parts, target.system, logit(target.reliability) * one, working)
    return _Equals(repeat(target, len(working)), working)


def _holding(
    parts: Parts, system: System | None, log_odds: np.ndarray, log_factor: np.ndarray | None
) -> Hypothesis:
    side = limit_side(parts)
    if side is None:
        return _Holds(log_odds, log_factor, repeat(system, len(log_odds)))
    sign = np.full(len(log_odds), 1.0 if side else -1.0)
    log_odds = log_odds if system is None else _for_one(system, log_odds, side)
    limit = np.asarray(parts.margins[side].field_values["value"])
    scaled = limit if log_factor is None else limit * np.exp(sign * log_factor)
    return _Tail(_point(scaled), sign * log_odds, sign, 1 - side)


def _for_one(system: System, log_odds: np.ndarray, side: int) -> np.ndarray:
    """The log odds for one component and one load that give the system these against a limit."""
    from scipy import special

    if side == 0:  # All components have one strength, which must exceed every load.
        log_holds = special.log_expit(log_odds) / (system.loads or 1)
        return np.asarray(log_holds - np.log(-np.expm1(log_holds)))
    needed, fatal = system.r, system.m - system.r + 1
    holds = special.betaincinv(needed, fatal, special.expit(log_odds))
    fails = special.betaincinv(fatal, needed, special.expit(-log_odds))
    # Only the smaller of the system's two probabilities is precise.
    return np.where(log_odds > 0, -special.logit(fails), special.logit(holds))


@pytree
class _Equals(Hypothesis):
    target: Target
    working: Array

    def excess(self, parts: Parts, prepared: object) -> Array:
        return self.target.working_at(parts, prepared) - self.working


@pytree
class _Tail(Hypothesis):
    """A margin exceeds `at` with these log odds. `sign` is −1 if the target falls as they rise."""

    at: Point
    log_odds: Array
    sign: Array
    member: int = field(metadata=STATIC)

    def excess(self, parts: Parts, prepared: object) -> Array:
        margin = parts.margins[self.member]
        # Beyond the end of a support the odds have no slope, but a quantile always has one.
        if margin.has_moving_support:
            return self.sign * (margin.quantile_at(Prob.from_logit(-self.log_odds)).x - self.at.x)
        return self.sign * _above(-tails_anywhere(margin, self.at).logit, self.log_odds)


@pytree
class _Holds(Hypothesis):
    """R has these log odds, once the stress is multiplied by exp(`log_factor`)."""

    log_odds: Array
    log_factor: Array | None
    system: System | None

    def _loaded(self, parts: Parts) -> Parts:
        return parts if self.log_factor is None else with_stress_scaled(parts, self.log_factor)

    def prepare(self, parts: Callable[[], Parts]) -> Integral:
        return integrate(self._loaded(parts()), system=take(self.system, 0), tolerance=REPLICATE)

    def excess(self, parts: Parts, prepared: object) -> Array:
        log_odds = log_odds_on(cast(Integral, prepared), self._loaded(parts), self.system)
        return _above(log_odds, self.log_odds)


def _above(log_odds: Array, goal: Array) -> Array:
    # Far in a tail, log odds grow as a power of the distance or faster. This evens them out.
    return jnp.arcsinh(log_odds) - jnp.arcsinh(goal)


def _point(x: np.ndarray) -> Point:
    return Point(x, np.log(x))
