"""The lognormal margin."""

from ssrjax._numerics.normal import normal_quantile
from ssrjax._numerics.probability import Prob
from ssrjax.margins._base import Point
from ssrjax.margins._normal import NormalOrLognormal


class Lognormal(NormalOrLognormal):
    """log X is normal with mean `mu` and standard deviation `sigma`.

    Examples:
        >>> import ssrjax as ssr
        >>> print(f"{ssr.margins.Lognormal(mu=1, sigma=2).ppf(0.5):.4f}")
        2.7183
    """

    def quantile_at(self, prob: Prob) -> Point:
        return Point.from_log(self.mu + self.sigma * normal_quantile(prob))
