"""The sizes that a test needs: for its own families, and for the default `assess`."""

import contextlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import jax
import numpy as np

from ssrjax._errors import InputError, Message, option
from ssrjax._inference.model_free import least_share
from ssrjax._inference.planning.search import Sizes
from ssrjax._inference.planning.trial import PlannedTest, SizeRow
from ssrjax._model.model import parts_of

_FIRST_SIZE, _NOTABLE_FAILURES = 16, 0.01
# A chance is resolved if at least this many runs are expected to pass, and as many to fail.
_TELLING_RUNS = 10


class Doubled(NamedTuple):
    """Two tests with twice the specimens: from twice as many `batches`, and from the same ones."""

    batches: SizeRow
    specimens: SizeRow


class Assessed(NamedTuple):
    n: int | None  # None if no size will do.
    rows: list[SizeRow]


@dataclass(eq=False)
class ForAssess:
    """The search for the size that the default `assess` needs. It is slow, so waits to be read."""

    trial: PlannedTest
    chance: float
    first: int
    progress: bool | None

    @cached_property
    def found(self) -> Assessed:
        sizes, n = Sizes(replace(self.trial, with_rivals=True), self.progress), None
        with contextlib.suppress(InputError):
            n = sizes.smallest(self.chance, self.first)["n"]
        return Assessed(n, sizes.rows)

    @property
    def if_read(self) -> Assessed | None:
        return vars(self).get("found")


@dataclass(frozen=True, eq=False)
class SampleSizePlan:
    trial: PlannedTest
    reliability: float
    chance: float
    n: int
    rows: list[SizeRow]
    for_assess: ForAssess
    warnings: tuple[str, ...]
    n_without_fixed: int | None = None  # None if nothing is fixed, or if no size would then do.
    # With batches: the chance of passing with twice as many, and with twice the specimens in each.
    doubled: Doubled | None = None

    @property
    def chance_shown(self) -> float | None:
        """None if the runs resolve `chance`. Otherwise a 95% lower bound on the chance at `n`."""
        if not _unresolved(self.chance, runs := self.trial.runs):
            return None
        return least_share(math.ceil(self.chance * runs), runs, 0.05)

    @classmethod
    def of(cls, trial: PlannedTest, chance: float, progress: bool | None) -> "SampleSizePlan":
        reliability = float(trial.model.reliability())
        if reliability <= trial.require:
            raise InputError(
                f"The model's own R, {reliability:.10g}, is not above the required "
                f"{trial.require!r}, so no number of specimens can show it.",
                "Strengthen the design, or lower " + option("require") + ".",
            )
        sizes = Sizes(trial, progress)
        smallest = sizes.smallest(chance, _FIRST_SIZE)
        n, failed = smallest["n"], smallest["failed"] / trial.runs
        # Simulate a few more sizes, to show what fewer or more specimens would do.
        for multiple in (0.4, 0.75, 1.5):
            if all(abs(row["n"] / (multiple * n) - 1) > 0.2 for row in sizes.rows):
                sizes.simulate(multiple * n)
        cautions = _unresolved(chance, trial.runs)
        if failed > _NOTABLE_FAILURES:
            cause = f"At n = {n}, {failed:.0%} of the tests gave no bound, so did not pass."
            cautions += (Message(cause),)
        true = jax.tree.leaves(parts_of(trial.model))
        if not np.allclose(jax.tree.leaves(trial.specified[1]), true, rtol=1e-9, atol=0):
            cause = "A fixed value differs from the model's own, so the tests' bounds may not hold."
            cautions += (Message(cause),)
        later = ForAssess(trial, chance, n, progress)
        found = cls(trial, reliability, chance, n, sizes.rows, later, cautions)
        if trial.batches:
            spread = trial.with_more_batches(2).at(2 * n, progress)
            found = replace(found, doubled=Doubled(spread, trial.at(2 * n, progress)))
        with contextlib.suppress(InputError):
            if trial.fixed:
                without = cls.of(replace(trial, fixed={}), chance, progress)
                found = replace(found, n_without_fixed=without.n)
        return found


def _unresolved(chance: float, runs: int) -> tuple[str, ...]:
    needed = math.ceil(round(_TELLING_RUNS / min(chance, 1 - chance), 3))
    doubt = Message(
        f"{runs:,} simulated tests cannot resolve the chance that was asked for, so the plan "
        "claims only what they show.",
        "Ask for a chance nearer to one half, or give " + option("runs", needed) + ".",
    )
    return (doubt,) if runs < needed else ()
