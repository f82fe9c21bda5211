"""The power Lindley margin."""

import math
from typing import ClassVar, Self

import jax
import jax.numpy as jnp

from ssrjax._numerics.arithmetic import polynomial
from ssrjax._numerics.domain import POSITIVE
from ssrjax._numerics.elementary import at_most, exp, log1p, softplus, wide_log
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin, Point
from ssrjax.margins._point import Centre
from ssrjax.margins._starts import LOG_LARGEST_START, MaskedSample

# Once log w exceeds this, 1 and log w are negligible beside w.
_LOG_HUGE = 42.0


class PowerLindley(Margin):
    """Survival (1 + rate·t/(rate + 1))·exp(−rate·t), with t = x^shape. Shape 1 is the Lindley.

    The family has no scale, so a fit depends on the data's unit.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.PowerLindley(shape=2, rate=1).sf(1):.4f}")
        0.5518
    """

    parameters: ClassVar = {"shape": POSITIVE, "rate": POSITIVE}
    _remedies: ClassVar = {
        "shape": "For a heavier upper tail, use Loglogistic or BurrXII.",
        "rate": "If the rate is too small for a float, use Weibull or Gamma, which have a scale.",
    }
    shape: Numeric
    rate: Numeric

    def _log_w(self, at: Point) -> Array:
        """log w, where w = rate·t/(rate + 1). The cumulative hazard is rate·w + w − log(1 + w)."""
        return self.shape * at.log_x - softplus(-wide_log(self.rate))

    def tails_at(self, at: Point) -> Prob:
        return Prob.from_cloglog(_log_cumulative_hazard(self._log_w(at), self.rate))

    def log_hazard_at(self, at: Point) -> Array:
        return jnp.log(self.shape) - at.log_x + _log_growth(self._log_w(at), self.rate)

    def log_density_at(self, at: Point) -> Array:
        log_t, log_rate = self.shape * at.log_x, wide_log(self.rate)
        constant = jnp.log(self.shape) + log_rate - softplus(-log_rate)
        return constant + softplus(log_t) + log_t - at.log_x - exp(log_rate + log_t)

    def quantile_at(self, prob: Prob) -> Point:
        log_rate = wide_log(self.rate)
        log_w = _solve_log_w(prob.cloglog, log_rate)
        return Point.from_log((log_w + softplus(-log_rate)) / self.shape)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        log_x = sample.at.log_x
        sd, top = sample.sd(log_x), sample.largest(log_x)
        # The sd of log t runs from 1.283 (t exponential, for small values) to 0.803 (t gamma of
        # shape 2, for large values). Interpolate between the two.
        spread = 1.283 - 0.480 * jax.nn.sigmoid(sample.mean(log_x) / sd)
        by_moments = jnp.minimum(spread / sd, LOG_LARGEST_START / jnp.abs(top))
        starts = []
        for shape in (by_moments, by_moments / 4):
            log_mean = sample.log_mean_exp(shape * log_x)
            rate = (1 + jax.nn.sigmoid(log_mean)) * exp(-log_mean)
            starts.append(self.with_fields(shape=shape, rate=rate))
        return starts

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        return {"rate": self.shape * jnp.log(centre.mean)}


def _log_cumulative_hazard(log_w: Array, rate: Numeric) -> Array:
    w = exp(at_most(log_w, _LOG_HUGE))
    near = w < 0.05
    small, large = jnp.where(near, w, 0.0), jnp.where(near, 1.0, w)
    series = small * polynomial([(-1) ** k / (k + 2) for k in range(12)], small)
    return log_w + wide_log(rate + jnp.where(near, series, 1 - log1p(large) / large))


def _log_growth(log_w: Array, rate: Numeric) -> Array:
    """The log of the cumulative hazard's derivative in log w."""
    return log_w + wide_log(rate + jax.nn.sigmoid(log_w))


def _slope(log_w: Array, cloglog: Array, rate: Numeric) -> Array:
    """The derivative of the log cumulative hazard in log w, which lies between 1 and 2."""
    return exp(_log_growth(log_w, rate) - cloglog)


@jax.custom_jvp
def _solve_log_w(cloglog: Array, log_rate: Array) -> Array:
    """The log w with this log cumulative hazard, by Newton's method.

    Lambert's W gives a closed form, but in the lower tail with a small rate its argument is near
    the branch point, where precision is lost.
    """
    rate = exp(log_rate)

    def newton(_: int, log_w: Array) -> Array:
        reached = _log_cumulative_hazard(log_w, rate)
        return log_w - (reached - cloglog) / _slope(log_w, reached, rate)

    for_small_w = jnp.minimum(cloglog - log_rate, (cloglog + math.log(2)) / 2)
    start = jnp.maximum(for_small_w, cloglog - jnp.log1p(rate))
    return jax.lax.fori_loop(0, 4, newton, start)  # The error falls from 0.6 to below 1e-16.


@_solve_log_w.defjvp
def _solve_log_w_jvp(
    primals: tuple[Array, Array], tangents: tuple[Array, Array]
) -> tuple[Array, Array]:
    (cloglog, log_rate), (dcloglog, dlog_rate) = primals, tangents
    log_w = _solve_log_w(cloglog, log_rate)
    by_rate = exp(log_rate + log_w - cloglog)
    inverse = 1 / _slope(log_w, cloglog, exp(log_rate))
    return log_w, inverse * (dcloglog - by_rate * dlog_rate)
