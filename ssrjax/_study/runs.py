"""The work of a study: some runs of one cell, from their samples to their tally."""

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from ssrjax._analysis import intervals
from ssrjax._analysis.intervals import Coverage
from ssrjax._analysis.quantities import COMPLEMENTS, Quantity, quantities
from ssrjax._bayes.batch import posterior_draws
from ssrjax._bayes.sampler import CHAINS
from ssrjax._bayes.summaries import hpd
from ssrjax._compilation.hardware import bucket, lanes_for
from ssrjax._compilation.kernel import concatenate, repeat, take
from ssrjax._engine.replicates import Replicates, answer_for, refit, standard_errors
from ssrjax._model.design import draw
from ssrjax._model.observed import Observed
from ssrjax._model.system import traced_system
from ssrjax._numerics.random import derive_seed, key_words
from ssrjax._study.methods import BOOTSTRAPS, Method
from ssrjax._study.plan import Cell
from ssrjax._study.tally import AT, MEASURES, Tally

# Replicates or draws held at once, as a count of batches; but always those of a whole run.
_BATCHES_HELD = 128


@dataclass(frozen=True)
class Job:
    """All that a worker needs. `truth` has a row for each system, a column for each quantity.

    Of R and 1 − R only the smaller keeps its digits, so both are scored by that one. `mirrored`
    marks the larger, and `target` is `truth` with the smaller in its place.
    """

    cell: Cell
    seed: int
    level: float
    truth: np.ndarray
    target: np.ndarray
    mirrored: np.ndarray

    @classmethod
    def of(cls, cell: Cell, study_seed: int, level: float, log_odds: list[float]) -> "Job":
        true = [quantities(Replicates(cell.model._parts, odds)) for odds in log_odds]
        truth = np.array([[each[name].value for name in cell.quantities] for each in true], float)
        complements = np.array(
            [[each[COMPLEMENTS.get(name, name)].value for name in cell.quantities] for each in true]
        )
        mirrored = complements < truth
        return cls(
            cell, cell.seed(study_seed), level, truth, np.minimum(truth, complements), mirrored
        )

    def error(self, at: Any, estimates: np.ndarray) -> np.ndarray:
        """The error of the quantity at this place, from estimates of its target."""
        return (estimates - self.target[at]) * (-1 if self.mirrored[at] else 1)


def run_samples(cell: Cell, seed: int, runs: np.ndarray) -> tuple[Observed, ...]:
    model = cell.model._scalar()
    margins, copula, keys = repeat((model._margins, model.copula, key_words(seed)), len(runs))
    return draw(margins, copula, keys, runs.astype(np.uint32), blanks=cell.blanks)


def run_chunk(job: Job, start: int, stop: int, halt: threading.Event | None = None) -> Tally:
    """Tally runs `start` to `stop` − 1. Setting `halt` abandons them."""
    width, total = lanes_for(bucket(job.cell.n)), None
    for first in range(start, stop, width):
        tally = _Batch(job, np.arange(first, min(first + width, stop)), width, halt).tally()
        total = tally if total is None else total.plus(tally)
    assert total is not None
    return total


