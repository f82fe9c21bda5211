"""The integrands of R and of 1 − R, in logarithms.

The integral runs over the probability u of one margin, called the *swept* margin. The variable is s
in (−1, 1), with logit u = 6s/(1 − s²). This substitution makes the integrand decay smoothly at both
ends, and still reaches probabilities far below the smallest float. An *atom* is a single value to
which a margin gives a positive probability.
"""

from typing import NamedTuple

import jax.numpy as jnp

from ssrjax._model.limit import limit_side
from ssrjax._model.parts import Parts
from ssrjax._model.stresses import MaximumLoad, weighted_at
from ssrjax._model.system import System, binomial_system
from ssrjax._numerics.elementary import LOG_HALF, at_least, computed_once, log, logaddexp
from ssrjax._numerics.probability import CERTAIN, IMPOSSIBLE, LOG_ZERO, Prob, log_between, select
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._batched import Batched

_STRETCH = 6.0
# A formula may break down this far out (a weight of e⁻¹⁰⁰) without harm to the result.
_LOG_REMOTE = -100.0


def _swept_and_other(parts: Parts, system: System | None) -> tuple[Margin, Margin]:
    """The swept margin, and then the other margin.

    A single component is integrated over its strength, and a system over the greatest load.
    """
    strength, stress = parts.margins
    if system is None:
        return strength, stress
    return stress if system.loads is None else MaximumLoad(stress, system.loads), strength


def quickest_form(parts: Parts, system: System | None) -> System | None:
    """`system`, or a system of one if it is quicker to sweep the stress than the strength.

    A quantile of a strength in batches takes several integrals of its own.
    """
    is_slow = isinstance(parts.in_service.margins[0], Batched) and not parts.is_paired
    return binomial_system(1, 1, 1) if system is None and is_slow else system


def swept_margin(parts: Parts, system: System | None) -> Margin:
    return _swept_and_other(parts, system)[0]


def outcome_at_limit(parts: Parts, system: System | None) -> Prob | None:
    """R if one side is a fixed limit, or else None. R is then a tail of the other side."""
    if (side := limit_side(parts)) is None:
        return None
    limit = Point.of(jnp.asarray(parts.margins[side].field_values["value"]))
    if side == 0:
        # Every component has this one strength, so all hold or none.
        stress = parts.margins[1] if system is None else swept_margin(parts, system)
        return tails_anywhere(stress, limit)
    component = tails_anywhere(parts.margins[0], limit).complement
    return component if system is None else system.holds(component).finite()


def conditional_outcome(parts: Parts, system: System | None, prob: Prob) -> Prob:
    """The probability of holding, given that the swept margin lies at its `prob` quantile."""
    at = point_at(swept_margin(parts, system), prob)
    if system is None:
        return parts.copula.conditional_at(prob.finite(), tails_anywhere(parts.margins[1], at))
    return system.holds(tails_anywhere(parts.margins[0], at).complement)


def log_integrands(parts: Parts, system: System | None, s: Array) -> tuple[Array, Array]:
    """The logs of the integrands of R and of 1 − R at s. They leave out what `log_atoms` adds."""
    squeeze = 1 / at_least((1 - s) * (1 + s), 1e-7)
    prob = Prob.from_logit(_STRETCH * s * squeeze)
    log_weight = prob.log_p + prob.log_q + log(_STRETCH * (1 + s * s) * squeeze**2)
    swept, outcome = swept_margin(parts, system), None
    if (overlap := _overlap(parts, system)) is not None:
        log_weight, prob = log_weight + overlap.log_width, overlap.at(prob)
    elif system is not None and (weighted := weighted_at(swept, prob)):
        log_weight += jnp.where(weighted[1] > LOG_ZERO, weighted[1], LOG_ZERO)
        at = Point.of(weighted[0].x) if swept.value_range.low < 0 else weighted[0]
        outcome = system.holds(tails_anywhere(parts.margins[0], at).complement)
    elif (atom := swept.atom_mass()) is not None:
        log_weight = log_weight + atom.log_q
        prob = Prob(logaddexp(atom.log_p, atom.log_q + prob.log_p), atom.log_q + prob.log_q)
    outcome = outcome or conditional_outcome(parts, system, prob)
    holding, failing = (
        jnp.where(jnp.isnan(half) & (log_weight < _LOG_REMOTE), LOG_ZERO, half) + log_weight
        for half in outcome.finite()
    )
    return computed_once(holding), computed_once(failing)


