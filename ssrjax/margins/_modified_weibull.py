"""The modified Weibull margin of Lai, Xie and Murthy (2003)."""

from typing import ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from ssrjax._compilation.kernel import is_traced
from ssrjax._errors import InputError
from ssrjax._numerics.domain import NONNEGATIVE, POSITIVE
from ssrjax._numerics.elementary import at_least, exp, log
from ssrjax._numerics.probability import IMPOSSIBLE, Prob, select
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import HazardMargin, Point
from ssrjax.margins._point import Centre
from ssrjax.margins._starts import MaskedSample


class ModifiedWeibull(HazardMargin):
    """Survival exp(−a·xᵇ·exp(lam·x)). Give `log_a` in place of `a` where a would underflow.

    lam = 0 is the Weibull. b = 0 leaves mass 1 − exp(−a) at zero, which is drawn as 1e-300.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.ModifiedWeibull(a=0.75, b=1.25, lam=0.6).cdf(1.0):.4f}")
        0.7450
    """

    parameters: ClassVar = {"a": POSITIVE, "b": NONNEGATIVE, "lam": NONNEGATIVE}
    closed_under_min = True
    _held_as_log = ("a",)
    _remedies: ClassVar = {
        "a": "If a is too small for a float, give ModifiedWeibull log_a in its place.",
        "b": "For a hazard that falls steeply, use Weibull with a shape below 1.",
        "lam": "For a hazard that rises and then falls, use Lognormal or Loglogistic.",
    }
    log_a: Numeric
    b: Numeric
    lam: Numeric

    def __init__(
        self,
        a: ArrayLike | None = None,
        b: ArrayLike | None = None,
        lam: ArrayLike | None = None,
        **named: ArrayLike,
    ) -> None:
        given = {"a": a, "b": b, "lam": lam, **named}
        super().__init__(**{name: value for name, value in given.items() if value is not None})

    @property
    def a(self) -> Numeric:
        if is_traced(self.log_a):
            return exp(self.log_a)
        with np.errstate(over="ignore"):
            a = np.exp(self.log_a)
        return a if a.ndim else float(a)

    def check_parameters(self) -> None:
        if np.any((self.b == 0) & (self.lam == 0)):
            raise InputError(
                "ModifiedWeibull's b and lam are both 0.", "Make one of them positive."
            )

    def _log_cumulative_hazard(self, at: Point) -> Array:
        return self.log_a + self.b * at.log_x + self.lam * at.x

    def log_hazard_at(self, at: Point) -> Array:
        return self._log_cumulative_hazard(at) + log(self.b + self.lam * at.x) - at.log_x

    def quantile_at(self, prob: Prob) -> Point:
        return Point.from_log(_log_root(prob.cloglog - self.log_a, self.b, self.lam))

    def atom_mass(self) -> Prob:
        present = self.b == 0
        return select(present, Prob.from_cloglog(jnp.where(present, self.log_a, 0)), IMPOSSIBLE)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        x, log_x = sample.at
        mean = sample.mean(x)
        # A Weibull's shape is close to the inverse of its coefficient of variation.
        shape = mean / sample.sd(x)
        rate = jnp.minimum(shape / mean, 8 / (sample.largest(x) - mean))
        starts = []
        # The third start, with b near 0, is for a sample with values on the point mass at zero.
        # With a larger b, their probability can underflow.
        for b, lam in ((0.75 * shape, 0.25 * rate), (shape, 0 * rate), (0 * shape + 1e-3, rate)):
            starts.append(
                self.with_fields(log_a=-sample.log_mean_exp(b * log_x + lam * x), b=b, lam=lam)
            )
        return starts

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        return {"log_a": self.b * jnp.log(centre.mean) + self.lam * centre.mean}

    def coordinate_units(self, centre: Centre) -> dict[str, Array]:
        return {"lam": centre.mean}

    def has_infinite_information(self) -> dict[str, Array | bool]:
        return {"b": self.b == 0}


@jax.custom_jvp
def _log_root(c: Array, b: Numeric, lam: Numeric) -> Array:
    """The log of the x with b·log x + lam·x = c, through Wright's ω: log ω + ω = z."""
    # A tiny b in place of 0 lets the same formula cover the point mass, where log x → −∞.
    b = at_least(b, 1e-30)
    log_ratio = jnp.where(lam > 0, jnp.log(lam) - jnp.log(b), -1e30)
    z = c * (1 / b) + log_ratio
    log_omega = jnp.where(z < 2.5, jnp.minimum(z, 0.6 * z - 0.65), log(at_least(z, 2.5)))
    for _ in range(2):  # Householder's fourth-order method takes the error from 0.3 to rounding.
        omega = exp(log_omega)
        flatness = 1 / (1 + omega)
        newton = (log_omega + omega - z) * flatness
        bend = newton * omega * flatness
        log_omega = log_omega - newton * (1 - bend / 2) / (1 - bend + bend * newton * (1 / 6))
    return jnp.where(z > 1, log_omega - log_ratio, c * (1 / b) - exp(log_omega))


@_log_root.defjvp
def _log_root_jvp(primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Array, Array]:
    (_, b, lam), (dc, db, dlam) = primals, tangents
    log_x = _log_root(*primals)
    x = exp(log_x)
    slope = b + lam * x
    inverse = jnp.where(slope > 0, 1 / jnp.where(slope > 0, slope, 1.0), 0.0)
    return log_x, inverse * dc - (inverse * log_x) * db - (inverse * x) * dlam
