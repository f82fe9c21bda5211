"""How often 95% lower bounds miss where r* does not apply, by one test at the truth in each run.

python -m benchmarks.calibrated [--only CELL ...] [--runs 2000] > calibrated.csv

It fails if `auto` misses too often or too rarely, by two standard errors, or often gives no bound.
"""

import argparse
import csv
import math
import sys
from functools import partial

import jax
import numpy as np

import ssrjax as ssr
from benchmarks.bounds import Cell, modified_weibulls, weibulls
from ssrjax._compilation.kernel import repeat, take
from ssrjax._compilation.parallel import Sweep
from ssrjax._inference.calibration.inference import p_values
from ssrjax._inference.experiment import Experiment
from ssrjax._inference.fits import Fits
from ssrjax._inference.problem import Problem, specify
from ssrjax._inference.rules import auto, rstar
from ssrjax._inference.rules.base import Coverage, Request
from ssrjax._model.design import design_pair
from ssrjax._model.drawing import draw
from ssrjax._model.limit import FixedLimit
from ssrjax._model.model import parts_of
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.random import derive_seed, key_words
from ssrjax.copulas import Clayton
from ssrjax.margins import GEV, Lognormal, Normal, Weibull, Weibull3

FEWEST_MISSES, MOST_MISSES, MOST_WITHOUT = 0.025, 0.07, 0.01
REQUEST = Request(Reliability(), Coverage(0.95, "lower"))


def against_quantile(strength, p):
    return ssr.Model(strength, float(strength.ppf(p)))


def cells():
    for n in (20, 100):
        for shape in (1.5, 4, 10):
            yield Cell(f"weibull3, shape {shape}", against_quantile(Weibull3(shape, 1, 2), 1e-3), n)
        for xi in (-0.4, 0.3):
            yield Cell(f"gev, xi {xi}", against_quantile(GEV(10, 1, xi), 1e-3), n)
    yield Cell("weibull3, normal stress", ssr.Model(Weibull3(3, 1, 2), Normal(1.8, 0.15)), 30)
    for strength, counts in ((Weibull(8, 1), (1, 2, 3, 4, 6)), (Lognormal(0, 0.2), (1, 2, 6))):
        for expected in counts:
            design = ssr.Design(limit=float(strength.ppf(expected / 30)))
            label = f"type I, {strength.name}, {expected} expected"
            yield Cell(label, against_quantile(strength, 0.01), 30, design)
    for strength in (Normal(10, 1), Weibull(8, 1)):
        low, high = map(float, strength.ppf([0.3, 0.7]))
        for side, ends in (("left", (low, None)), ("right", (None, high))):
            design, model = ssr.Design(truncation=ends), against_quantile(strength, 0.01)
            yield from (
                Cell(f"truncated {side}, {strength.name}", model, n, design) for n in (15, 50)
            )
    pair = Weibull(4, 3.154), Weibull(4, 1)
    cuts = [each.ppf([0.2, 0.8]).tolist() for each in pair]
    left = tuple(ssr.Design(truncation=(low, None)) for low, _ in cuts)
    right = tuple(ssr.Design(truncation=(None, high)) for _, high in cuts)
    yield Cell("truncated left, both samples", ssr.Model(*pair), 15, left)
    yield Cell("truncated right, both samples", ssr.Model(*pair), 15, right)
    for theta in (0.05, 0.3):
        yield Cell(f"Clayton({theta})", weibulls(1e-3, Clayton(theta)), 15)
    yield Cell("core model", modified_weibulls(1e-3), 15)


def calibrated_misses(fits, value, sign):
    """By 199 replicates. If 10 of the first 39 reach the data's root, the rest cannot matter."""
    claim = REQUEST.target, sign, math.log(value / (1 - value))
    p = p_values(fits, *claim, count=39).value
    if (undecided := p < 10.5 / 40).any():
        p[undecided] = p_values(fits.among(undecided), *claim, count=199).value
    return np.where(np.isnan(p), np.nan, p <= 0.05)


