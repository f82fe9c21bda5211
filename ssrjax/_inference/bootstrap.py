"""The one bootstrap loop, for a single fit or for many runs of a study."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Protocol, TypeAlias, TypeVar

import jax
import numpy as np

from ssrjax._compilation.kernel import take
from ssrjax._compilation.parallel import Sweep
from ssrjax._errors import InputError, Message, choose, option, term
from ssrjax._inference.fits import Fits, Memo, integrated
from ssrjax._inference.problem import Problem, Sampling
from ssrjax._inference.resampling import Resampler, Units, from_model
from ssrjax._model.schemes.base import Observed
from ssrjax._model.targets import reported_targets
from ssrjax._model.targets.base import Estimates, Quantity, Target
from ssrjax._numerics.checks import MAX_REPLICATES, whole_number
from ssrjax._numerics.random import key_words

Tree = TypeVar("Tree")
ResampleName: TypeAlias = Literal["parametric", "nonparametric"]


class Loop(Protocol):
    """Runs `work` on the numbers 0 to `count` − 1, `width` at a time, and joins the lanes."""

    def __call__(
        self, work: Callable[[np.ndarray], Tree], count: int, width: int, label: str
    ) -> Tree: ...


def checked_replicates(replicates: object, least: int = 1) -> int:
    return whole_number("replicates", replicates, least, MAX_REPLICATES)


def checked_resample(name: object) -> str:
    return choose("resample", name, ("parametric", "nonparametric"))


def is_parametric(resample: object, problem: Problem[Sampling]) -> bool:
    """By default it is, unless there are groups or too little is known to draw from the model."""
    data = problem.data
    if resample is None:
        return not data.is_grouped and data.samplers is not None
    if checked_resample(resample) == "nonparametric":
        for scheme in data.schemes:
            scheme.strata(0)  # Refuses a sample whose rows cannot be resampled.
        return False
    if data.samplers is None:
        raise InputError(
            "A parametric bootstrap must know how values were censored.",
            term("Give the Sample a scheme, 'type1' or 'type2'", "Give --scheme type1 or type2")
            + ", or use " + option("resample", "nonparametric") + ".",
        )  # fmt: skip
    return True


@dataclass(frozen=True, eq=False)
class Replicates:
    """Arrays of runs × replicates. Replicate k of a run depends only on its fit, its seed and k.

    `units` holds the runs' samples with a row for each unit.
    """

    fits: Fits
    units: tuple[Observed, ...]
    seeds: Sequence[int]
    parametric: bool
    loop: Loop
    estimates: Estimates
    memo: Memo = field(default_factory=Memo, init=False)

    @classmethod
    def of(
        cls,
        fits: Fits,
        units: tuple[Observed, ...],
        count: int,
        seeds: Sequence[int],
        parametric: bool,
        loop: Loop,
    ) -> "Replicates":
        unfitted = cls(fits, units, seeds, parametric, loop, fits.estimates)
        return unfitted.having(loop(*unfitted.refits(count)))

    def refits(self, count: int) -> Sweep[Estimates]:
        """The work of `count` replicates a run."""
        label = f"Bootstrap of {self.fits.problem.estimator.method.name}"
        return self._refits(self.resampler, count, label)

    def having(self, found: Estimates) -> "Replicates":
        """With these results of `refits`."""
        return dataclasses.replace(self, estimates=self._by_run(found))

    @property
    def count(self) -> int:
        return self.estimates.log_odds.shape[1]

    @cached_property
    def failed(self) -> np.ndarray:
        return np.isnan(self.estimates.log_odds).sum(axis=1)

    @property
    def resample(self) -> ResampleName:
        return "parametric" if self.parametric else "nonparametric"

    @property
    def warnings(self) -> tuple[str, ...]:
        failures = Message(
            f"{self.failed.sum()} of {self.count} bootstrap replicates failed to fit. "
            + term("They are NaN in replicates, and intervals", "Intervals") + " use the rest."
        )  # fmt: skip
        ungrouped = Message(
            "A parametric bootstrap draws independent rows, so it ignores the groups.",
            "Use " + option("resample", "nonparametric") + " to allow for them.",
        )
        ignores_groups = self.parametric and self.fits.problem.data.is_grouped
        return (failures,) * bool(self.failed.any()) + (ungrouped,) * ignores_groups

    @property
    def resampler(self) -> Resampler:
        keys, data = np.array([key_words(seed) for seed in self.seeds]), self.fits.problem.data
        if self.parametric and data.samplers is not None:
            return from_model(self.fits.estimates.parts, data.samplers, keys)
        return Units(self.units, data.paired).resampled(keys)

    def quantity(self, target: Target) -> Quantity:
        return self.memo.of(target, lambda: target.quantity(self.estimates, self.fits.system))

    def with_error(self, target: Target, robust: bool) -> Quantity:
        """With each replicate's own standard error, from its sample, which the seed gives again."""
        if (target.basis, robust) not in self.memo:
            # The others come at little cost, and spare a second pass.
            reported = reported_targets(self.fits.problem.parts).values()
            wanted = list(dict.fromkeys(each.basis for each in (target, *reported)))
            resampler = self.resampler

            def errors(runs: np.ndarray, numbers: np.ndarray) -> list[np.ndarray]:
                found = take(self.estimates, (runs, numbers))
                fits = Fits(self.fits.problem, resampler.samples(runs, numbers), found)
                return [fits.error(each, robust) for each in wanted]

            found = self._run(self._sweep(errors, self.count, resampler.width, "Standard errors"))
            self.memo.update({(each, robust): e for each, e in zip(wanted, found, strict=True)})
        return self.quantity(target)._replace(working_error=self.memo[target.basis, robust])  # type: ignore[arg-type]

    def jackknife(self) -> tuple[Estimates, np.ndarray]:
        """The estimates without each unit in turn, and the units' strata."""

        def refit() -> tuple[Estimates, np.ndarray]:
            units = Units(self.units, self.fits.problem.data.paired)
            sweep = self._refits(units.jackknife(), len(units.strata), "Jackknife")
            return self._run(sweep), units.strata

        return self.memo.of("jackknife", refit)

    def answering_for(self, fits: Fits) -> "Replicates":
        """The same replicates, for the same fits with another system."""

        def work(runs: np.ndarray, numbers: np.ndarray) -> Estimates:
            return integrated(take(self.estimates.parts, (runs, numbers)), fits.system)

        found = self._run(self._sweep(work, self.count, self.resampler.width, "Systems"))
        return dataclasses.replace(self, fits=fits, estimates=found)

    def _refits(self, resampler: Resampler, count: int, label: str) -> Sweep[Estimates]:
        def work(runs: np.ndarray, numbers: np.ndarray) -> Estimates:
            samples, start = resampler.samples(runs, numbers), take(self.fits.estimates.parts, runs)
            return Fits.of(self.fits.problem, samples, start, warm=True).estimates

        return self._sweep(work, count, resampler.width, label)

    def _sweep(
        self, work: Callable[[np.ndarray, np.ndarray], Tree], count: int, width: int, label: str
    ) -> Sweep[Tree]:
        """Lanes run on across runs, so that batches are full."""
        return Sweep(
            lambda lanes: work(*np.divmod(lanes, count)), len(self.fits) * count, width, label
        )

    def _run(self, sweep: Sweep[Tree]) -> Tree:
        return self._by_run(self.loop(*sweep))

    def _by_run(self, lanes: Tree) -> Tree:
        return jax.tree.map(lambda leaf: leaf.reshape(len(self.fits), -1), lanes)
