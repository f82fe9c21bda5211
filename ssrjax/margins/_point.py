"""A value together with its logarithm, and the centre of a sample."""

from typing import NamedTuple

from ssrjax._numerics.elementary import exp, log
from ssrjax._numerics.types import Array


class Point(NamedTuple):
    """A value x with its logarithm, which is computed once and stays accurate if x underflows.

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
    """A sample's mean and standard deviation, used to centre and scale the solver's coordinates."""

    mean: Array
    sd: Array
    term_spreads: Array | None = None  # The standard deviation of each of its conditions' terms.