def outcomes(cell, runs):
    """For each run: 1 if a bound missed, 0 if not and NaN without one; and the run's traits."""
    truth, value = parts_of(cell.model), float(cell.model.reliability())
    known = ("stress",) if isinstance(cell.model.stress, FixedLimit) else ()
    designs = design_pair(cell.design if isinstance(cell.design, tuple) else (cell.design, None))
    experiment = Experiment.of(truth, designs, cell.n, known, truth.is_paired)
    problem, seed = Problem(*specify(truth, known=known), experiment), derive_seed(0, *cell[::2])

    def missed(ends):
        return np.where(ends.missing, np.nan, ends.low >= value)

    @np.errstate(all="ignore")
    def batch(numbers):
        parts, keys = repeat((truth, key_words(seed)), len(numbers))
        samples = take(draw(parts, keys, numbers, samplers=experiment.samplers), slice(None))
        fits = Fits.of(problem, samples, parts, warm=False)
        # The test needs no estimate, so it is also made where there is none, starting at the truth.
        starts = jax.tree.map(partial(np.where, fits.failed), parts, fits.parts)
        seeds = np.array([derive_seed(seed, run) for run in numbers], np.uint64)
        every, usual = Fits(starts, problem, samples, seeds), auto.without_simulation(fits, REQUEST)
        found = {"fitted": ~fits.failed, "calibrated": calibrated_misses(every, value, 1)}
        found["simulated"] = auto.is_kind("calibrated", auto.fallbacks(usual))
        found["auto"] = np.where(found["simulated"], found["calibrated"], missed(usual))
        found["upper"], found["rstar"] = np.full((2, len(fits)), np.nan)
        found["upper"][::4] = calibrated_misses(every.only(slice(None, None, 4)), value, -1)
        if not rstar.has_threshold(fits):
            found["rstar"] = missed(rstar.ends(fits, REQUEST))
        return found | {"failures": samples[0].exact.sum(axis=1)}

    return Sweep(batch, runs, 256, cell.label).run(None)


def summary(cell, found):
    def percent(missed):
        return None if np.isnan(missed).all() else round(100 * np.nanmean(missed), 2)

    fitted = found["fitted"]
    row = {"cell": cell.label, "n": cell.n, "runs": len(fitted), "fitted": fitted.sum()}
    row["one failure"] = (found["failures"] == 1).sum()
    row["auto is calibrated"] = found["simulated"][fitted].sum()
    for kind in ("auto", "rstar"):
        row[f"{kind} lower %"] = percent(found[kind][fitted])
        row[f"{kind} no bound"] = np.isnan(found[kind][fitted]).sum()
    row["calibrated lower % of all runs"] = percent(found["calibrated"])
    return row | {"calibrated upper % of every fourth run": percent(found["upper"])}


def is_beyond_limits(row):
    def error(share):
        return 200 * math.sqrt(share * (1 - share) / row["fitted"])

    # The samples without a fit can be the very ones that would miss, so too few misses are excused
    # if the test of all runs has enough.
    misses = row["auto lower %"]
    return (
        misses > 100 * MOST_MISSES + error(MOST_MISSES)
        or max(misses, row["calibrated lower % of all runs"])
        < 100 * FEWEST_MISSES - error(FEWEST_MISSES)
        or row["auto no bound"] >= MOST_WITHOUT * row["fitted"]
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--only", nargs="*", default=[""], help="cells whose label begins so")
    args = parser.parse_args()
    writer, beyond = None, []
    for cell in cells():
        if cell.label.startswith(tuple(args.only)):
            row = summary(cell, outcomes(cell, args.runs))
            if writer is None:
                writer = csv.DictWriter(sys.stdout, list(row), lineterminator="\n")
                writer.writeheader()
            writer.writerow(row)
            sys.stdout.flush()
            beyond += [f"{cell.label}, n = {cell.n}"] * bool(is_beyond_limits(row))
    if beyond:
        raise SystemExit(f"Beyond the limits: {'; '.join(beyond)}.")


if __name__ == "__main__":
    main()
