"""How many specimens a test needs, by simulating tests of several sizes."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypedDict

import jax
import numpy as np

from ssrjax._compilation import settings
from ssrjax._compilation.hardware import bucket, lanes_for
from ssrjax._compilation.kernel import repeat, take
from ssrjax._compilation.parallel import Sweep
from ssrjax._errors import InputError, Message, option, term
from ssrjax._inference.experiment import Experiment
from ssrjax._inference.fits import Fits
from ssrjax._inference.p_value import rejections
from ssrjax._inference.problem import Problem, planned_problem, specify
from ssrjax._inference.proof_test import ProofTest
from ssrjax._inference.rules.base import NORMAL, Coverage, Request
from ssrjax._methods.coordinates import free_count
from ssrjax._methods.estimator import Estimator
from ssrjax._model.design import Design
from ssrjax._model.drawing import draw
from ssrjax._model.model import Model, demand_of, parts_of
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.random import derive_seed, key_words
from ssrjax.margins import Batched

MOST_SPECIMENS = 5000
_FIRST_SIZE, _LONGEST_STRIDE = 16, 8
# Sizes within this share of each other have chances that the simulation cannot tell apart.
_RESOLUTION = 0.02
_NOTABLE_FAILURES = 0.01
# Once a batch has this many specimens, and its effect this many times the variance of their mean,
# more of them add little.
_SATURATED = 20
# Large batches are slow to simulate, so sizes grow by less.
_STRIDE_IN_BATCHES = 3


class SizeRow(TypedDict):
    n: int
    chance: float
    standard_error: float
    failed: int


class Doubled(NamedTuple):
    """Two tests with twice the specimens: from twice as many `batches`, and from the same ones."""

    batches: SizeRow
    specimens: SizeRow


@dataclass(frozen=True)
class PlannedTest:
    """A test of any size, which passes if its `auto` bound meets the requirement."""

    model: Model
    known: tuple[str, ...]
    designs: tuple[Design, ...]
    require: float
    level: float
    runs: int
    seed: int
    fixed: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.measured:
            raise InputError(
                "Both the strength and the stress are known, so there is nothing to test.",
                "Leave " + option("known") + " out.",
            )
        if not self.growing or any(design.removals for design in self.measured.values()):
            raise InputError(
                "The design's size or removals fix the number of specimens, so there is none to "
                "choose.",
                "Leave those out, or study that one size with ssr.simulate.",
            )

    @property
    def specified(self) -> tuple[Estimator, Parts]:
        """A test's estimator, and the true model with the fixed values put in."""
        return specify(parts_of(self.model), fixed=self.fixed, known=self.known)

    @property
    def measured(self) -> dict[str, Design]:
        pairs = zip(SIDES, self.designs, strict=True)
        return {role: design for role, design in pairs if role not in self.known}

    @property
    def growing(self) -> dict[str, Design]:
        """The designs of the sides whose sample size is n, because they set no `size`."""
        return {role: design for role, design in self.measured.items() if not design.size}

    @property
    def step(self) -> int:
        """Every size is a multiple of this number, so that ranked sets make whole cycles."""
        return math.lcm(*(design.set_size for design in self.growing.values()))

    @property
    def fewest(self) -> int:
        """The least n at which each margin has two more measured values than free parameters.

        Each batch must have two specimens as well.
        """
        indices = dict(zip(SIDES, self.specified[0].indices(parts_of(self.model)), strict=False))
        measured = (
            math.ceil((free_count((indices[role],)) + 2) / (1 - (own.censored_share or 0)))
            for role, own in self.growing.items()
        )
        return max(*measured, 2 * self.batches)

    @property
    def batches(self) -> int:
        """The most batches on a side whose size is n, or 0."""
        return max(design.batches or 0 for design in self.growing.values())

    def with_more_batches(self, factor: int) -> "PlannedTest":
        designs = (
            replace(own, batches=factor * own.batches) if own.batches and not own.size else own
            for own in self.designs
        )
        return replace(self, designs=tuple(designs))

    def at(self, n: int, progress: bool | None) -> SizeRow:
        """Simulate tests of size n, and estimate their chance of passing.

        Every size uses the same random numbers, so the chance rises smoothly with n.
        """
        truth = parts_of(self.model)
        designs = tuple(self.measured.get(role, Design()) for role in SIDES)
        experiment = Experiment.of(truth, designs, n, self.known, truth.is_paired)
        problem = planned_problem(*self.specified, experiment)
        request = Request(Reliability().under(demand_of(self.model)), Coverage(self.level, "lower"))

        def passes(numbers: np.ndarray) -> np.ndarray:
            parts, start, keys = repeat((truth, problem.parts, key_words(self.seed)), len(numbers))
            with np.errstate(all="ignore"):
                samples = draw(parts, keys, numbers, samplers=experiment.samplers)
                seeds = np.uint64(derive_seed(self.seed, "calibration") >> 1) + numbers
                fits = replace(Fits.of(problem, samples, start, warm=True), seeds=seeds)
                found = rejections(fits, request, self.require)
            if (held := ~np.asarray(take(samples[0], slice(None)).exact).any(axis=1)).any():
                found[held] = self._passes_unbroken(problem, take(samples[0], held.argmax()))
            return found

        found = Sweep(passes, self.runs, lanes_for(bucket(n)), f"Testing n = {n}").run(progress)
        chance = float(np.mean(found == 1))
        error = math.sqrt(chance * (1 - chance) / self.runs)
        return SizeRow(n=n, chance=chance, standard_error=error, failed=int(np.isnan(found).sum()))

    def _passes_unbroken(self, problem: Problem[Experiment], strengths: Observed) -> float:
        """Whether a test in which every specimen held passes, or NaN if it has no exact bound."""
        if self.known != ("stress",) or not (test := ProofTest.of(strengths)):
            return math.nan
        (family, stress), demand = problem.parts.margins, demand_of(self.model)
        (weakest,) = test.weakest(family, problem.indices, self.level)
        return weakest.log_reliability(stress, demand) >= math.log(self.require)


