"""Values that are known only to lie above a limit, below one, or between two."""

import dataclasses
import math
from dataclasses import field
from typing import ClassVar, Literal, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.hardware import bucket
from ssrjax._compilation.kernel import arrays_for
from ssrjax._errors import InputError, choose, option
from ssrjax._model.columns import present
from ssrjax._model.pytree import STATIC, pytree
from ssrjax._model.schemes.base import Bracket, Observed, Sampler, Scheme, padded
from ssrjax._numerics.checks import refuse
from ssrjax._numerics.domain import Domain
from ssrjax._numerics.probability import CERTAIN, IMPOSSIBLE, Prob, log_between, select
from ssrjax._numerics.ranks import TIE, pick, place, positions
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin, Point

StoppingRule: TypeAlias = Literal["type1", "type2"]
_RULES: tuple[StoppingRule, ...] = ("type1", "type2")


@pytree
class Censored(Scheme):
    """Right, left or interval censoring. A row marked both `right` and `left` carries no data."""

    adjective: ClassVar[str] = "censored"
    is_complete: ClassVar[bool] = False

    right: Array | None = None  # True where the value lies above x.
    left: Array | None = None  # True where it lies below x.
    # The upper end of an interval that starts at x; equal to x in other rows.
    upper: Array | None = None
    rule: StoppingRule | None = field(default=None, metadata=STATIC)

    @property
    def has_censored_rows(self) -> bool:
        return not (self.right is self.left is self.upper is None)

    @property
    def censors_by_chance(self) -> bool:
        return self.has_censored_rows and self.rule != "type2"

    @property
    def can_linearise(self) -> bool:
        return self.left is self.upper is None

    @property
    def has_spacings(self) -> bool:
        return self.left is self.upper is None

    def log_terms(self, margin: Margin, at: Point) -> Array:
        terms, tails = margin.log_density_at(at), margin.tails_at(at)
        above = tails.log_q
        if self.upper is not None:
            log_interval = log_between(tails, margin.tails_at(Point.of(self.upper)))
            terms = jnp.where(self.upper > at.x, log_interval, terms)
        if self.left is not None:
            terms, above = jnp.where(self.left, tails.log_p, terms), jnp.where(self.left, 0, above)
        return terms if self.right is None else jnp.where(self.right, above, terms)

    def bracket(self, margin: Margin, at: Point) -> Bracket:
        tails, exact = margin.tails_at(at).finite(), jnp.equal(*self.limits(at.x))
        if self.left is None and self.upper is None:
            return Bracket(tails, tails, None, exact)
        low = tails if self.left is None else select(self.left, IMPOSSIBLE, tails)
        high = tails if self.upper is None else margin.tails_at(Point.of(self.upper)).finite()
        # A measured value's bracket is never used, but must have a width.
        unbounded = exact if self.right is None else exact | self.right
        return Bracket(tails, low, select(unbounded, CERTAIN, high), exact)

    def pivot(self, margin: Margin, at: Point) -> Array | None:
        # Under type II censoring the limit is a measured value, so it moves with the parameters.
        moves = self.right is None or self.rule == "type2"
        return super().pivot(margin, at) if moves and self.left is self.upper is None else None

    def limits(self, x: Array) -> tuple[Array, Array]:
        where = arrays_for((self, x)).where
        high = x if self.upper is None else self.upper
        return (
            x if self.left is None else where(self.left, -np.inf, x),
            high if self.right is None else where(self.right, np.inf, high),
        )

    def for_support(self, x: np.ndarray, support: Domain) -> tuple[np.ndarray, Scheme]:
        low, high = self.limits(x)
        vague = low < high
        low = np.where(vague & (low <= support.low), -np.inf, low)
        high = np.where(vague & (high >= support.high), np.inf, high)
        return scheme_from_limits(low, high, self.rule)

    def sampler(self, x: np.ndarray) -> Sampler | None:
        return self.stopped(Sampler.of(len(x)), x, np.zeros(len(x), np.int32))

    def stopped(self, whole: Sampler, x: np.ndarray, cycle: np.ndarray) -> Sampler | None:
        """The sampler `whole`, censored by this sample's stopping rule; None without a rule."""
        if self.rule is None:
            return None
        if self.rule == "type1":
            return TypeI(whole.mask, whole, float(x.max()))
        return TypeII.keeping(whole, cycle, measured_in_cycle(cycle, np.equal(*self.limits(x))))

    def describe(self, x: np.ndarray, counts: np.ndarray) -> list[str]:
        is_left = self.left is not None and self.right is None
        kind = "interval-" if self.upper is not None else "left-" if is_left else ""
        number = counts[np.less(*self.limits(x))].sum()
        return [f"{number} {kind}censored"] if number else []


def scheme_from_limits(
    low: np.ndarray, high: np.ndarray, rule: StoppingRule | None = None
) -> tuple[np.ndarray, Scheme]:
    """The values and the scheme of rows with these limits, either of which may be infinite."""
    left, right = np.isinf(low), np.isinf(high)
    x = np.where(left, high, low)
    if (blank := left & right).any():
        x[blank] = 0.5 if blank.all() else x[~blank][0]  # Any value for which the formulas hold.
    upper = np.where(right, x, high)
    if not (low < high).any():
        return x, Scheme()
    return x, Censored(
        right if right.any() else None,
        left if left.any() else None,
        upper if (upper > x).any() else None,
        rule,
    )


