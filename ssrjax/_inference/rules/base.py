"""What every kind of interval supplies: its ends, over a batch of runs."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ssrjax._errors import FitError, Message, choose
from ssrjax._model.targets.base import Side, Target
from ssrjax._numerics.checks import confidence_level
from ssrjax._numerics.domain import Domain

Evidence = TypeVar("Evidence")
SIDES: tuple[Side, ...] = ("both", "lower", "upper")
NORMAL = NormalDist()


class Interval(NamedTuple):
    """A confidence or credible interval. A one-sided one runs to the end of the domain.

    Attributes:
        low: Its lower end.
        high: Its upper end.
    """

    low: float
    high: float


class Coverage(NamedTuple):
    """A checked level and side. `extra` is added to the normal quantile that the level asks for."""

    level: float
    side: Side
    extra: float = 0.0

    @classmethod
    def of(cls, level: float, side: object) -> "Coverage":
        return cls(confidence_level(level), choose("side", side, SIDES))

    @property
    def tails(self) -> np.ndarray:
        """The probabilities at which the two ends are cut."""
        outside = (1 - self.level) / (2 if self.side == "both" else 1)
        return np.array([outside, 1 - outside])

    @property
    def z(self) -> float:
        return self.extra - NORMAL.inv_cdf(self.tails[0])

    @property
    def closed_ends(self) -> tuple[int, ...]:
        """The indices of the ends that must be computed: 0 for the lower, and 1 for the upper."""
        return {"both": (0, 1), "lower": (0,), "upper": (1,)}[self.side]

    def matching(self, target: Target) -> "Coverage":
        """This coverage, with its side flipped if the target is 1 − R, which falls as R rises."""
        opposite: dict[Side, Side] = {"lower": "upper", "upper": "lower", "both": "both"}
        return self if target.sign > 0 else self._replace(side=opposite[self.side])

    def interval(self, low: float, high: float, domain: Domain) -> Interval:
        return Interval(
            float(domain.low if self.side == "upper" else low),
            float(domain.high if self.side == "lower" else high),
        )

    def __str__(self) -> str:
        what = "interval" if self.side == "both" else f"{self.side} bound"
        return f"{100 * self.level:.10g}% {what}"


class Request(NamedTuple):
    target: Target
    coverage: Coverage
    robust: bool = False  # Whether a rule that uses standard errors takes the robust ones.

    @property
    def signs(self) -> list[int]:
        """For each end to compute: 1 if it bounds `target.underlying` from below, and else −1."""
        return [self.target.sign * (1, -1)[end] for end in self.coverage.closed_ends]


class Note(NamedTuple):
    """A message about the runs where `runs` is True. If it is `fatal`, they have no interval."""

    runs: np.ndarray | bool
    message: Message
    fatal: bool = False


def warnings_of(notes: Sequence[Note]) -> list[str]:
    """The messages that apply to a batch's only run. A fatal one is raised."""
    applying = [note for note in notes if np.count_nonzero(note.runs)]
    if fatal := [note.message for note in applying if note.fatal]:
        raise FitError(fatal[0])
    return [note.message for note in applying]


class Ends(NamedTuple):
    """Each run's interval, as arrays of the shape (runs,).

    `counts` holds other figures for each run, by name, which a study adds up.
    """

    low: np.ndarray
    high: np.ndarray
    notes: Sequence[Note] = ()
    counts: Mapping[str, np.ndarray] = {}

    @property
    def missing(self) -> np.ndarray:
        fatal = sum(note.runs for note in self.notes if note.fatal)
        return np.isnan(self.low) | np.isnan(self.high) | (fatal > 0)

    def single(self, request: Request) -> tuple[Interval, list[str]]:
        """The interval of a batch's only run, and the warnings that go with it."""
        cautions = warnings_of(self.notes)
        target, coverage, _ = request
        found = coverage.interval(self.low[0], self.high[0], target.scale.domain)
        if np.isnan(found).any():
            raise FitError(f"{target.name} has no interval at this fit.", "Try another kind.")
        return found, cautions


@dataclass(frozen=True)
class IntervalRule(Generic[Evidence]):
    """A kind of interval. `Evidence` is the type of its input: `Fits`, `Replicates` or `Draws`."""

    name: str
    title: str
    column: str  # The prefix of its columns in a study's table.
    ends: Callable[[Evidence, Request], Ends]
    uses_errors: bool = False  # Whether it rests on asymptotic standard errors.
    counted: tuple[str, ...] = ()  # The keys of its ends' `counts`.


def too_few(count: np.ndarray, coverage: Coverage, what: str) -> Note:
    """A warning for the runs with too few replicates or draws to reach the tail's quantile."""
    needed = math.ceil(round(1 / coverage.tails[0], 6)) - 1
    message = Message(
        f"{count.min()} {what} are too few for a level of {100 * coverage.level:.10g}%, so the "
        "result claims too much.",
        f"Use at least {needed:,}, and preferably many more.",
    )
    return Note(count < needed, message)


def quantiles(values: np.ndarray, tails: np.ndarray) -> np.ndarray:
    """NumPy's default quantiles along the last axis, ignoring NaN.

    The result has an entry for each of `tails` on its first axis.
    """
    # An infinite value, such as a parameter that overflowed, would make the interpolation NaN.
    ordered = np.sort(np.clip(values, np.finfo(float).min, np.finfo(float).max), axis=-1)
    # Written out because np.nanquantile loops over rows in Python, and warns of an empty one.
    last = np.maximum((~np.isnan(ordered)).sum(axis=-1, keepdims=True) - 1, 0)
    place = last * tails
    below, above = (
        np.take_along_axis(ordered, end(place).astype(int), -1) for end in (np.floor, np.ceil)
    )
    return np.moveaxis(below + (above - below) * (place % 1), -1, 0)
