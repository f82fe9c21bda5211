"""The margin of values that are probabilities already, such as scaled ranks."""

from typing import ClassVar

from ssrjax._core.domain import UNIT, Domain
from ssrjax._core.elementary import Real
from ssrjax._core.probability import Prob
from ssrjax.margins._base import Margin, Point


class Uniform(Margin):
    support: ClassVar[Domain] = UNIT

    def _tails(self, at: Point) -> Prob:
        return Prob.of(at.x)

    def _log_density(self, at: Point) -> Real:
        return 0 * at.x

    def _invert(self, prob: Prob) -> Point:
        return Point.from_log(prob.log_p)
