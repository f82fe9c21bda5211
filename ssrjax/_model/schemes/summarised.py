"""A sample of which only the mean, the standard deviation and the size are known."""

import math
import numbers
from typing import ClassVar

import numpy as np

from ssrjax._errors import InputError, option
from ssrjax._model.pytree import pytree
from ssrjax._model.schemes.base import Scheme
from ssrjax._numerics.checks import MAX_VALUES, whole_number
from ssrjax.margins._base import Margin
from ssrjax.margins._normal import Normal

# Below this ratio of the SD to the mean, floats cannot hold values with that SD.
_FINEST = 1e-9


@pytree
class Summarised(Scheme):
    """The rows are made up to have that mean and SD, which is all that a normal likelihood uses."""

    adjective: ClassVar[str] = "summarised"
    is_complete: ClassVar[bool] = False
    can_pair: ClassVar[bool] = False

    def extended(self, margin: Margin) -> Margin:
        if type(margin) is not Normal:
            raise InputError(
                f"A mean and SD settle the fit of the normal family, but not of the {margin.name}.",
                "Give " + option("margins", "normal") + ", or the single values.",
            )
        return margin

    def require_values(self, purpose: str) -> None:
        raise InputError(
            f"{purpose} needs the single values, and only their mean and SD are known.",
            "Ask for the values, or do without it.",
        )

    def strata(self, count: int) -> np.ndarray:
        raise InputError(
            "The values of a summarised sample are not known, so cannot be resampled.",
            "Use " + option("resample", "parametric") + ", and another kind of interval than bca.",
        )

    def describe(self, x: np.ndarray, counts: np.ndarray) -> list[str]:
        return [f"known by their mean {x.mean():.6g} and SD {x.std(ddof=1):.6g}"]


def values_with(mean: float, sd: float, n: int) -> np.ndarray:
    """`n` evenly spaced values with this mean, and this SD by the divisor n − 1."""
    for name, value in (("mean", mean), ("sd", sd)):
        if isinstance(value, bool) or not (isinstance(value, numbers.Real) and abs(value) < 1e150):
            raise InputError(f"The summary's {name} is {value!r}.", "Give one finite number.")
    if not sd > _FINEST * abs(mean):
        raise InputError(
            f"The summary's sd is {sd:g}, which leaves no scatter.",
            "Give the standard deviation, in the unit of the mean.",
        )
    n = whole_number("The summary's n", n, 2, MAX_VALUES)
    return float(mean) + float(sd) * (np.arange(n) - (n - 1) / 2) / math.sqrt(n * (n + 1) / 12)