class _Batch:
    """As many runs as a kernel takes at once. Lists of estimates have an entry for each system."""

    def __init__(
        self, job: Job, runs: np.ndarray, width: int, halt: threading.Event | None
    ) -> None:
        self.job, self.cell, self.runs, self.width, self.halt = job, job.cell, runs, width, halt
        self.coverage = Coverage(job.level, "both")
        self.systems = [traced_system(system) for system in job.cell.systems]
        self.blanks = job.cell.blanks
        self.samples = run_samples(job.cell, job.seed, runs)

    def tally(self) -> Tally:
        by_method, first = [], None
        for method in self.cell.methods:
            # Axes: system, quantity, measure, run.
            self.values = np.full((*self.job.truth.shape, len(MEASURES), len(self.runs)), np.nan)
            with np.errstate(all="ignore"):
                self._apply(method)
                own = self.values[:, :, AT["error"]] ** 2
                first = own if first is None else first
                both = ~np.isnan(own + first)
                self.values[:, :, AT["squared_error"]] = own
                for name, squares in (("first", first), ("own", own), ("difference", first - own)):
                    self.values[:, :, AT[f"paired_{name}"]] = np.where(both, squares, np.nan)
            by_method.append(Tally.of(self.values))
        return Tally(*(np.stack(arrays, axis=1) for arrays in zip(*by_method, strict=True)))

    def _apply(self, method: Method) -> None:
        fits = self._fit(method, repeat(method.parts, len(self.runs)), self.samples, warm=False)
        if method.draws:
            for rows in self._groups(fits[0], CHAINS * method.draws):
                self._posterior(method, take(fits[0].parts, rows), rows)
            return
        errors = self._errors(method, fits, self.samples, "asymptotic" in method.intervals)
        for at, estimate in self._each(method, fits, errors):
            self.values[at][AT["error"]] = self.job.error(at, estimate.value)
            if estimate.working_error is not None:
                ends = intervals.asymptotic(_on_scale(method, estimate), self.coverage)
                self._record("asymptotic", at, slice(None), ends)
        if method.replicates:
            for rows in self._groups(fits[0], method.replicates):
                self._bootstrap(method, take(fits, rows), take(errors, rows), rows)

    def _fit(self, method: Method, parts: Any, samples: Any, warm: bool) -> list[Replicates]:
        self._stop_if_asked()
        found = refit(method.estimator, parts, samples, self.systems[0], warm)
        return [found, *(answer_for(found.parts, system) for system in self.systems[1:])]

    def _errors(self, method: Method, fits: list[Replicates], samples: Any, wanted: bool) -> Any:
        if not wanted:
            return [None] * len(fits)
        errors = [
            standard_errors(method.estimator, found.parts, samples, system, method.robust)
            for found, system in zip(fits, self.systems, strict=True)
        ]
        return jax.tree.map(lambda error: np.where(np.isfinite(error), error, np.nan), errors)

    def _each(self, method: Method, fits: Any, errors: Any) -> Iterator[tuple[Any, Quantity]]:
        """The method's estimates of each target, with its place by system and quantity."""
        for system, pair in enumerate(zip(fits, errors, strict=True)):
            found = quantities(*pair)
            for index, name in enumerate(self.cell.quantities):
                if self.cell.estimates(method, name):
                    at = system, index
                    yield at, found[COMPLEMENTS[name] if self.job.mirrored[at] else name]

    def _groups(self, fits: Replicates, per_run: int) -> Iterator[np.ndarray]:
        """The runs that were fitted, a few at a time, so that memory stays bounded."""
        fitted = np.flatnonzero(~np.isnan(fits.log_odds))
        size = max(_BATCHES_HELD * self.width // per_run, 1)
        return (fitted[start : start + size] for start in range(0, len(fitted), size))

    def _bootstrap(self, method: Method, fits: Any, errors: Any, rows: np.ndarray) -> None:
        inner = self._replicates(method, fits[0].parts, rows)
        for (at, estimate), (_, replicates) in zip(
            self._each(method, fits, errors), self._each(method, *inner), strict=True
        ):
            failed = np.isnan(replicates.working)
            self.values[at][AT["failed_replicates"], rows] = failed.sum(axis=1)
            scaled = _on_scale(method, estimate), _on_scale(method, replicates)
            for kind in method.kinds:
                unusable = failed
                if kind == "percentile":
                    ends = intervals.percentile(replicates, self.coverage)
                elif kind == "basic":
                    ends = intervals.basic(*scaled, self.coverage)
                else:
                    ends = intervals.studentised(*scaled, self.coverage)
                    unusable = failed | np.isnan(replicates.working_error)
                    lacking = (unusable & ~failed).sum(axis=1)
                    self.values[at][AT["replicates_without_error"], rows] = lacking
                enough = (~unusable).sum(axis=1) >= 2
                self._record(BOOTSTRAPS[kind], at, rows, np.where(enough, ends, np.nan))

    def _replicates(self, method: Method, parents: Any, rows: np.ndarray) -> Any:
        """Fits and errors, as runs × replicates. Lanes run on across runs, so batches are full."""
        seeds = np.array(self._seeds("bootstrap", rows), np.uint64)
        keys = np.stack([seeds >> 32, seeds & 0xFFFFFFFF], axis=1).astype(np.uint32)
        total, pieces = len(rows) * method.replicates, []
        for start in range(0, total, self.width):
            lanes = np.arange(start, min(start + self.width, total), dtype=np.uint32)
            parent, number = np.divmod(lanes, method.replicates)
            parts = take(parents, parent)
            samples = draw(parts[:2], parts[2], keys[parent], number, blanks=self.blanks)
            fits = self._fit(method, parts, samples, warm=True)
            pieces.append((fits, self._errors(method, fits, samples, "t" in method.kinds)))
        return _by_run(concatenate(pieces), len(rows))

    def _posterior(self, method: Method, parents: Any, rows: np.ndarray) -> None:
        self._stop_if_asked()
        drawn = posterior_draws(
            method.estimator,
            parents,
            take(self.samples, rows),
            self.systems[0],
            prior=method.prior,
            seeds=self._seeds("posterior", rows),
            draws=method.draws,
            warmup=method.warmup,
        )
        flat = jax.tree.map(np.ravel, drawn.parts)
        found = [drawn, *(_by_run(answer_for(flat, each), len(rows)) for each in self.systems[1:])]
        for at, draws in self._each(method, found, [None] * len(found)):
            # A run with any unusable draw counts as failed.
            mean = draws.value.mean(axis=1)
            self.values[at][AT["error"], rows] = self.job.error(at, mean)
            ends = hpd(draws.value, self.job.level)
            self._record("hpd", at, rows, np.where(np.isnan(mean), np.nan, ends))

    def _record(self, interval: str, at: Any, rows: Any, ends: Any) -> None:
        (low, high), truth = ends, self.job.target[at]
        covers = (low <= truth) & (truth <= high)
        self.values[at][AT[f"{interval}_length"], rows] = high - low
        self.values[at][AT[f"{interval}_coverage"], rows] = np.where(
            np.isnan(high - low), np.nan, covers
        )

    def _seeds(self, purpose: str, rows: np.ndarray) -> list[int]:
        return [derive_seed(self.job.seed, purpose, run) for run in self.runs[rows].tolist()]

    def _stop_if_asked(self) -> None:
        if self.halt is not None and self.halt.is_set():
            raise CancelledError


def _on_scale(method: Method, quantity: Quantity) -> Quantity:
    return quantity.plain() if method.on_plain_scale else quantity


def _by_run(tree: Any, runs: int) -> Any:
    return jax.tree.map(lambda leaf: leaf.reshape(runs, -1), tree)
