"""The profile interval: where the signed likelihood root, r, equals a normal quantile."""

import numpy as np

from ssrjax._errors import InputError, Message, option
from ssrjax._inference.fits import Fits
from ssrjax._inference.likelihood_root.solve import Roots, solve_root
from ssrjax._inference.rules.asymptotic import no_overlap
from ssrjax._inference.rules.base import Ends, IntervalRule, Note, Request
from ssrjax._model.targets.base import Target

USE_AUTO = "Use " + option("kind", "auto") + ", which falls back on what this fit allows."


def check_applies(fits: Fits, request: Request) -> None:
    if request.robust or fits.problem.data.is_grouped:
        raise InputError(
            "The likelihood takes the model as true and the rows as independent, so its intervals "
            "allow neither for groups nor for a robust covariance.",
            USE_AUTO,
        )


def goals(request: Request) -> list[float]:
    """The value that the root must reach at each end. The root is positive below the estimate."""
    return [sign * request.coverage.z for sign in request.signs]


def roots(fits: Fits, request: Request, adjusted: bool) -> Roots:
    """Solve for the interval's ends by r, or by r* if `adjusted`."""
    check_applies(fits, request)
    found = solve_root(fits, request.target.underlying, goals(request), adjusted)
    existence_check = request.target.existence_check
    if existence_check is None or not np.isnan(found.working).any():
        return found
    # The search cannot reach an end whose working value is −∞, such as a safety factor of 0. Detect
    # that case here, because a fallback would give a far too optimistic bound.
    spent = solve_root(fits, existence_check, goals(request), adjusted).working <= 0
    return found._replace(working=np.where(spent, -np.inf, found.working))


def ends(fits: Fits, request: Request) -> Ends:
    return ends_at(fits, request.target, roots(fits, request, adjusted=False).working)


def ends_at(fits: Fits, target: Target, working: np.ndarray) -> Ends:
    """The interval, from the working values of `target.underlying` as (ends, runs)."""
    low, high = fits.quantity(target).restore(target.sign * working[[0, -1]])
    failure = Message(
        f"The likelihood root of {target.name} could not be solved: the likelihood may be too flat "
        "to bound it.",
        USE_AUTO,
    )
    unsolved = Note(np.isnan(working).any(axis=0), failure, fatal=True)
    return Ends(low, high, [no_overlap(fits, target), unsolved])


RULE = IntervalRule("profile", "profile", "profile", ends)
