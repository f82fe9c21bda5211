"""The distribution of a part from a new batch, whose effect is normal."""

from typing import ClassVar

import jax
import jax.numpy as jnp
from jax import lax
from numpy.typing import ArrayLike

from ssrjax._errors import InputError
from ssrjax._numerics.domain import NONNEGATIVE, POSITIVE, REAL, interior
from ssrjax._numerics.elementary import at_most, exp, log, log1p
from ssrjax._numerics.normal import (
    LOG_ROOT_TWO_PI,
    normal_log_density,
    normal_quantile,
    normal_tails,
)
from ssrjax._numerics.peak import log_integral
from ssrjax._numerics.probability import Prob, select
from ssrjax._numerics.roots import implicit_root, with_slope
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin
from ssrjax.margins._effect import Effect, acts_in_logs, moved, on_effect_scale
from ssrjax.margins._point import Centre, Point
from ssrjax.margins._starts import MaskedSample

BATCH_SD = "batch_sd"
_NODES, _MOST_STEPS = 24, 30
# The interquartile range of the standard normal.
_QUARTILES_APART = 1.349


class Batched(Effect):
    """Values that come in batches. Its functions are those of one value from a new batch.

    All specimens of a batch share an effect that is normal, with a mean of 0. The effect is added
    to x if the margin is on the whole line, and to log x if it is positive.

    Args:
        margin: The distribution within the middle batch, whose effect is 0.
        batch_sd: The effects' standard deviation. For a positive margin, 0.05 is about 5%.

    Raises:
        InputError: If `margin` is not a margin, or its support ends anywhere but at 0.

    Examples:
        >>> import ssrjax as ssr
        >>> strength = ssr.margins.Batched(ssr.margins.Normal(100, 4), batch_sd=3)
        >>> print(f"{strength.cdf(95):.4f}")
        0.1587
    """

    _own: ClassVar = {BATCH_SD: NONNEGATIVE}
    batch_sd: Numeric

    def __init__(self, margin: Margin, batch_sd: ArrayLike) -> None:
        super().__init__(margin, batch_sd=batch_sd)

    def check_margin(self) -> None:
        super().check_margin()
        if self.has_moving_support or interior(self.support) not in (REAL, POSITIVE):
            raise InputError(
                f"The {self.name} margin cannot take batches: each batch's effect would move an "
                "end of its support.",
                "Use a family on the whole line, or on all positive values, such as weibull.",
            )

    @property
    def within(self) -> tuple[Array, Array]:
        """The median in the middle batch, and a measure of its spread, on the effect scale."""
        margin = lax.stop_gradient(self.margin)
        leading = [1] * max(map(jnp.ndim, jax.tree.leaves(margin)), default=0)
        shares = Prob.of(jnp.array([0.25, 0.5, 0.75]).reshape(3, *leading))
        low, middle, high = on_effect_scale(margin, margin.quantile_at(shares))
        # A point mass at 0 puts quantiles at −∞.
        return jnp.maximum(middle, -700), jnp.fmin((high - low) / _QUARTILES_APART, 700)

    def _likeliest_effect(self, at: Point) -> Array:
        """Roughly, the effect of the batch that a value came from, in units of `batch_sd`."""
        middle, spread = self.within
        return (on_effect_scale(self, at) - middle) * self.batch_sd / (spread**2 + self.batch_sd**2)

    def log_density_at(self, at: Point) -> Array:
        def log_integrand(inputs: tuple[Batched, Point], u: Array) -> Array:
            own, at = inputs
            return moved(own.margin, own.batch_sd * u).log_density_at(at) - u * u / 2

        found = log_integral(log_integrand, (self, at), self._likeliest_effect(at), _NODES)
        return self._zero_if_lost(found, at)

    def log_hazard_at(self, at: Point) -> Array:
        return self.log_density_at(at) - self.tails_at(at).log_q

    def tails_at(self, at: Point) -> Prob:
        middle, spread = self.within
        is_low, is_wide = ~(on_effect_scale(self, at) > middle), self.batch_sd > spread
        inputs = self, at, is_low, is_wide
        log_tail = log_integral(_tail_integrand, inputs, self._likeliest_effect(at), _NODES)
        if (atom := self.atom_mass()) is not None:
            is_left_out = is_low & is_wide & (atom.p > 0)
            log_tail = jnp.where(is_left_out, jnp.logaddexp(log_tail, atom.log_p), log_tail)
        tail = Prob.from_log(at_most(self._zero_if_lost(log_tail, at), 0.0))
        return select(is_low, tail, tail.complement)

    def _zero_if_lost(self, log_value: Array, at: Point) -> Array:
        """Only a value so far out that every node overflows has no integral. That is 0."""
        is_given = ~jnp.isnan(at.x + sum(jax.tree.leaves(self)))
        return jnp.where(jnp.isnan(log_value) & is_given, -jnp.inf, log_value)

    def point_of(self, value: Array) -> Point:
        """The inverse of `on_effect_scale`."""
        return Point(jnp.where(acts_in_logs(self), exp(value), value), value)

    def weighted_at(self, prob: Prob) -> tuple[Point, Array]:
        """A value and a log weight, which can replace the quantile in an integral over `prob`.

        The value is the sum of the scatter's quantile and the effect's, which needs no search.
        """
        own, z = self.margin.quantile_at(prob), normal_quantile(prob)
        at = self.point_of(on_effect_scale(self, own) + self.batch_sd * z)

        def log_density(margin: Margin, at: Point) -> Array:
            return margin.log_density_at(at) + jnp.where(acts_in_logs(self), at.log_x, 0)

        within = log_density(self.margin, own)
        steeper = log1p(self.batch_sd * exp(within - normal_log_density(z)))
        return at, log_density(self, at) - within + steeper

    def quantile_at(self, prob: Prob) -> Point:
        def excess(own: Batched, goal: Prob, value: Array) -> Array:
            # Normal scores are nearly linear in the value, so Newton's method needs few steps.
            return normal_quantile(own.tails_at(own.point_of(value))) - normal_quantile(goal)

        held, goal = lax.stop_gradient((self, prob))
        middle, _ = held.within
        own = on_effect_scale(held, held.margin.quantile_at(goal)) - middle
        start = middle + jnp.sign(own) * jnp.hypot(own, held.batch_sd * normal_quantile(goal))

        def is_moving(state: tuple[int, Array, Array]) -> Array:
            return (state[0] < _MOST_STEPS) & (jnp.abs(state[2]) > 1e-6).any()

        def advance(state: tuple[int, Array, Array]) -> tuple[int, Array, Array]:
            miss, slope = with_slope(lambda value: excess(held, goal, value), state[1])
            return state[0] + 1, state[1] - jnp.where(slope > 0, miss / slope, 0), miss

        first: tuple[int, Array, Array] = 0, start, jnp.ones_like(start)
        found = lax.while_loop(is_moving, advance, first)[1]
        root = implicit_root(lambda value: excess(self, prob, value), found, lambda _, x: x)
        return self.point_of(root)

    def first_guess(self, sample: MaskedSample) -> tuple[dict[str, Array], MaskedSample]:
        return {BATCH_SD: sample.sd(on_effect_scale(self, sample.at)) / 2}, sample

    def coordinate_units(self, centre: Centre) -> dict[str, Array]:
        # About the standard error of a small batch's mean, beyond which `batch_sd` shows.
        return self.margin.coordinate_units(centre) | {BATCH_SD: 3 / self._spread_of(centre)}

    def has_infinite_information(self) -> dict[str, Array | bool]:
        # At 0 nothing changes with `batch_sd` to first order, so the delta method must hold it.
        return self.margin.has_infinite_information() | {BATCH_SD: self.batch_sd == 0}


def _tail_integrand(inputs: tuple[Batched, Point, Array, Array], u: Array) -> Array:
    """The log integrand of the tail below a value if it `is_low`, and else of that above.

    Of the effect and the scatter within a batch, the narrower gives its density, and the wider its
    tail. The other way round, the tail would be a step that falls between the nodes.
    """
    own, at, is_low, is_wide = inputs
    given = moved(own.margin, own.batch_sd * u)
    tails = given.tails_at(at)
    by_effect = jnp.where(is_low, tails.log_p, tails.log_q) - u * u / 2
    slope = log(jnp.where(is_wide, own.batch_sd, 1.0)) + jnp.where(acts_in_logs(own), at.log_x, 0)
    by_scatter = given.log_density_at(at) + normal_tails(jnp.where(is_low, u, -u)).log_p
    return jnp.where(is_wide, by_scatter + slope + LOG_ROOT_TWO_PI, by_effect)
