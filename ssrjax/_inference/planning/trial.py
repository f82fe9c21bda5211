"""A planned test, and its chance of passing at one size."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from typing import TypedDict

import numpy as np

from ssrjax._compilation.hardware import bucket, cpu_lanes_for
from ssrjax._compilation.kernel import repeat, take
from ssrjax._compilation.parallel import Sweep
from ssrjax._errors import InputError, option
from ssrjax._inference.experiment import Experiment
from ssrjax._inference.fits import Fits
from ssrjax._inference.p_value import rejections
from ssrjax._inference.planning.rivals import SimulatedRivals
from ssrjax._inference.problem import planned_problem, specify
from ssrjax._inference.proof_test import ProofTest
from ssrjax._inference.rules.base import Coverage, Request
from ssrjax._inference.verdict.question import FEWEST_VALUES
from ssrjax._methods.coordinates import free_count
from ssrjax._methods.estimator import Estimator
from ssrjax._model.design import Design
from ssrjax._model.drawing import draw, for_likelihood
from ssrjax._model.model import Model, demand_of, parts_of
from ssrjax._model.parts import SIDES, Parts
from ssrjax._model.schemes.base import Observed
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.random import derive_seed, key_words

# Runs that are tested together share their critical values, and the last steps of their slowest
# searches. Memory limits them to this many of a kernel's batches.
_RUNS_AT_ONCE, _MOST_BATCHES = 1024, 32
MOST_SPECIMENS = 5000
# The share of tests from which those with no failure matter.
_COMMON = 0.01


class SizeRow(TypedDict):
    n: int
    chance: float
    standard_error: float
    failed: int


@dataclass(frozen=True)
class PlannedTest:
    """A test of any size, which passes if its `auto` bound meets the requirement.

    That is the bound of the model's own families or, `with_rivals`, that of the default `assess`.
    """

    model: Model
    known: tuple[str, ...]
    designs: tuple[Design, ...]
    require: float
    level: float
    runs: int
    seed: int
    fixed: Mapping[str, float] = field(default_factory=dict)
    with_rivals: bool = False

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

        Each batch must have two specimens as well, and `assess` enough to compare families, unless
        a fixed parameter names the family.
        """
        indices = dict(zip(SIDES, self.specified[0].indices(parts_of(self.model)), strict=False))
        measured = (
            math.ceil((free_count((indices[role],)) + 2) / (1 - (own.censored_share or 0)))
            for role, own in self.growing.items()
        )
        return max(
            *measured, 2 * self.batches, 0 if self.fixed and not self.with_rivals else FEWEST_VALUES
        )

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
        rivals = (
            SimulatedRivals(truth, experiment, self.known, self.fixed) if self.with_rivals else None
        )

        def passes(numbers: np.ndarray) -> np.ndarray:
            parts, keys = repeat((truth, key_words(self.seed)), len(numbers))
            drawn = draw(parts, keys, numbers, samplers=experiment.samplers)
            samples = take(for_likelihood(drawn, experiment.paired), slice(None))
            held = np.asarray(~samples[0].exact.any(axis=1) & ("strength" in self.measured))
            found = np.full(len(numbers), np.nan)
            if held.any():
                found[held] = self._passes_unbroken(ProofTest.of(take(samples[0], held.argmax())))
            if not held.all():
                found[~held] = tested(take(samples, ~held), numbers[~held])
            return found

        @np.errstate(all="ignore")
        def tested(samples: tuple[Observed, ...], numbers: np.ndarray) -> np.ndarray:
            seeds = np.uint64(derive_seed(self.seed, "calibration") >> 1) + numbers
            if rivals:
                return rivals.fitted(samples, seeds).rejections(request, self.require)
            fits = Fits.of(problem, samples, repeat(problem.parts, len(numbers)), warm=True)
            return rejections(replace(fits, seeds=seeds), request, self.require)

        title = f"{'Assessing' if rivals else 'Testing'} n = {n}"
        width = min(_RUNS_AT_ONCE, _MOST_BATCHES * cpu_lanes_for(bucket(n)))
        found = Sweep(passes, self.runs, width, title).run(progress)
        chance = float(np.mean(found == 1))
        error = math.sqrt(chance * (1 - chance) / self.runs)
        return SizeRow(n=n, chance=chance, standard_error=error, failed=int(np.isnan(found).sum()))

    @cached_property
    def sides_of_jump(self) -> tuple[int, ...]:
        """The sizes between which a test with no failure starts to pass, if it is common."""
        design, known = self.growing.get("strength"), self.known == ("stress",)
        if not (
            known and design and design.limit is not None and design == Design(limit=design.limit)
        ):
            return ()
        limit, strength = design.limit, parts_of(self.model).margins[0]

        def passes(n: int) -> bool:
            return self._passes_unbroken(ProofTest(np.array([limit]), np.array([n]), 0)) == 1

        held = float(strength.sf(limit))
        common = takewhile(lambda n: held**n >= _COMMON, range(self.fewest, MOST_SPECIMENS + 1))
        sizes = list(common)
        return (
            tuple(sizes[k - 1 : k + 1])
            if 0 < (k := bisect_left(sizes, True, key=passes)) < len(sizes)
            else ()
        )

    def _passes_unbroken(self, test: ProofTest | None) -> float:
        """Whether a test in which every specimen held passes, or NaN if it has no exact bound."""
        if self.known != ("stress",) or not test:
            return math.nan
        (estimator, parts), demand = self.specified, demand_of(self.model)
        (weakest,) = test.weakest(parts.margins[0], estimator.indices(parts), self.level)
        return weakest.log_reliability(parts.margins[1], demand) >= math.log(self.require)
