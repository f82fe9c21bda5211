"""The adjusted profile: r of the full model, with the correction r* − r of a restricted model.

r* is not valid when a parameter is near the edge of its range, but r still allows for every
parameter. The restricted model, in which r* is valid, holds some parameters at their estimates:
every parameter on the edge of its range and, in each margin, the parameter nearest to an edge, in
standard errors. Write r₀ and r₀* for its roots, and z for the normal quantile. For a quantity ψ,
solve the first equation for ψ₀, and then the second for the bound ψ:

    r₀*(ψ₀) = z
    r(ψ) = z − (r₀*(ψ₀) − r₀(ψ₀))
"""

from functools import partial

import numpy as np

from ssrjax._compilation.kernel import take
from ssrjax._errors import FitError
from ssrjax._inference.fits import Fits
from ssrjax._inference.likelihood_root.solve import expansion_at_maximum, search_roots
from ssrjax._inference.rules import profile
from ssrjax._inference.rules.base import Ends, IntervalRule, Request
from ssrjax._model.schemes.batches import batch_counts
from ssrjax._model.targets.base import Target


def ends(fits: Fits, request: Request) -> Ends:
    profile.check_applies(fits, request)
    if any(batch_counts(fits.problem.data.schemes)):
        raise FitError("The adjusted profile does not allow for batches.", profile.USE_AUTO)
    target = request.target.underlying

    def solve(goal: float) -> np.ndarray:
        goals = np.full((1, len(fits)), goal)
        regular = search_roots(fits, target, goals, True, _movable(fits, target))
        goals = np.where(np.isnan(regular.working), np.nan, goals - regular.adjustment)
        return search_roots(fits, target, goals, False).working[0]

    found = [
        fits.memo.of((target, g, RULE.name), partial(solve, g)) for g in profile.goals(request)
    ]
    return profile.ends_at(fits, request.target, np.array(found))


def _movable(fits: Fits, target: Target) -> np.ndarray:
    """The coordinates that the restricted model leaves free, as a mask of (runs, coordinates)."""
    top = take(expansion_at_maximum(fits, target), slice(None))
    curvature = np.abs(np.diagonal(top.loglik.hessian, axis1=1, axis2=2))
    distance = np.minimum(-top.room.low, top.room.high) * np.sqrt(curvature)
    movable = distance > 0
    for own in fits.problem.indices[:-1]:
        if free := [index for index in own if index is not None]:
            nearest = distance[:, free].min(axis=1, keepdims=True)
            movable[:, free] &= np.isinf(nearest) | (distance[:, free] > nearest)
    return movable


RULE = IntervalRule("adjusted", "adjusted profile", "adjusted", ends)
