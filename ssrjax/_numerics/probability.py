"""A probability that keeps its digits next to 0 and next to 1."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from ssrjax._numerics.elementary import LOG_HALF, Real, at_least, log, log1mexp, log1p, softplus

# Stands in for log 0 where a formula needs a finite number. Its exponential is exactly 0.
LOG_ZERO = -1e8
# Below this, log(1 − exp(−eᶻ)) equals z to the last digit.
_LOG_NEGLIGIBLE = -37.0


class Prob(NamedTuple):
    """The logarithms of a probability p and of q = 1 − p, each to its own relative precision.

    The compiler drops whichever half a formula does not use.
    """

    log_p: Real
    log_q: Real

    @classmethod
    def of(cls, p: Real) -> "Prob":
        return cls(log(p), log1p(-p))

    @classmethod
    def from_log(cls, log_p: Real) -> "Prob":
        return cls(log_p, log1mexp(log_p))

    @classmethod
    def from_logit(cls, logit: Real) -> "Prob":
        return cls(-softplus(-logit), -softplus(logit))

    @classmethod
    def from_log_hazard(cls, z: Real) -> "Prob":
        """p = 1 − exp(−eᶻ), where z is the log of the cumulative hazard."""
        hazard, tiny = jnp.exp(z), z < _LOG_NEGLIGIBLE
        return cls(jnp.where(tiny, z, log1mexp(-jnp.where(tiny, 1.0, hazard))), -hazard)

    @property
    def p(self) -> Real:
        return jnp.exp(self.log_p)

    @property
    def q(self) -> Real:
        return jnp.exp(self.log_q)

    @property
    def logit(self) -> Real:
        return self.log_p - self.log_q

    @property
    def log_hazard(self) -> Real:
        """log(−log q), which stays right after p has underflowed."""
        tiny = self.log_p < _LOG_NEGLIGIBLE
        return jnp.where(tiny, self.log_p, log(-jnp.where(tiny, -1.0, self.log_q)))

    @property
    def complement(self) -> "Prob":
        return Prob(self.log_q, self.log_p)

    def finite(self) -> "Prob":
        """The same probability with `LOG_ZERO` for log 0, as the copulas' formulas expect."""
        return Prob(at_least(self.log_p, LOG_ZERO), at_least(self.log_q, LOG_ZERO))


IMPOSSIBLE = Prob(LOG_ZERO, 0.0)
CERTAIN = IMPOSSIBLE.complement


def select(condition: Real, chosen: Prob, otherwise: Prob) -> Prob:
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), chosen, otherwise)


def log_between(low: Prob, high: Prob) -> Real:
    """log(high − low), from whichever tail keeps more digits."""
    lower_tail = low.log_p < LOG_HALF
    outer = jnp.where(lower_tail, high.log_p, low.log_q)
    inner = jnp.where(lower_tail, low.log_p, high.log_q)
    return outer + log1mexp(inner - outer)