@dataclass(frozen=True, eq=False)
class SampleSizePlan:
    trial: PlannedTest
    reliability: float
    chance: float
    n: int
    rows: list[SizeRow]
    warnings: tuple[str, ...]
    n_without_fixed: int | None = None  # None if nothing is fixed, or if no size would then do.
    # With batches: the chance of passing with twice as many, and with twice the specimens in each.
    doubled: Doubled | None = None

    @classmethod
    def of(cls, trial: PlannedTest, chance: float, progress: bool | None) -> "SampleSizePlan":
        reliability = float(trial.model.reliability())
        if reliability <= trial.require:
            raise InputError(
                f"The model's own R, {reliability:.10g}, is not above the required "
                f"{trial.require!r}, so no number of specimens can show it.",
                "Strengthen the design, or lower " + option("require") + ".",
            )
        rows: dict[int, SizeRow] = {}

        def simulate(size: float) -> None:
            n = trial.step * math.ceil(max(size, trial.fewest) / trial.step)
            if n not in rows:
                rows[n] = trial.at(n, progress)

        size: float | None = _FIRST_SIZE
        while size is not None:
            simulate(size)
            _check_enough_batches(trial, rows, chance, progress)
            size = _next_size(trial, rows, chance)
        n = min(size for size, row in rows.items() if row["chance"] >= chance)
        # Simulate a few more sizes, to show what fewer or more specimens would do.
        for multiple in (0.4, 0.75, 1.5):
            if all(abs(size / (multiple * n) - 1) > 0.2 for size in rows):
                simulate(multiple * n)
        failed = rows[n]["failed"] / trial.runs
        doubt = Message(f"At n = {n}, {failed:.0%} of the tests gave no bound, so did not pass.")
        ordered = [rows[size] for size in sorted(rows)]
        cautions: tuple[str, ...] = (doubt,) if failed > _NOTABLE_FAILURES else ()
        true = jax.tree.leaves(parts_of(trial.model))
        if not np.allclose(jax.tree.leaves(trial.specified[1]), true, rtol=1e-9, atol=0):
            cause = "A fixed value differs from the model's own, so the tests' bounds may not hold."
            cautions += (Message(cause),)
        found = cls(trial, reliability, chance, n, ordered, cautions)
        if trial.batches:
            spread = trial.with_more_batches(2).at(2 * n, progress)
            found = replace(found, doubled=Doubled(spread, trial.at(2 * n, progress)))
        with contextlib.suppress(InputError):
            if trial.fixed:
                without = cls.of(replace(trial, fixed={}), chance, progress)
                found = replace(found, n_without_fixed=without.n)
        return found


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

    It uses the secant method, because the probit of the chance is nearly linear in √n.
    """
    passing = min((n for n, row in rows.items() if row["chance"] >= chance), default=math.inf)
    failing = max((n for n in rows if n < passing), default=0)
    gap = max(trial.step, math.floor(_RESOLUTION * failing))
    if passing - gap < max(failing + 1, trial.fewest):
        return None
    if failing >= MOST_SPECIMENS:
        cause, remedy = "the model's R is too near the requirement", "Strengthen the design"
        if trial.fixed:
            cause += ", or the fixed values are more cautious than the model's"
            remedy += ", check " + option("fixed")
        raise InputError(
            f"Even {failing:,} specimens would pass with a chance of only "
            f"{rows[failing]['chance']:.0%}: {cause}.",
            remedy + ", or lower " + option("require") + ".",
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
    return min(max(max(root, 0) ** 2, failing + gap), most)
