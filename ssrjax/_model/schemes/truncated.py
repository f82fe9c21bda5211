"""Samples in which a unit could be seen only if its value lay within limits."""

import dataclasses
from typing import ClassVar

import jax.numpy as jnp
import numpy as np

from ssrjax._errors import InputError, option
from ssrjax._model.columns import present, same_length
from ssrjax._model.pytree import pytree
from ssrjax._model.schemes.base import Observed, Sampler, Scheme, padded
from ssrjax._model.schemes.censored import Censored, scheme_from_limits
from ssrjax._numerics.checks import column, numbers_in, refuse
from ssrjax._numerics.domain import Domain
from ssrjax._numerics.elementary import exp
from ssrjax._numerics.probability import CERTAIN, IMPOSSIBLE, Prob, log_between, select
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin, Point


@pytree
class Truncated(Scheme):
    """Each row is observed as `inner` says, given that it lies between its `low` and `high`.

    Censoring intervals have already been cut to these limits. The exception is a value censored by
    a stopping rule, whose interval stays open above.
    """

    adjective: ClassVar[str] = "truncated"
    is_complete: ClassVar[bool] = False
    can_pair: ClassVar[bool] = False

    inner: Scheme
    low: Array | None = None
    high: Array | None = None

    @property
    def has_censored_rows(self) -> bool:
        return self.inner.has_censored_rows

    @property
    def censors_by_chance(self) -> bool:
        return self.inner.censors_by_chance

    def log_terms(self, margin: Margin, at: Point) -> Array:
        terms, (bottom, top) = self.inner.log_terms(margin, at), self.window(margin, at)
        if self.high is None:
            return terms - bottom.log_q
        if _rule(self.inner):
            running = jnp.less(*self.limits(at.x))
            terms = jnp.where(running, log_between(margin.tails_at(at), top), terms)
        return terms - log_between(bottom, top)

    def window(self, margin: Margin, inside: Point) -> tuple[Prob, Prob]:
        """The cdf at each row's two truncation limits.

        `inside` holds any values that the margin's formulas accept. They replace the limits that
        lie outside the margin's range.
        """

        def tails(limit: Array | None, beyond: Prob) -> Prob:
            if limit is None:
                return beyond
            binds = (margin.value_range.low < limit) & (limit < margin.value_range.high)
            found = margin.tails_at(Point.of(jnp.where(binds, limit, inside.x))).finite()
            return select(binds, found, beyond)

        return tails(self.low, IMPOSSIBLE), tails(self.high, CERTAIN)

    def tails(self, margin: Margin, at: Point) -> Prob:
        own, (bottom, top) = margin.tails_at(at).finite(), self.window(margin, at)
        mass = log_between(bottom, top)
        return Prob(log_between(bottom, own) - mass, log_between(own, top) - mass)

    def pivot(self, margin: Margin, at: Point) -> Array | None:
        if self.inner.pivot(margin, at) is None:
            return None
        # With G the truncated cdf, the pivot is G below the margin's median and G − 1 above it,
        # which keeps precision. logit G would be infinite at a truncation limit.
        own, (bottom, top) = margin.tails_at(at), self.window(margin, at)
        mass = log_between(bottom, top)
        below = exp(own.log_p - mass) - exp(bottom.log_p - mass)
        above = exp(own.log_q - mass) - exp(top.log_q - mass)
        return jnp.where(own.log_p < own.log_q, below, -above)

    def limits(self, x: Array) -> tuple[Array, Array]:
        return self.inner.limits(x)

    def truncation(self) -> tuple[Array | None, Array | None]:
        return self.low, self.high

    def for_support(self, x: np.ndarray, support: Domain) -> tuple[np.ndarray, Scheme]:
        x, inner = self.inner.for_support(x, support)
        low = None if self.low is None or (self.low <= support.low).all() else self.low
        high = None if self.high is None or (self.high >= support.high).all() else self.high
        return x, inner if low is high is None else Truncated(inner, low, high)

    def sampler(self, x: np.ndarray) -> Sampler | None:
        whole = self.inner.sampler(x)
        return whole and TruncatedDraws.limiting(whole, self.low, self.high)

    def describe(self, x: np.ndarray, counts: np.ndarray) -> list[str]:
        side = "left-" if self.high is None else "right-" if self.low is None else "doubly "
        return [*self.inner.describe(x, counts), f"{side}truncated"]


