"""The statistics that summary rows hold, and whether a row holds one of them."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssrjax._files import numbers
from ssrjax._files.column import Column

Statistic = Callable[[np.ndarray], float]


def _sd(x: np.ndarray) -> float:
    return x.std(ddof=1)


def _mean_plus(k: float) -> Statistic:
    return lambda x: x.mean() + k * _sd(x)


def _quantile(p: float) -> Statistic:
    return lambda x: np.quantile(x, p)


# A row with one of these is a summary, if its label breaks the specimens' series.
USUAL: dict[str, Statistic] = {
    "mean": np.mean,
    "standard deviation": _sd,
    "least value": np.min,
    "greatest value": np.max,
    "median": np.median,
    "count": len,
    "sum": np.sum,
    "range": np.ptp,
    "CV in percent": lambda x: 100 * _sd(x) / abs(x.mean()),
    "CV": lambda x: _sd(x) / abs(x.mean()),
    "variance": lambda x: _sd(x) ** 2,
    "standard error": lambda x: _sd(x) / len(x) ** 0.5,
    "population SD": np.std,
    "population variance": np.var,
    "population CV in percent": lambda x: 100 * x.std() / abs(x.mean()),
}
# So many of these statistics lie within the data's range that a specimen often equals one by
# chance. They count only alongside rows that match a usual statistic.
RARE: dict[str, Statistic] = {
    **{f"mean {k:+} SD": _mean_plus(k) for k in (-6, -3, -2, -1, 1, 2, 3, 6)},
    "3 SD": lambda x: 3 * _sd(x),
    "lower quartile": _quantile(0.25),
    "upper quartile": _quantile(0.75),
    "geometric mean": lambda x: np.exp(np.log(x).mean()),
}
# How many usual statistics a specimen may well equal: the mean, median, minimum and maximum.
_AMONG_THE_DATA = 4
_MOST_COLUMNS = 12
_FAR = 6.0  # In standard deviations.


class Match(NamedTuple):
    statistic: str
    chance: float  # The rough probability that a specimen matches a usual statistic as closely.


class _Values:
    """One column's numbers among the specimens."""

    def __init__(self, values: np.ndarray) -> None:
        self.x = values[np.isfinite(values)]
        self.varies = len(self.x) > 1 and self.x.min() < self.x.max()
        self._known: dict[str, tuple[float, float]] = {}

    @cached_property
    @np.errstate(all="ignore")
    def step(self) -> float:
        """The resolution to which most of the values are written, such as 0.01."""
        x = np.unique(self.x[:200])
        fits = (d for d in range(-3, 13) if np.isclose(x.round(d), x, 1e-14, 0).mean() > 0.75)
        return 10.0 ** -next(fits, 13)

    def _statistic(self, name: str) -> tuple[float, float]:
        """The named statistic, and how far the rounding of the specimens may have moved it."""
        if name not in self._known:
            compute, half = USUAL.get(name) or RARE[name], self.step / 2
            value, outwards = compute(self.x), np.sign(self.x - self.x.mean())
            slack = max(abs(compute(self.x + half * way) - value) for way in (1, outwards))
            self._known[name] = float(value), float(slack)
        return self._known[name]

    @np.errstate(all="ignore")
    def chance_of_match(self, name: str, value: float, last_digit: float) -> float | None:
        """The rough probability that a specimen would match a statistic as closely as `value`.

        None if `value` does not match the statistic `name` to within rounding.
        """
        exact, slack = self._statistic(name)
        tolerance = slack + last_digit / 2
        # Shrink the tolerance slightly, so that a value one step above the minimum does not match.
        if not abs(value - exact) <= max(0.999 * tolerance, 1e-12 * abs(exact)):
            return None
        if not self.varies:
            return 1.0
        # This density has long tails, so that the chance errs on the high side.
        nearest = max(0.0, self.distance(value) - tolerance / _sd(self.x))
        density = 0.5 * (1 + nearest**2 / 2) ** -2 / _sd(self.x)
        ties = (np.count_nonzero(self.x == value) - 1) / len(self.x)
        return min(1.0, _AMONG_THE_DATA * max(2 * tolerance * density, ties))

    def is_near(self, value: float) -> bool:
        """Whether `value` is plausible for a specimen.

        A flawed specimen may be many standard deviations too weak, but is seldom below a third of
        the smallest value.
        """
        return self.distance(value) <= _FAR or self.x.min() / 3 < value < self.x.min()

    @np.errstate(all="ignore")
    def distance(self, value: float) -> float:
        return abs(value - self.x.mean()) / _sd(self.x)


class Specimens:
    """The rows that a summary may describe. Methods take cells in the order of `columns`."""

    def __init__(self, columns: Sequence[Column], rows: np.ndarray) -> None:
        self._columns, self._rows = columns, rows
        self._values: dict[int, _Values] = {}

    def matches(self, cells: Sequence[str], names: Sequence[str]) -> Iterator[Match]:
        """A match for each statistic in `names` that most of a row's numbers equal, as printed."""
        figures = self._figures(cells)
        for name in names:
            chances = [own.chance_of_match(name, value, digit) for own, value, digit in figures]
            found = [chance for chance in chances if chance is not None]
            if len(found) > len(figures) / 2:
                yield Match(name, min(found))

    def could_include(self, cells: Sequence[str]) -> bool:
        """Whether a row has numbers, and they lie where a specimen's might."""
        figures = self._figures(cells)
        return bool(figures) and all(own.is_near(value) for own, value, _ in figures)

    def _figures(self, cells: Sequence[str]) -> list[tuple[_Values, float, float]]:
        """For each number in a row: its column's values, the number, and its resolution."""
        figures: list[tuple[_Values, float, float]] = []
        for j, (column, cell) in enumerate(zip(self._columns, cells, strict=True)):
            if len(figures) < _MOST_COLUMNS and numbers.is_number(cell):
                if j not in self._values:
                    self._values[j] = _Values(column.likely_values[self._rows])
                own, (value, digit) = self._values[j], column.likely_number(cell)
                if len(own.x) > 1:
                    # The trailing zeros of 1200 may be rounding, if the specimens are as coarse.
                    figures.append((own, value, max(digit, own.step) if digit == 1 else digit))
        # Ignore constant columns, such as the test speed, which equal their mean in every row.
        return [figure for figure in figures if figure[0].varies] or figures
