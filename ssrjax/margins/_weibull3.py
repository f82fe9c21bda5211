"""The three-parameter Weibull margin."""

from typing import ClassVar

import jax.numpy as jnp

from ssrjax._numerics.domain import POSITIVE, REAL
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._point import Centre
from ssrjax.margins._shifted import Thresholded
from ssrjax.margins._weibull import Weibull


class Weibull3(Thresholded):
    """Survival exp(−((x − threshold)/scale)^shape), for x above the threshold.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Weibull3(shape=2, scale=10, threshold=5).sf(15):.4f}")
        0.3679
    """

    parameters: ClassVar = {"shape": POSITIVE, "scale": POSITIVE, "threshold": REAL}
    closed_under_min = True
    _remedies: ClassVar = {
        "shape": "For a heavy upper tail, use GEV.",
        "scale": "For values that end at a greatest one, use GEV with a negative xi.",
    }
    shape: Numeric
    scale: Numeric

    @property
    def margin(self) -> Weibull:  # type: ignore[override]
        return Weibull.family_template().with_fields(shape=self.shape, scale=self.scale)

    def coordinate_shifts(self, centre: Centre) -> dict[str, Array]:
        # As the shape grows the family nears the smallest extreme value distribution. These shifts
        # turn the coordinates into the location and scale of that limit.
        return {"scale": -jnp.log(self.shape), "threshold": self.scale - centre.mean}

    def nearby_limit(self) -> str | None:
        return "smallest_extreme" if self.shape > 100 else None
