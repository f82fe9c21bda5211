"""The least Cramér–von Mises distance for each margin, and the copula by maximum likelihood."""

from ssrjax._methods.base import Method
from ssrjax._methods.covariance import Equations
from ssrjax._methods.mle import CopulaLikelihood
from ssrjax._methods.objective import Distance, Order
from ssrjax._model.pytree import pytree
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin, Point


@pytree
class CramerVonMises(Distance[Order]):
    def distances(self, margin: Margin, at: Point, reference: Order) -> Array:
        return reference.weight * (margin.cdf_at(at) - reference.middle) ** 2


METHOD = Method("cvm", Equations(CramerVonMises(), CopulaLikelihood()))