class _Overlap(NamedTuple):
    """The range of the swept margin's probabilities over which both margins have a density."""

    low: Prob
    high: Prob

    @property
    def log_width(self) -> Array:
        return _log_mass(self.low, self.high)

    def at(self, share: Prob) -> Prob:
        below = logaddexp(self.low.log_p, self.log_width + share.log_p)
        above = logaddexp(self.high.log_q, self.log_width + share.log_q)
        smaller = Prob.from_log(jnp.minimum(below, above))
        return select(below < above, smaller, smaller.complement)


def _overlap(parts: Parts, system: System | None) -> _Overlap | None:
    """The overlap of the two supports, or None if neither support moves with the parameters.

    The integrand has a kink at a moving end of a support, so the integral must stop at that end.
    """
    swept, other = _swept_and_other(parts, system)
    if not (swept.has_moving_support or other.has_moving_support):
        return None
    ends = jnp.array([other.support.low, other.support.high], float)
    tails = tails_anywhere(swept, Point.of(jnp.where(jnp.isinf(ends), swept.inner_value(), ends)))
    low = select(jnp.isinf(ends[0]), IMPOSSIBLE, Prob(*(half[0] for half in tails)))
    high = select(jnp.isinf(ends[1]), CERTAIN, Prob(*(half[1] for half in tails)))
    if (atom := swept.atom_mass()) is not None:
        low, high = (select(end.logit < atom.logit, atom, end) for end in (low, high))
    return _Overlap(low, high)


def _log_mass(low: Prob, high: Prob) -> Array:
    some = low.logit < high.logit
    return jnp.where(some, log_between(select(some, low, IMPOSSIBLE), high), LOG_ZERO)


def log_atoms(parts: Parts, system: System | None) -> tuple[Array | None, Array | None]:
    """What an atom, and the mass outside the overlap, add to R and to 1 − R: in logs, or None."""
    atoms = _log_atoms(parts, system)
    if (overlap := _overlap(parts, system)) is None:
        return atoms
    start = swept_margin(parts, system).atom_mass() or IMPOSSIBLE
    outside = overlap.high.log_q, _log_mass(start, overlap.low)
    holding, failing = (
        mass if atom is None else logaddexp(mass, atom)
        for mass, atom in zip(outside if system is None else outside[::-1], atoms, strict=True)
    )
    return holding, failing


def _log_atoms(parts: Parts, system: System | None) -> tuple[Array | None, Array | None]:
    """The logs of what the swept margin's atom adds to R and to 1 − R. A tie counts half."""
    swept, other = _swept_and_other(parts, system)
    if (atom := swept.atom_mass()) is None:
        return None, None
    beneath = tails_anywhere(
        other, Point(jnp.array(swept.value_range.low, float), jnp.array(-jnp.inf))
    )
    shared = other.atom_mass() if other.value_range.low == swept.value_range.low else None
    tie_weight = 1.0 if shared is None else 0.5
    beneath = beneath if shared is None else shared
    if system is None:
        mass = jnp.where(atom.p > 0, atom.p, 1.0)
        holds = tie_weight * jnp.where(beneath.p > 0, parts.copula.cdf_at(atom, beneath), 0) / mass
        holds = jnp.minimum(holds, 1.0)
        outcome = Prob(log(holds), log(1 - holds))
    else:
        outcome = system.holds(beneath.complement)
        if shared is not None:
            outcome = Prob(logaddexp(0.0, outcome.log_p) + LOG_HALF, outcome.log_q + LOG_HALF)
    return atom.log_p + outcome.finite().log_p, atom.log_p + outcome.finite().log_q


def point_at(margin: Margin, prob: Prob) -> Point:
    """The quantile at `prob` with its log, which a family on the whole line does not supply."""
    at = margin.quantile_at(prob)
    return Point.of(at.x) if margin.value_range.low < 0 else at


def tails_anywhere(margin: Margin, at: Point) -> Prob:
    """A margin's tails at the other margin's value, which may lie outside its support."""
    low, high = margin.value_range.low, margin.value_range.high
    tails = margin.tails_at(at).finite()
    # Where one tail has vanished, the other is constant, but its formula's derivative may overflow.
    tails = select(tails.log_p == LOG_ZERO, IMPOSSIBLE, tails)
    tails = select(tails.log_q == LOG_ZERO, CERTAIN, tails)
    if low == 0:
        # x may have underflowed to 0 while log x is still finite, so log x decides.
        tails = select((at.x < 0) | (at.log_x == -jnp.inf), IMPOSSIBLE, tails)
    elif low > -jnp.inf:
        tails = select(at.x <= low, IMPOSSIBLE, tails)
    return select(at.x >= high, CERTAIN, tails)
