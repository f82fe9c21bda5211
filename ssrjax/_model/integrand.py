"""The integrands of R and of 1 − R, in logarithms.

The variable is s in (−1, 1), with logit u = 6s/(1 − s²). That tames both ends and still reaches
probabilities far below the smallest float.
"""

import jax.numpy as jnp

from ssrjax._model.parts import Parts
from ssrjax._model.system import System
from ssrjax._numerics.elementary import LOG_HALF, at_least, log, logaddexp
from ssrjax._numerics.probability import IMPOSSIBLE, LOG_ZERO, Prob, select
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin, Point

_STRETCH = 6.0
# A formula may break down this far out (a weight of e⁻¹⁰⁰) without harm to the result.
_LOG_REMOTE = -100.0


def swept_margin(parts: Parts, system: System | None) -> Margin:
    """A single component is integrated over its strength, a system over the stress."""
    return parts.margins[0] if system is None else parts.margins[1]


def conditional_outcome(parts: Parts, system: System | None, prob: Prob) -> Prob:
    """The probability of holding, given the swept margin's value at `prob`."""
    at = point_at(swept_margin(parts, system), prob)
    if system is None:
        return parts.copula.conditional_at(prob.finite(), tails_anywhere(parts.margins[1], at))
    return system.holds(tails_anywhere(parts.margins[0], at).complement)


def log_integrands(parts: Parts, system: System | None, s: Array) -> tuple[Array, Array]:
    """The densities in s of holding and of failing, apart from any atom."""
    squeeze = 1 / at_least((1 - s) * (1 + s), 1e-7)
    prob = Prob.from_logit(_STRETCH * s * squeeze)
    log_weight = prob.log_p + prob.log_q + log(_STRETCH * (1 + s * s) * squeeze**2)
    if (atom := swept_margin(parts, system).atom_mass()) is not None:
        log_weight = log_weight + atom.log_q
        prob = Prob(logaddexp(atom.log_p, atom.log_q + prob.log_p), atom.log_q + prob.log_q)
    outcome = conditional_outcome(parts, system, prob)
    holding, failing = (
        jnp.where(jnp.isnan(half) & (log_weight < _LOG_REMOTE), LOG_ZERO, half) + log_weight
        for half in outcome.finite()
    )
    return holding, failing


def log_atoms(parts: Parts, system: System | None) -> tuple[Array | None, Array | None]:
    """What the swept margin's atom adds to R and to 1 − R, in logs, or None. A tie counts half."""
    swept, other = parts.margins[0], parts.margins[1]
    if system is not None:
        swept, other = other, swept
    if (atom := swept.atom_mass()) is None:
        return None, None
    beneath = tails_anywhere(other, Point(jnp.array(swept.support.low, float), jnp.array(-jnp.inf)))
    shared = other.atom_mass() if other.support.low == swept.support.low else None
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
    """The quantile with its logarithm, which a family on the whole line does not keep."""
    at = margin.quantile_at(prob)
    return Point.of(at.x) if margin.support.low < 0 else at


def tails_anywhere(margin: Margin, at: Point) -> Prob:
    """A margin's tails at the other margin's value, which may lie outside its support."""
    low, high = margin.support.low, margin.support.high
    tails = margin.tails_at(at).finite()
    if low == 0:
        # x may have underflowed to 0, and its log still tell.
        tails = select((at.x < 0) | (at.log_x == -jnp.inf), IMPOSSIBLE, tails)
    elif low > -jnp.inf:
        tails = select(at.x <= low, IMPOSSIBLE, tails)
    return select(at.x >= high, IMPOSSIBLE.complement, tails)
