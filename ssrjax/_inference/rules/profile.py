"""Where the signed root of the profile likelihood ratio, r, reaches a normal quantile."""

import numpy as np

from ssrjax._errors import InputError, Message, option
from ssrjax._inference.fits import Fits
from ssrjax._inference.likelihood_root.solve import Roots, solve_root
from ssrjax._inference.rules.asymptotic import no_overlap
from ssrjax._inference.rules.base import Ends, IntervalRule, Note, Request

USE_AUTO = "Use " + option("kind", "auto") + ", which falls back on what this fit allows."


def check_applies(fits: Fits, request: Request) -> None:
    if request.robust or fits.problem.data.is_grouped:
        raise InputError(
            "The likelihood takes the model as true and the rows as independent, so its intervals "
            "allow neither for groups nor for a robust covariance.",
            USE_AUTO,
        )


def roots(fits: Fits, request: Request, adjusted: bool) -> Roots:
    """For each closed end. A lower one is where r is positive."""
    target, coverage, _ = request
    goals = [target.sign * coverage.z * (1, -1)[end] for end in coverage.closed_ends]
    return solve_root(fits, target.basis, goals, adjusted)


def ends(fits: Fits, request: Request, adjusted: bool = False) -> Ends:
    """`adjusted` takes r* in place of r."""
    check_applies(fits, request)
    target = request.target
    estimate = fits.quantity(target)
    working = target.sign * roots(fits, request, adjusted).working
    low, high = estimate.restore(working[0]), estimate.restore(working[-1])
    failure = Message(
        f"The likelihood root of {target.name} could not be solved: the likelihood may be too flat "
        "to bound it.",
        USE_AUTO,
    )
    unsolved = Note(np.isnan(working).any(axis=0), failure, fatal=True)
    return Ends(low, high, [no_overlap(fits, target), unsolved])


RULE = IntervalRule("profile", "profile", "profile", ends)
