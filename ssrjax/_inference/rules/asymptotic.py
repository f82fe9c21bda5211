"""The estimate, give or take a normal quantile times its standard error, on the working scale."""

import numpy as np

from ssrjax._errors import Message, option, term
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules.base import Ends, IntervalRule, Note, Request
from ssrjax._model.integral import LOG_UNDERFLOW
from ssrjax._model.reliability import are_apart
from ssrjax._model.targets.base import LogScale, Quantity, Target
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.probability import LOG_ZERO

_BOOTSTRAP = term("Use the bootstrap: fit.bootstrap().interval().", "Use the bootstrap interval.")


def ends(fits: Fits, request: Request) -> Ends:
    estimate = fits.with_error(request.target, request.robust)
    scaled = fits.on_scale(estimate)
    reach = request.coverage.z * scaled.working_error
    low, high = scaled.restore(scaled.working - reach), scaled.restore(scaled.working + reach)
    return Ends(low, high, error_notes(fits, request.target, estimate))


def error_notes(fits: Fits, target: Target, estimate: Quantity) -> list[Note]:
    """The errors and warnings that go with an asymptotic standard error."""
    name, missing = target.name, np.isnan(estimate.working_error)
    remote = isinstance(target, Reliability) & (np.abs(estimate.working) > -LOG_UNDERFLOW)
    # This far out, logit R is only the stand-in for log 0, and any slope that it has is not R's.
    spurious = (np.abs(estimate.working) > -LOG_ZERO / 2) & (estimate.working_error > 0)
    beyond = isinstance(target.scale, LogScale) & np.isin(estimate.value, (0, np.inf))
    owner, dot, own = name.rpartition(".")
    none = "no asymptotic standard error"
    singular = f"This fit has {none}: its information matrix is not positive definite."
    held = f"{name} is held on its bound, so its standard error is 0."
    outside = f"{name} is beyond a float's range."
    return [
        no_overlap(fits, target),
        Note(
            remote & (missing | spurious),
            Message(f"{name} has {none}: it lies within 1e-304 of 0 or 1.", _BOOTSTRAP),
            fatal=True,
        ),
        Note(missing, Message(singular, _BOOTSTRAP), fatal=True),
        Note(beyond, Message(outside, f"Use {owner}{dot}log_{own} instead.")),
        Note(target.has_zero_variance(fits.parts), Message(held, "Use the bootstrap for it.")),
    ]


def no_overlap(fits: Fits, target: Target) -> Note:
    """A fatal note for the runs whose fitted supports do not overlap.

    R does not change with the parameters there, so its interval would wrongly have no width.
    """
    apart = isinstance(target, Reliability) and are_apart(fits.parts, fits.quantity(target).working)
    message = Message(
        "R is exactly 1 or 0 because the fitted supports do not overlap. Their ends are only "
        "estimates, and this kind of interval cannot allow for that.",
        "Use " + option("kind", "auto") + ", which can.",
    )
    return Note(apart, message, fatal=True)


RULE = IntervalRule("asymptotic", "asymptotic", "asymptotic", ends, uses_errors=True)