def check_rule(
    rule: object, x: np.ndarray, right: np.ndarray, cycle: np.ndarray, counts: np.ndarray | None
) -> None:
    """Refuse a censoring scheme that the values contradict."""
    kept = present(x, counts)
    measured = kept & ~right
    if rule is None or not (choose("scheme", rule, _RULES) and measured.any()):
        return
    if rule == "type1":
        limit = np.full(len(x), x[kept].max())
        words = "censors every value at one limit, above all measured values"
    else:
        largest = np.full(cycle.max() + 1, -np.inf)
        np.maximum.at(largest, cycle[measured], x[measured])
        limit = largest[cycle]
        words = "censors at the largest measured value (of the cycle, in a ranked set)"
    off = kept & right & (np.abs(x - limit) > TIE * np.abs(x))
    remedy = f"It is censored, but {rule} {words}. Correct it, or leave " + option("scheme")
    refuse("values", x, off, remedy + " out.")


def measured_in_cycle(cycle: np.ndarray, exact: np.ndarray) -> np.ndarray:
    """For each row, the number of measured values in its cycle."""
    return np.bincount(cycle, exact).astype(np.int32)[cycle]


def planned_cycles(n: int, set_size: int, share: float | None) -> tuple[np.ndarray, np.ndarray]:
    """For each of n planned rows: its cycle, and how many of that cycle are to be measured.

    A simple sample is one cycle. Type II censoring leaves `share` of each cycle unmeasured.
    """
    per_cycle = set_size if set_size > 1 else n
    measured = per_cycle - math.floor((share or 0) * per_cycle + 0.5 + 1e-12)
    if measured < 1:
        raise InputError(
            f"censored_share={share!r} censors all of {per_cycle} values.", "Lower the share."
        )
    return np.arange(n, dtype=np.int32) // per_cycle, np.full(n, measured, np.int32)


def condensed(sample: Observed) -> Observed:
    """A batch of drawn samples, with each one's survivors in a single row that counts them.

    A test that stops early leaves most units at one value, and a likelihood needs that only once.
    Pairs must not be condensed. A sample that is not simple, or has no stopping rule, is unchanged.
    """
    if type(sample.scheme) is not Censored or sample.scheme.rule is None:
        return sample
    x, mask, right = map(np.asarray, (sample.x, sample.mask, sample.scheme.right))
    lanes, rows = np.nonzero(mask & ~right)
    failures = np.bincount(lanes, minlength=len(x))[:, None]
    survivors = (mask & right).sum(axis=1, keepdims=True)
    places = np.arange(bucket(int((failures + (survivors > 0)).max(initial=1))))
    # The survivors' row comes last, and the padding repeats it, or else row 0.
    values = np.take_along_axis(x, (mask & right).argmax(axis=1)[:, None], 1).repeat(len(places), 1)
    values[places < failures] = x[lanes, rows]
    is_last = (places >= failures) & (survivors > 0)
    scheme = dataclasses.replace(sample.scheme, right=is_last)
    counts = np.where(is_last, survivors, 1.0)
    return Observed(values, places < failures + (survivors > 0), scheme, counts)


@pytree
class Stopped(Sampler):
    """An experiment that stops before all the values of the uncensored sampler `whole` are seen."""

    whole: Sampler

    @property
    def streams(self) -> int:
        return self.whole.streams

    def probabilities(self, draws: Array) -> Prob:
        return self.whole.probabilities(draws)

    def _marking(self, right: Array, rule: StoppingRule) -> Censored:
        scheme = self.whole.scheme
        uncensored = scheme if isinstance(scheme, Censored) else Censored()
        return dataclasses.replace(uncensored, right=right, rule=rule)


@pytree
class TypeI(Stopped):
    limit: Numeric

    @classmethod
    def planned(cls, whole: Sampler, limit: float, removals: object = None, **_: object) -> Sampler:
        # A progressive test deals with its own limit.
        return whole if removals else cls(whole.mask, whole, float(limit))

    @property
    def scheme(self) -> Scheme:
        return self._marking(self.mask, "type1")

    def observe(self, margin: Margin, prob: Prob) -> Observed:
        x = margin.draw_at(prob)
        scheme = self._marking(x > self.limit, "type1")
        return Observed(jnp.minimum(x, self.limit), self.mask, scheme)


@pytree
class TypeII(Stopped):
    cycle: Array
    # For each row, the position of its cycle's last measured value, once the rows are sorted by
    # cycle and then by value.
    cut: Array

    @classmethod
    def planned(
        cls, whole: Sampler, censored_share: float, set_size: int = 1, **_: object
    ) -> Sampler:
        return cls.keeping(whole, *planned_cycles(whole.count, set_size, censored_share))

    @classmethod
    def keeping(cls, whole: Sampler, cycle: np.ndarray, kept: np.ndarray) -> "TypeII":
        start = np.searchsorted(np.sort(cycle), cycle).astype(np.int32)
        return cls(whole.mask, whole, padded(cycle), padded(start + kept - 1))

    @property
    def scheme(self) -> Scheme:
        return self._marking(self.mask, "type2")

    def observe(self, margin: Margin, prob: Prob) -> Observed:
        # The key 2·cycle + p sorts the rows by cycle, and within a cycle by value.
        # Rows with effects have one cycle, and their p does not order their values.
        x = margin.draw_at(prob)
        has_effects = any(map(jnp.ndim, jax.tree.leaves(margin)))
        position = positions(x if has_effects else 2 * self.cycle + prob.p, self.mask)
        right = position > self.cut
        x = jnp.where(right, pick(place(x, position), self.cut), x)
        return Observed(x, self.mask, self._marking(right, "type2"))
