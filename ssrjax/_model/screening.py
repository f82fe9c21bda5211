"""R for thousands of different models at once, on fixed nodes.

The adaptive integral compiles for each choice of three families. Here each family compiles once.
"""

import jax
import numpy as np

from ssrjax._compilation.effort import one_off
from ssrjax._compilation.kernel import concatenate, kernel, repeat
from ssrjax._compilation.parallel import in_parallel
from ssrjax._model.integrand import point_at, tails_anywhere
from ssrjax._numerics.nodes import gauss_legendre
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.copulas import Copula
from ssrjax.margins._base import Margin, Point

_PANELS, _NODES, _REACH = 64, 16, 6.0
# The two rules must agree this well, relative to the smaller of R and 1 − R.
_AGREEMENT = 1e-4


def stress_tails(strengths: list[Margin], stresses: list[Margin]) -> Prob:
    """The stress's cdf at the strength's quantiles, G(F⁻¹(u)), as (lanes, nodes).

    There is a lane for each pair of margins, in the order of `product(strengths, stresses)`.
    """
    nodes, _ = _rules()
    points = list(in_parallel(lambda m: _quantiles(repeat(m, 1), nodes=nodes), strengths))
    by_stress = in_parallel(lambda m: [_tails(repeat(m, 1), at) for at in points], stresses)
    return concatenate([tails for row in zip(*by_stress, strict=True) for tails in row])


@one_off(False)  # Each pair of margins has hundreds of nodes.
def log_odds(copulas: Copula, tails: Prob) -> np.ndarray:
    """Each lane's logit R, or NaN where the nodes are too coarse for it."""
    nodes, log_weights = _rules()
    fine, coarse = np.asarray(_sums(copulas, tails, nodes=nodes, log_weights=log_weights)).T
    return np.where((np.abs(fine - coarse) < _AGREEMENT) & (np.abs(fine) < 150), fine, np.nan)


def _rules() -> tuple[Prob, np.ndarray]:
    """A fine and a coarse composite rule in asinh(logit u).

    Returns the nodes of both together, and their log weights as (2, nodes).
    """
    nodes, weights = gauss_legendre(_NODES)
    points, rows = [], []
    for row, panels in enumerate((_PANELS, _PANELS // 2 - 1)):
        points.append(_REACH * (2 * (np.arange(panels)[:, None] + nodes).ravel() / panels - 1))
        rows.append(
            np.where(np.arange(2)[:, None] == row, np.log(np.tile(weights, panels)), -np.inf)
        )
    s = np.concatenate(points)
    prob = Prob(-np.logaddexp(0, -np.sinh(s)), -np.logaddexp(0, np.sinh(s)))
    return prob, np.hstack(rows) + prob.log_p + prob.log_q + np.log(np.cosh(s))


@kernel(policy="costly")
def _quantiles(margin: Margin, *, nodes: Prob) -> Point:
    return point_at(margin, nodes)


@kernel(policy="costly")
def _tails(margin: Margin, at: Point) -> Prob:
    return tails_anywhere(margin, at)


@kernel(policy="sums")
def _sums(copula: Copula, tails: Prob, *, nodes: Prob, log_weights: Array) -> Array:
    holding, failing = (
        jax.nn.logsumexp(half + log_weights, axis=1) for half in copula.conditional_at(nodes, tails)
    )
    return holding - failing
