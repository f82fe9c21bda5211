"""A one-sided confidence bound."""

import math
from dataclasses import dataclass
from typing import Self

from ssrjax._presentation.answer import kind_in_words
from ssrjax._presentation.tables import percent, show, show_bound


@dataclass(frozen=True, repr=False, eq=False)
class Bound(float):
    """A one-sided confidence bound, as `Fit.bound` returns it: a number that prints as a sentence.

    The sentence rounds a lower bound down and an upper bound up.

    Attributes:
        value: The bound.
        kind: The method that gave the bound. "rstar" is r*, the modified likelihood root, which is
            used wherever it applies.
        side: "lower" or "upper".
        level: The confidence level.
        of: The quantity's name.
        estimate: The quantity's estimate. It is NaN for an exact basis value or safety factor,
            because passes and fails do not estimate those.
        fallback: Why the kind is not "rstar", or None if it is.
    """

    value: float
    kind: str
    side: str
    level: float
    of: str
    estimate: float
    fallback: str | None = None

    def __new__(cls, value: float, *_: object, **__: object) -> Self:
        return super().__new__(cls, value)

    def __repr__(self) -> str:
        up = self.side == "upper"
        estimate = "" if math.isnan(self.estimate) else f"estimate {show(self.estimate, 4)}; "
        return (
            f"With {percent(self.level)} confidence, {self.of} is "
            f"{'at most' if up else 'at least'} {show_bound(self.value, 4, up)} "
            f"({estimate}{kind_in_words(self.kind, self.fallback)})."
        )
