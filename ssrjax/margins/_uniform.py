"""The margin of values that are probabilities already, such as scaled ranks."""

from ssrjax._numerics.domain import UNIT
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin, Point


class Uniform(Margin):
    support = UNIT

    def tails_at(self, at: Point) -> Prob:
        return Prob.of(at.x)

    def log_density_at(self, at: Point) -> Array:
        return 0 * at.x

    def quantile_at(self, prob: Prob) -> Point:
        return Point.from_log(prob.log_p)
