"""The smallest extreme value margin."""

from typing import ClassVar, Self

import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE, REAL
from ssrjax._numerics.elementary import within_floats
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import HazardMargin
from ssrjax.margins._gumbel import Gumbel
from ssrjax.margins._point import Centre, Point
from ssrjax.margins._starts import MaskedSample


class SmallestExtreme(HazardMargin):
    """Survival exp(−exp((x − loc)/scale)): the distribution of the log of a Weibull variable.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.SmallestExtreme(loc=10, scale=2).sf(10):.4f}")
        0.3679
    """

    parameters: ClassVar = {"loc": REAL, "scale": POSITIVE}
    support = REAL
    closed_under_min = True
    _remedies: ClassVar = {"scale": "For largest values, use Gumbel."}
    loc: Numeric
    scale: Numeric

    def _log_cumulative_hazard(self, at: Point) -> Array:
        return within_floats((at.x - self.loc) * (1 / self.scale))

    def log_hazard_at(self, at: Point) -> Array:
        return self._log_cumulative_hazard(at) - jnp.log(self.scale)

    def quantile_at(self, prob: Prob) -> Point:
        return Point.of(self.loc + self.scale * prob.cloglog)

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        mirrored = Gumbel.family_template().starting_values(sample.with_values(-sample.at.x))
        return [self.with_fields(loc=-each.loc, scale=each.scale) for each in mirrored]

    def coordinate_units(self, centre: Centre) -> dict[str, Array]:
        return {"loc": 1 / centre.sd}
