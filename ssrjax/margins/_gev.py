"""The generalised extreme value margin."""

import math
from typing import ClassVar, Self

import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.kernel import arrays_for
from ssrjax._numerics.domain import POSITIVE, REAL, Domain, between
from ssrjax._numerics.elementary import (
    at_least,
    exp,
    exprel,
    log1prel,
    within_floats,
)
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin
from ssrjax.margins._formulas import extend_outside_support
from ssrjax.margins._gumbel import Gumbel
from ssrjax.margins._point import Centre, Point
from ssrjax.margins._starts import MaskedSample, likeliest


class GEV(Margin):
    """The cdf is exp(−(1 + xi·(x − loc)/scale)^(−1/xi)). SciPy's `genextreme` has c = −xi.

    xi > 0 has a heavy upper tail and a lower end, xi < 0 an upper end, and xi = 0 is the Gumbel.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.GEV(loc=10, scale=2, xi=-0.25).ppf(1):.4f}")
        18.0000
    """

    parameters: ClassVar = {"loc": REAL, "scale": POSITIVE, "xi": REAL}
    closed_under_max = True
    location = "loc"
    _remedies: ClassVar = {"scale": "For smallest values, use Weibull3 or SmallestExtreme."}
    loc: Numeric
    scale: Numeric
    xi: Numeric

    @property
    def support(self) -> Domain:  # type: ignore[override]
        xp = arrays_for(self)
        end = self.loc - self.scale / xp.where(self.xi == 0, 1.0, self.xi)
        return between(
            xp.where(self.xi > 0, end, -np.inf)[()], xp.where(self.xi < 0, end, np.inf)[()]
        )

    @property
    def regular_floors(self) -> dict[str, float]:
        return {"xi": -1.0}

    def inner_value(self) -> Array:
        return jnp.asarray(self.loc)

    def _reduced(self, at: Point) -> Array:
        """The standard Gumbel variable, log(1 + xi·z)/xi, smooth through xi = 0."""
        z = within_floats((at.x - self.loc) * (1 / self.scale))
        # For x just inside the support, xi·z can round to −1, where the logarithm is infinite.
        return z * log1prel(
            at_least(within_floats(self.xi * z), float(jnp.finfo(z.dtype).epsneg) - 1)
        )

    @extend_outside_support
    def tails_at(self, at: Point) -> Prob:
        return Prob.from_cloglog(-self._reduced(at)).complement

    @extend_outside_support
    def log_density_at(self, at: Point) -> Array:
        y = self._reduced(at)
        return -y - exp(-y) - self.xi * y - jnp.log(self.scale)

    def log_hazard_at(self, at: Point) -> Array:
        y, tails = self._reduced(at), self.tails_at(at)
        return (-y - tails.log_q) + tails.log_p - self.xi * y - jnp.log(self.scale)

    def quantile_at(self, prob: Prob) -> Point:
        y = -prob.complement.cloglog
        return Point.of(self.loc + self.scale * (y * exprel(self.xi * y)))

    def starting_values(self, sample: MaskedSample) -> list[Self]:
        # For each trial xi, choose loc and scale to match two sample quantiles. The first quantile
        # is loc itself, because the cdf at loc is exp(−1) for every xi.
        x = jnp.where(sample.mask, sample.at.x, jnp.nan)
        loc, upper = jnp.nanquantile(x, jnp.array([math.exp(-1), math.exp(-math.exp(-1.5))]))
        xi = jnp.array([-0.6, -0.45, -0.3, -0.15, 0.15, 0.3, 0.5, 0.8, 1.2, 2.0])
        scale = (upper - loc) / (1.5 * exprel(1.5 * xi))
        reach = jnp.maximum(xi * (loc - sample.smallest(x)), xi * (loc - sample.largest(x)))
        grid = self.with_fields(loc=loc + 0 * xi, scale=jnp.maximum(scale, 1.05 * reach), xi=xi)
        gumbel = Gumbel.family_template().starting_values(sample)[0]
        plain = self.with_fields(loc=gumbel.loc, scale=gumbel.scale, xi=0 * loc)
        best, second = likeliest(grid, sample, 2)
        return [best, plain, second]

    def coordinate_units(self, centre: Centre) -> dict[str, Array]:
        return {"loc": 1 / centre.sd}
