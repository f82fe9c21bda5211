"""The R that is reported to a user: integrated, then checked by a second quadrature rule."""

from typing import TypeVar

import jax
import numpy as np

from ssrjax._compilation.kernel import is_traced
from ssrjax._errors import FitError, Message, term
from ssrjax._model import integral
from ssrjax._model.demand import Demand
from ssrjax._model.parts import Parts
from ssrjax._model.validation import validate
from ssrjax._numerics.probability import LOG_ZERO, Prob
from ssrjax._numerics.types import Numeric

Odds = TypeVar("Odds", float, np.ndarray, Numeric)
# The relative error that R and 1 − R are held to; beyond it the user is told.
_PROMISED_ERROR = 1e-8


def checked_log_odds(parts: Parts, demand: Demand) -> tuple[float, list[str]]:
    """logit R of one model, and the warnings to pass on with it."""
    system = demand.for_kernels
    parts = jax.tree.map(float, parts.in_service)
    cautions = [caution for margin in parts.margins for caution in validate(margin)]
    result = integral.integrate.once(parts, system=system, tolerance=integral.PRECISE)
    log_odds = float(result.log_odds)
    if not np.isfinite(log_odds):
        raise FitError(
            f"The reliability integrand of {parts.members} is not finite.",
            "Check the families' formulas far in their tails"
            + term(", or use reliability_monte_carlo.", "."),
        )
    if are_apart(parts, log_odds):
        doubt = Message(
            f"R is exactly {int(log_odds > 0)}, because the supports of strength and stress do not "
            "overlap. Only the model says so."
        )
        return log_odds, [*cautions, doubt]
    if abs(log_odds) > -integral.LOG_UNDERFLOW:
        tiny = "The failure probability" if log_odds > 0 else "R"
        doubt = Message(f"{tiny} is below 1e-304, and may show as 0. Only the model says so.")
        return log_odds, [*cautions, doubt]
    error = integral.cross_check.once(parts, result, system=system)
    doubt = Message(
        f"The reliability integral missed its tolerance of {_PROMISED_ERROR:g}: two rules "
        f"differ by {error:.1e}, relative to the smaller of R and 1 - R.",
        "Trust only the digits above that.",
    )
    return log_odds, cautions if error <= _PROMISED_ERROR else [*cautions, doubt]


def compile_check(parts: Parts, demand: Demand) -> None:
    """Run the kernels of `checked_log_odds` once, so that they are compiled."""
    parts = parts.in_service
    found = integral.integrate.once(parts, system=demand.for_kernels, tolerance=integral.PRECISE)
    integral.cross_check.once(parts, found, system=demand.for_kernels)


def are_apart(parts: Parts, log_odds: Numeric) -> np.ndarray:
    """Whether R is exactly 1 or 0 because the two fitted supports do not overlap."""
    moving = any(margin.has_moving_support for margin in parts.margins)
    return moving & (np.abs(log_odds) > -LOG_ZERO / 2)


def probability(log_odds: Odds) -> Odds:
    """The probability with these log odds: a float, an array or a tracer, like its argument."""
    if is_traced(log_odds):
        return Prob.from_logit(jax.numpy.asarray(log_odds)).p  # type: ignore[return-value]
    with np.errstate(invalid="ignore"):
        value = np.exp(-np.logaddexp(0, -log_odds))
    return value if value.ndim else float(value)  # type: ignore[return-value]
