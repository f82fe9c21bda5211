"""A probability that stays precise both near 0 and near 1."""

import math
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp

from ssrjax._numerics.elementary import LOG_HALF, at_least, exp, log, log1mexp, log1p, softplus
from ssrjax._numerics.tracing import traced_once
from ssrjax._numerics.types import Array

# Stands in for log 0 where a formula needs a finite number. Its exponential is exactly 0.
LOG_ZERO = -1e8
# Below this, log(1 − exp(−eᶻ)) and log log(1 + eᶻ) equal z to the last digit.
LOG_NEGLIGIBLE = -37.0


def logit(p: float) -> float:
    return math.log(p) - math.log1p(-p)


class Prob(NamedTuple):
    """The logarithms of a probability p and of q = 1 − p, each with full relative precision.

    The compiler drops whichever half a formula does not use.
    """

    log_p: Array
    log_q: Array

    @classmethod
    def of(cls, p: Array) -> "Prob":
        return cls(log(p), log1p(-p))

    @classmethod
    def from_log(cls, log_p: Array) -> "Prob":
        return cls(log_p, log1mexp(log_p))

    @classmethod
    def from_logit(cls, log_odds: Array) -> "Prob":
        return cls(-softplus(-log_odds), -softplus(log_odds))

    @staticmethod
    @traced_once
    def from_cloglog(z: Array) -> "Prob":
        """p = 1 − exp(−eᶻ), where z is the log of the cumulative hazard."""
        hazard, tiny = exp(z), z < LOG_NEGLIGIBLE
        return Prob(jnp.where(tiny, z, log1mexp(-jnp.where(tiny, 1.0, hazard))), -hazard)

    @property
    def p(self) -> Array:
        return exp(self.log_p)

    @property
    def q(self) -> Array:
        return exp(self.log_q)

    @property
    def logit(self) -> Array:
        return self.log_p - self.log_q

    @property
    def cloglog(self) -> Array:
        """The complementary log-log, log(−log q), which stays accurate where p underflows.

        For a margin it is the log cumulative hazard.
        """
        tiny = self.log_p < LOG_NEGLIGIBLE
        return jnp.where(tiny, self.log_p, log(-jnp.where(tiny, -1.0, self.log_q)))

    @property
    def complement(self) -> "Prob":
        return Prob(self.log_q, self.log_p)

    def finite(self) -> "Prob":
        """The same probability with `LOG_ZERO` for log 0, as the copulas' formulas expect."""
        return Prob(at_least(self.log_p, LOG_ZERO), at_least(self.log_q, LOG_ZERO))


# These hold Python floats, which adopt the precision of the arrays they are combined with.
IMPOSSIBLE = Prob(cast(Array, LOG_ZERO), cast(Array, 0.0))
CERTAIN = IMPOSSIBLE.complement


def select(condition: Array | bool, chosen: Prob, otherwise: Prob) -> Prob:
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), chosen, otherwise)


def log_between(low: Prob, high: Prob) -> Array:
    """log(high − low), from whichever tail keeps more digits."""
    lower_tail = low.log_p < LOG_HALF
    outer = jnp.where(lower_tail, high.log_p, low.log_q)
    inner = jnp.where(lower_tail, low.log_p, high.log_q)
    return outer + log1mexp(inner - outer)
