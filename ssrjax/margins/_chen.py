"""The margin of Chen (2000)."""

from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._gompertz import GrowingHazard
from ssrjax.margins._point import Centre
from ssrjax.margins._starts import MaskedSample, profiled


class Chen(GrowingHazard):
    """Survival exp(−rate·(exp(x^shape) − 1)). A shape below 1 gives a bathtub hazard.

    The family has no scale, so a fit depends on the data's unit.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Chen(shape=0.5, rate=0.5).sf(1):.4f}")
        0.4235
    """

    parameters: ClassVar = {"shape": POSITIVE, "rate": POSITIVE}
    _remedies: ClassVar = {
        "shape": "For a heavier upper tail, use Lomax or Loglogistic.",
        "rate": "If the rate is too small for a float, use Gompertz, which has a scale.",
    }
    shape: Numeric
    rate: Numeric

    def _terms(self) -> tuple[Numeric, Numeric, Numeric]:
        return self.rate, self.shape, 1.0

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        log_x = sample.at.log_x
        # For x below 1 the family is close to a Weibull. For x above 1, the shape is capped so that
        # exp(x^shape) does not overflow.
        top, by_moments = sample.largest(log_x), 1.3 / sample.sd(log_x)
        most = jnp.minimum(2 * by_moments, jnp.where(top > 0, 6.2, 500) / jnp.abs(top))
        return profiled(self, "rate", "shape", most * jnp.geomspace(0.05, 1, 48), sample)

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        return {"rate": self._log_growth(centre)}
