"""Carries out some runs of one cell: draws their samples, fits them, and tallies the results."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ssrjax._compilation.hardware import bucket, lanes_for
from ssrjax._compilation.kernel import concatenate, repeat
from ssrjax._compilation.parallel import Sweep, one_batch
from ssrjax._inference.bayes.draws import LEAST_ESS, WORST_RHAT, Draws
from ssrjax._inference.bayes.sampler import CHAINS
from ssrjax._inference.bootstrap import BootstrapPlan, Replicates, Tree, is_parametric
from ssrjax._inference.estimates import Estimates
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import FROM_DRAWS, FROM_FITS, FROM_REPLICATES, rule_named
from ssrjax._inference.rules.base import Coverage, Request
from ssrjax._model.drawing import draw
from ssrjax._model.schemes.base import Observed
from ssrjax._model.schemes.unmeasured import NoDraws
from ssrjax._model.targets.base import Target
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.random import derive_seed, key_words
from ssrjax._numerics.status import CONVERGED
from ssrjax._study.kept import KEPT, Kept, Outcome, joined
from ssrjax._study.plan import Cell, Plan
from ssrjax._study.tally import AT, MEASURES, Tally
from ssrjax._study.variants import Variant

# How many batches of replicates or draws to hold in memory. A single run may need more.
_BATCHES_HELD = 128


@dataclass(frozen=True)
class Scored:
    """A quantity whose estimates are scored against its true value, under one demand.

    `place` holds the indices of the demand and of the quantity in the tally. Of R and 1 − R, only
    the smaller is accurate in floating point, so errors in both are computed from the smaller,
    `proxy`. Any other quantity is its own proxy.
    """

    place: tuple[int, int]
    target: Target
    truth: float
    proxy: Target
    proxy_truth: float

    @property
    def sign(self) -> int:
        return 1 if self.proxy == self.target else -1

    def from_proxy(self, values: np.ndarray) -> np.ndarray:
        return values if self.sign > 0 else 1 - values


@dataclass(frozen=True)
class Job:
    """Everything that a worker needs to carry out runs of one cell."""

    cell: Cell
    seed: int
    level: float
    scored: tuple[Scored, ...]
    keep: bool

    @classmethod
    def of(cls, cell: Cell, plan: Plan, study_seed: int, log_odds: Sequence[float]) -> "Job":
        scored = []
        for s, q in np.ndindex(len(cell.demands), len(cell.targets)):
            target, r = (each.under(cell.demands[s]) for each in (cell.targets[q], Reliability()))
            true = Estimates(repeat(cell.parts, 1)).with_working(r, log_odds[s])
            values = {
                t: float(true.quantity(t).value[0]) for t in (target, target.complement or target)
            }
            target.check(cell.parts, values[target])
            proxy = min(values, key=values.__getitem__)
            scored.append(Scored((s, q), target, values[target], proxy, values[proxy]))
        return cls(cell, cell.seed(study_seed), plan.level, tuple(scored), plan.keep)


def run_samples(cell: Cell, seed: int, runs: np.ndarray) -> tuple[Observed, ...]:
    parts, keys = repeat((cell.parts, key_words(seed)), len(runs))
    return draw(parts, keys, runs.astype(np.uint32), samplers=cell.samplers)


def run_chunk(job: Job, start: int, stop: int, halt: threading.Event | None = None) -> Outcome:
    """Tally runs `start` to `stop` − 1. Setting `halt` abandons them."""
    width = lanes_for(bucket(job.cell.n))
    batches = (np.arange(first, min(first + width, stop)) for first in range(start, stop, width))
    tallies, kept = zip(*(_run_batch(job, runs, halt) for runs in batches), strict=True)
    return Outcome(reduce(Tally.plus, tallies), joined(kept))


def _run_batch(job: Job, runs: np.ndarray, halt: threading.Event | None) -> Outcome:
    """Draw the samples of as many runs as a kernel takes at once, and tally every method."""
    samples = run_samples(job.cell, job.seed, runs)
    by_method, first, kept = [], None, Kept()
    for m, variant in enumerate(job.cell.variants):
        scorer = _Scorer(job, variant, runs, halt)
        with np.errstate(all="ignore"):
            scorer.apply(samples)
            own = scorer.values[:, :, AT["error"]] ** 2
            first = own if first is None else first
            both = ~np.isnan(own + first)
            scorer.values[:, :, AT["squared_error"]] = own
            for name, squares in (("first", first), ("own", own), ("difference", first - own)):
                scorer.values[:, :, AT[f"paired_{name}"]] = np.where(both, squares, np.nan)
        by_method.append(Tally.of(scorer.values))
        for name, values in scorer.kept.items() if job.keep else ():
            shape = (len(values), len(job.cell.variants), *values.shape[1:])
            kept.setdefault(name, np.full(shape, np.nan))[:, m] = values
    tally = Tally(*(np.stack(arrays, axis=1) for arrays in zip(*by_method, strict=True)))
    return Outcome(tally, kept)


class _Scorer:
    """Applies one method to a batch of runs, and records how it did in `values`.

    `values` has the shape (demands, quantities, measures, runs), and is NaN where nothing was
    measured. `kept` has an array of the shape (demands, quantities, runs) for each measure that a
    study can keep. An argument called `chosen` holds indices of runs.
    """

    def __init__(
        self, job: Job, variant: Variant, runs: np.ndarray, halt: threading.Event | None
    ) -> None:
        self.job, self.variant, self.runs, self.halt = job, variant, runs, halt
        self.scored = [each for each in job.scored if job.cell.estimates(variant, each.target)]
        shape = (len(job.cell.demands), len(job.cell.targets), len(MEASURES), len(runs))
        self.values = np.full(shape, np.nan)
        self.kept: Kept = defaultdict(lambda: np.full((*shape[:2], len(runs)), np.nan))

    def apply(self, drawn: tuple[Observed, ...]) -> None:
        """Fit the samples that were `drawn`, and record each run's error and intervals."""
        variant = self.variant
        self._stop_if_asked()
        problem = self.job.cell.problem(variant)
        start = repeat(problem.parts, len(self.runs))
        samples = tuple(
            repeat(sampler.rows, len(self.runs)) if isinstance(sampler, NoDraws) else sample
            for sampler, sample in zip(problem.data.samplers, drawn, strict=True)
        )
        result = problem.estimator.fit(start, samples, warm=False)
        self.kept["estimate"][:], self.kept["status"][:] = np.nan, result.status
        self.kept["failed_member"][:] = np.argmax(np.array(result.statuses) != CONVERGED, axis=0)
        fits = Fits(result.parts, problem, samples)
        if {"auto", "calibrated"} & set(variant.kinds):
            seeds = np.array(self._seeds("calibration", np.arange(len(fits))), np.uint64)
            fits = replace(fits, seeds=seeds, check=self._stop_if_asked)
        if variant.is_bayes:
            for chosen in self._groups(fits, CHAINS * variant.options.draws):
                self._posterior(chosen, fits.only(chosen))
            return
        every = np.arange(len(self.runs))
        for each in self.scored:
            estimates = fits.quantity(each.proxy).value
            self._record(each, "error", every, each.sign * (estimates - each.proxy_truth))
            self._record(each, "estimate", every, fits.quantity(each.target).value)
        self._intervals(FROM_FITS, every, fits)
        if variant.replicates:
            for chosen in self._groups(fits, variant.replicates):
                self._bootstrap(chosen, fits.only(chosen))

    def _bootstrap(self, chosen: np.ndarray, fits: Fits) -> None:
        parametric = is_parametric(self.variant.options.resample, fits.problem)
        seeds, targets = self._seeds("bootstrap", chosen), [each.proxy for each in self.scored]
        plan = BootstrapPlan(fits, fits.samples, seeds, parametric, self._in_turn, targets)
        replicates = Replicates(plan.run(plan.refits(self.variant.replicates)), plan)
        for each in self.scored:
            failed = np.isnan(replicates.quantity(each.proxy).value).sum(axis=1)
            self._record(each, "failed_replicates", chosen, failed)
        self._intervals(FROM_REPLICATES, chosen, replicates)

    def _posterior(self, chosen: np.ndarray, fits: Fits) -> None:
        self._stop_if_asked()
        options, loss = self.variant.options, self.variant.loss
        seeds = self._seeds("posterior", chosen)
        draws = Draws.of(fits, options.prior, seeds, options.draws, options.warmup, options.sampler)
        for each in self.scored:
            # A run with any unusable draw counts as failed. The mean of R follows from the mean of
            # 1 − R, but other Bayes estimates do not, so they cannot use the proxy.
            if loss.c is None:
                mean = loss.estimate(draws.quantity(each.proxy).value)
                estimate, error = each.from_proxy(mean), each.sign * (mean - each.proxy_truth)
            else:
                estimate = loss.estimate(draws.quantity(each.target).value)
                error = estimate - each.truth
            self._record(each, "error", chosen, error)
            self._record(each, "estimate", chosen, estimate)
            rhat, ess = draws.diagnostics(each.proxy)
            doubtful = (rhat > WORST_RHAT) | (ess < LEAST_ESS) | (draws.divergences > 0)
            self._record(each, "doubtful_chains", chosen, doubtful)
        self._intervals(FROM_DRAWS, chosen, draws)

    def _intervals(self, among: Sequence[str], chosen: np.ndarray, evidence: Estimates) -> None:
        coverage = Coverage(self.job.level, "both")
        robust = self.variant.options.covariance == "robust"
        for rule in (rule_named(kind, among) for kind in self.variant.kinds if kind in among):
            for each in self.scored:
                self._stop_if_asked()
                ends = rule.ends(evidence, Request(each.proxy, coverage, robust))
                truth = each.proxy_truth
                missing = ends.missing | np.isnan(ends.high - ends.low)
                above, below = (ends.low > truth, ends.high < truth)[:: each.sign]
                low, high = each.from_proxy(np.array([ends.low, ends.high]))[:: each.sign]
                figures = {"length": ends.high - ends.low, "coverage": ~(above | below)}
                figures |= {"too_high": above, "too_low": below, "low": low, "high": high}
                for name, values in figures.items():
                    self._record(
                        each, f"{rule.column}_{name}", chosen, np.where(missing, np.nan, values)
                    )
                counts = {name: ends.counts[name] for name in rule.counted}
                for name, values in {f"{rule.column}_missing": missing, **counts}.items():
                    self._record(each, name, chosen, values)

    def _record(self, each: Scored, measure: str, chosen: np.ndarray, values: np.ndarray) -> None:
        """Store a measure for some runs. A run without an estimate gets NaN for every measure."""
        own = self.values[each.place]
        failed = np.isnan(values if measure == "error" else own[AT["error"], chosen])
        if measure in AT:
            own[AT[measure], chosen] = np.where(failed, np.nan, values)
        if measure in KEPT:
            self.kept[measure][each.place][chosen] = np.where(failed, np.nan, values)

    def _groups(self, fits: Fits, per_run: int) -> Iterator[np.ndarray]:
        """Yield the indices of the fitted runs, a few at a time, so that memory stays bounded."""
        fitted = np.flatnonzero(~fits.failed)
        size = max(_BATCHES_HELD * lanes_for(bucket(self.job.cell.n)) // per_run, 1)
        return (fitted[start : start + size] for start in range(0, len(fitted), size))

    def _in_turn(self, sweep: Sweep[Tree]) -> Tree:
        """Run a bootstrap's batches one by one in this thread. Other chunks use the other cores."""
        pieces = []
        for start in range(0, sweep.count, sweep.width):
            self._stop_if_asked()
            numbers = range(start, min(start + sweep.width, sweep.count))
            pieces.append(one_batch(sweep.work, numbers, sweep.width))
        return concatenate(pieces)

    def _seeds(self, purpose: str, chosen: np.ndarray) -> list[int]:
        return [derive_seed(self.job.seed, purpose, run) for run in self.runs[chosen].tolist()]

    def _stop_if_asked(self) -> None:
        if self.halt is not None and self.halt.is_set():
            raise CancelledError
