"""A value together with its logarithm, and the centre of a sample."""

from typing import NamedTuple

from ssrjax._numerics.elementary import exp, log
from ssrjax._numerics.types import Array


class Point(NamedTuple):
    """A value with its logarithm, which is taken once and outlives an underflow of x.

    Only families on positive values read `log_x`.
    """

    x: Array
    log_x: Array

    @classmethod
    def of(cls, x: Array) -> "Point":
        return cls(x, log(x))

    @classmethod
    def from_log(cls, log_x: Array) -> "Point":
        return cls(exp(log_x), log_x)


class Centre(NamedTuple):
    """Where a sample lies, and in what unit. The solver's coordinates are measured from it."""

    mean: Array
    sd: Array
