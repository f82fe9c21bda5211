"""The search for the smallest test that passes with a given chance."""

import math

import numpy as np

from ssrjax._compilation import settings
from ssrjax._errors import InputError, option, term
from ssrjax._inference.planning.trial import MOST_SPECIMENS, PlannedTest, SizeRow
from ssrjax._inference.rules.base import NORMAL
from ssrjax.margins import Batched

_LONGEST_STRIDE = 8
# Sizes within this share of each other have chances that the simulation cannot tell apart.
_RESOLUTION = 0.02
# Once a batch has this many specimens, and its effect this many times the variance of their mean,
# more of them add little.
_SATURATED = 20
# Large batches are slow to simulate, so sizes grow by less.
_STRIDE_IN_BATCHES = 3
# A test that stops before this share of specimens break learns little from more of them.
_FEW_BREAK = 0.01


class Sizes:
    """The sizes of a test that have been simulated."""

    def __init__(self, trial: PlannedTest, progress: bool | None) -> None:
        self._trial, self._progress = trial, progress
        self._rows: dict[int, SizeRow] = {}

    @property
    def rows(self) -> list[SizeRow]:
        return [self._rows[n] for n in sorted(self._rows)]

    def simulate(self, size: float) -> None:
        n = self._trial.step * math.ceil(max(size, self._trial.fewest) / self._trial.step)
        if n not in self._rows:
            self._rows[n] = self._trial.at(n, self._progress)

    def smallest(self, chance: float, first: int) -> SizeRow:
        """The smallest size with this chance, looked for from `first`. Raises if there is none."""
        size: float | None = first
        while size is not None:
            self.simulate(size)
            _check_enough_batches(self._trial, self._rows, chance, self._progress)
            size = _next_size(self._trial, self._rows, chance)
        return next(row for row in self.rows if row["chance"] >= chance)


def _check_enough_batches(
    trial: PlannedTest, rows: dict[int, SizeRow], chance: float, progress: bool | None
) -> None:
    """Raise if the batches are so large that more specimens would not bring the test to pass."""
    n, margins = max(rows), [getattr(trial.model, role) for role in trial.growing]
    if not trial.batches or any(row["chance"] >= chance for row in rows.values()):
        return
    if not all(isinstance(each, Batched) for each in margins):
        return
    with settings.own_settings():
        ratio = min(float(each.batch_sd / each.within[1]) for each in margins)
    if n / trial.batches * min(ratio, 1) ** 2 < _SATURATED:
        return
    for factor in (2, 4, 8):
        count, row = factor * trial.batches, trial.with_more_batches(factor).at(n, progress)
        if row["chance"] >= chance:
            break
    raise InputError(
        f"More batches are needed, and not more specimens: from {trial.batches} batches, even "
        f"{n:,} would pass with a chance of only {rows[n]['chance']:.0%}.",
        f"From {count} batches, their chance is {row['chance']:.0%}. Plan again with "
        + term(f"ssr.Design(batches={count})", f"--batches {count}")
        + ("." if row["chance"] >= chance else " or more."),
    )


def _next_size(trial: PlannedTest, rows: dict[int, SizeRow], chance: float) -> float | None:
    """The next size to simulate, or None once n is found.

    It uses the secant method, because the probit of the chance is nearly linear in √n. Where it
    jumps instead, the sizes on both sides of the jump are tried as soon as they are within reach.
    """
    passing = min((n for n, row in rows.items() if row["chance"] >= chance), default=math.inf)
    failing = max((n for n in rows if n < passing), default=0)
    gap = max(trial.step, math.floor(_RESOLUTION * failing))
    if passing - gap < max(failing + 1, trial.fewest):
        return None
    if failing >= MOST_SPECIMENS:
        cause, remedy = _why_none(trial)
        raise InputError(
            f"Even {failing:,} specimens would pass with a chance of only "
            f"{rows[failing]['chance']:.0%}: " + cause + ".",
            remedy,
        )

    def probit(share: float) -> float:
        return NORMAL.inv_cdf(min(max(share, 0.5 / trial.runs), 1 - 0.5 / trial.runs))

    # With no specimens, a test passes only by the chance that its bound is too high.
    heights = {0: probit(1 - trial.level)} | {n: probit(row["chance"]) for n, row in rows.items()}
    ends = (failing, int(passing)) if passing < math.inf else (0, failing)
    (low, high), (below, above) = np.sqrt(ends), (heights[n] for n in ends)
    root = low + (high - low) * (probit(chance) - below) / max(above - below, 1e-9)
    stride = _STRIDE_IN_BATCHES if trial.batches else _LONGEST_STRIDE
    most = min(passing - gap, stride * max(ends), MOST_SPECIMENS)
    size = min(max(max(root, 0) ** 2, failing + gap), most)
    sides = (
        n for n in trial.sides_of_jump if failing < n < (passing if passing < math.inf else size)
    )
    return next(sides, size)


def _why_none(trial: PlannedTest) -> tuple[str, str]:
    """Why no size is enough, and the remedy."""
    for role, design in trial.growing.items():
        margin = getattr(trial.model, role)
        if design.limit is not None and (share := float(margin.cdf(design.limit))) < _FEW_BREAK:
            return (
                f"the limit of {design.limit:g} censors nearly everything, since the share of "
                f"values below it is {share:.2g}",
                "Raise " + option("limit") + ", or leave it out.",
            )
    cause, remedy = "the model's R is too near the requirement", "Strengthen the design"
    if trial.fixed:
        cause += ", or the fixed values are more cautious than the model's"
        remedy += ", check " + option("fixed")
    return cause, remedy + ", or lower " + option("require") + "."