@pytree
class TruncatedDraws(Sampler):
    """The experiment of `whole`, with each unit drawn from within its own truncation limits."""

    whole: Sampler
    low: Array | None
    high: Array | None

    @classmethod
    def planned(cls, whole: Sampler, truncation: tuple[float | None, ...], **_: object) -> Sampler:
        low, high = (None if end is None else np.full(whole.count, end) for end in truncation)
        return cls.limiting(whole, low, high)

    @classmethod
    def limiting(cls, whole: Sampler, low: Array | None, high: Array | None) -> "TruncatedDraws":
        return cls(whole.mask, whole, *(e if e is None else padded(e) for e in (low, high)))

    @property
    def scheme(self) -> Truncated:
        return Truncated(self.whole.scheme, self.low, self.high)

    def observe(self, margin: Margin, prob: Prob) -> Observed:
        bottom, top = self.scheme.window(margin, Point.of(margin.draw_at(prob)))
        mass = log_between(bottom, top)
        log_p = jnp.logaddexp(bottom.log_p, prob.log_p + mass)
        log_q = jnp.logaddexp(top.log_q, prob.log_q + mass)
        # Only the smaller of the two tails is precise.
        inside = select(log_p < log_q, Prob.from_log(log_p), Prob.from_log(log_q).complement)
        seen = self.whole.observe(margin, inside)
        x = jnp.clip(seen.x, self.low, self.high)
        return Observed(x, self.mask, dataclasses.replace(self.scheme, inner=seen.scheme))


def truncate(
    x: np.ndarray, counts: np.ndarray | None, scheme: Scheme, low: object, high: object
) -> tuple[np.ndarray, Scheme]:
    """The values and the scheme of a sample, once these limits are checked and added."""
    lows, highs = _limit("low", low, x, -np.inf), _limit("high", high, x, np.inf)
    if isinstance(scheme, Truncated):
        lows = lows if scheme.low is None else np.maximum(lows, scheme.low)
        highs = highs if scheme.high is None else np.minimum(highs, scheme.high)
        scheme = scheme.inner
    refuse("low", lows, lows >= highs, "That is not below its high limit. Correct the two.")
    if np.isinf(lows).all() and np.isinf(highs).all():
        return x, scheme
    if not scheme.can_pair:
        raise InputError(
            f"A {scheme.noun} cannot be truncated.",
            "Truncate a simple sample, which may be censored.",
        )
    least, most = map(np.asarray, scheme.limits(x))
    start, end, rule = np.maximum(least, lows), np.minimum(most, highs), _rule(scheme)
    outside = np.where(least < most, start >= end, start > end) | (bool(rule) & (x < lows))
    remedy = "That is outside its own truncation limits, so could not be seen. Correct it, or them."
    refuse("values", x, outside & present(x, counts), remedy)
    if rule == "type2" and any((each != each[0]).any() for each in (lows, highs)):
        raise InputError(
            "type2 censoring needs the same truncation limits for every value.",
            "Leave " + option("scheme") + " out.",
        )
    if scheme.has_censored_rows and not rule:
        x, scheme = scheme_from_limits(
            np.where(outside, least, start), np.where(outside, most, end)
        )
    return x, Truncated(scheme, *(None if np.isinf(e).all() else e for e in (lows, highs)))


def _limit(name: str, given: object, x: np.ndarray, absent: float) -> np.ndarray:
    limits = numbers_in(name, absent if given is None else given)
    limits = limits if limits.ndim else np.full(len(x), limits)
    return same_length(name, column(name, limits, allow_infinite=True), x)


def _rule(scheme: Scheme) -> str | None:
    return scheme.rule if isinstance(scheme, Censored) else None
