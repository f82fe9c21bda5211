"""A family's parameters, from its mean and its scatter."""

import math
from collections.abc import Callable, Mapping

from ssrjax._errors import InputError

MOMENTS = ("mean", "cv", "sd")
_EULER, _SCALE_PER_SD = 0.5772156649015329, math.sqrt(6) / math.pi
# The range of cv in which the shapes below are found to at least six digits.
_LEAST_CV, _MOST_CV = 1e-4, 100.0


def _by_shape(log_moment: Callable[[float], float], most: float) -> Callable[..., list[float]]:
    """For a family whose k-th moment is scale^k · exp(log_moment(k / shape))."""

    def parameters(mean: float, sd: float) -> list[float]:
        from scipy.optimize import brentq

        goal = math.log1p((sd / mean) ** 2)
        u = brentq(lambda u: log_moment(2 * u) - 2 * log_moment(u) - goal, 1e-5, most, xtol=1e-15)
        return [1 / u, mean / math.exp(log_moment(u))]

    return parameters


def _lognormal(mean: float, sd: float) -> list[float]:
    variance = math.log1p((sd / mean) ** 2)
    return [math.log(mean) - variance / 2, math.sqrt(variance)]


def _extreme(sign: int) -> Callable[..., list[float]]:
    return lambda mean, sd: [mean + sign * _EULER * _SCALE_PER_SD * sd, _SCALE_PER_SD * sd]


_ON_THE_LINE: dict[str, Callable[..., list[float]]] = {
    "normal": lambda mean, sd: [mean, sd],
    "gumbel": _extreme(-1),
    "smallest_extreme": _extreme(1),
}
_POSITIVE: dict[str, Callable[..., list[float]]] = {
    "lognormal": _lognormal,
    "weibull": _by_shape(lambda u: math.lgamma(1 + u), 20),
    "gamma": lambda mean, sd: [(mean / sd) ** 2, sd**2 / mean],
    "loglogistic": _by_shape(lambda u: math.lgamma(1 + u) + math.lgamma(1 - u), 0.5 - 1e-9),
}


def parameters_for(family: str, moments: Mapping[str, float]) -> list[float]:
    """The parameters, in order, of the member with this `mean`, and this `cv` or `sd`.

    >>> parameters_for("gamma", {"mean": 10, "cv": 0.5})
    [4.0, 2.5]
    """
    formulas = _ON_THE_LINE | _POSITIVE
    if family not in formulas:
        raise InputError(
            f"The {family} family cannot be written by its mean and cv.",
            f"Give its parameters, or use one of: {', '.join(formulas)}.",
        )
    if set(moments) not in ({"mean", "cv"}, {"mean", "sd"}):
        raise InputError(
            f"The {family} is given by {' and '.join(moments)}.",
            f"Give the mean with either cv or sd, as in {family}(mean=505, cv=0.03).",
        )
    mean = moments["mean"]
    sd = moments["sd"] if "sd" in moments else moments["cv"] * abs(mean)
    if not (0 < sd < math.inf and math.isfinite(mean)):
        raise InputError(
            f"The {family} would have the mean {mean:g} and the sd {sd:g}.",
            "Give a finite mean, and a scatter above 0. A cv of 3% is 0.03.",
        )
    if family in _POSITIVE and not (mean > 0 and _LEAST_CV <= sd / mean <= _MOST_CV):
        raise InputError(
            f"A {family} needs a mean above 0, and a cv from {_LEAST_CV:g} to {_MOST_CV:g}.",
            "A cv of 3% is 0.03.",
        )
    return formulas[family](mean, sd)
