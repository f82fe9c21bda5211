"""How often 95% lower bounds miss with batches and conditions, by one test at the truth a run.

python -m benchmarks.effects [--only CELL ...] [--runs 2000] > effects.csv

Against a fixed limit, a B-basis value is too high just when the bound on R = 0.9 is. It fails if a
cell is beyond its limits by two standard errors, or often gives no bound.
"""

import argparse
import csv
import itertools
import math
import sys
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

import ssrjax as ssr
from benchmarks.calibrated import MOST_WITHOUT, REQUEST, calibrated_misses
from ssrjax._compilation.kernel import repeat, take
from ssrjax._compilation.parallel import Sweep
from ssrjax._inference.experiment import Experiment
from ssrjax._inference.fits import Fits
from ssrjax._inference.problem import Problem, extended, specify
from ssrjax._inference.rules import auto
from ssrjax._inference.rules.pooled import limits_bound, pooled
from ssrjax._model.design import sampler_for
from ssrjax._model.drawing import draw
from ssrjax._model.model import parts_of
from ssrjax._model.sample import scheme_of
from ssrjax._model.schemes.base import Sampler
from ssrjax._model.schemes.batches import InBatches
from ssrjax._model.schemes.unmeasured import NoDraws
from ssrjax._numerics.random import derive_seed, key_words
from ssrjax.margins import Batched, Lognormal, Normal, Weibull

# Each family within a batch, with its standard deviation on the scale of its effects.
FAMILIES = {
    "normal": (Normal(100, 5), 5),
    "lognormal": (Lognormal(4.6, 0.1), 0.1),
    "weibull": (Weibull(12, 100), math.pi / math.sqrt(6) / 12),
}
# From the coldest to the hottest, the strength falls by four standard deviations.
TEMPERATURES, FALL = (20, 60, 100), 4 / 80


class Cell(NamedTuple):
    label: str
    family: str
    limits: tuple[float, float]  # The least and the most percent that may miss.
    sizes: tuple[int, ...] = (15,)  # Of the batches, if there are several.
    share: float = 0.0  # The batches' share of the variance.
    service: float | None = None  # The temperature, if the specimens have one.
    is_censored: bool = False
    stresses: int = 0  # How many are measured. With none, the stress is a fixed limit.


def cells():
    for family in FAMILIES:
        yield Cell("temperature, inside", family, (3.5, 6.5), service=80)
        yield Cell("temperature, outside", family, (3.5, 6.5), service=140)
        yield Cell("temperature, censored", family, (3.5, 6.5), service=80, is_censored=True)
    for family, share in itertools.product(FAMILIES, (0, 0.3, 0.7)):
        yield Cell("3 batches of 6", family, (0, 7.5), (6,) * 3, share)
        yield Cell("6 batches of 5", family, (0, 6.5), (5,) * 6, share)
        yield Cell("batches of 3, 5 and 10", family, (0, 7.5), (3, 5, 10), share)
        yield Cell("3 batches of 6, temperature", family, (0, 7.5), (6,) * 3, share, service=80)
    yield Cell("measured stress, 3 batches of 6", "weibull", (0, 7.5), (6,) * 3, 0.3, stresses=15)


def true_model(cell, value):
    """The model in service whose R is `value`."""
    strength, sd = FAMILIES[cell.family]
    if cell.sizes[1:]:
        strength = Batched(strength, sd * math.sqrt(cell.share / (1 - cell.share)))
    if not cell.stresses:
        return ssr.Model(strength, float(strength.ppf(1 - value)))
    mean = brentq(lambda mu: ssr.Model(strength, Normal(mu, 5)).reliability() - value, 20, 100)
    return ssr.Model(strength, Normal(mean, 5))


def experiment_of(cell):
    n = sum(cell.sizes)
    # This limit censors about a third of the specimens, and most of the coldest.
    limit = float(FAMILIES[cell.family][0].ppf(0.99)) if cell.is_censored else None
    sampler = sampler_for(ssr.Design(limit=limit), n)
    if cell.sizes[1:]:
        batch = np.repeat(np.arange(len(cell.sizes)), cell.sizes)
        sampler = InBatches.numbered(batch).drawing(sampler)
    if cell.service is not None:
        layout = ssr.Sample(np.ones(n)).given({"temp": np.resize(TEMPERATURES, n)})
        sampler = scheme_of(layout).serving({"temp": cell.service}).drawing(sampler)
    stress = Sampler.of(cell.stresses) if cell.stresses else NoDraws(Sampler.of(1).mask)
    return Experiment((sampler, stress), paired=False)


def misses(fits, value):
    """For each run: 1 if `fit.bound()` would reach `value`, 0 if not, and NaN without a bound."""
    usual = auto.without_simulation(fits, REQUEST)
    found = np.where(usual.missing, np.nan, usual.low >= value)
    runs = auto.is_kind("calibrated", auto.fallbacks(usual)) & ~fits.failed
    if limits_bound(fits, REQUEST):
        # Where the bound that ignores the batches holds, so does the lower of the two.
        holds = misses(pooled(fits), value) == 0
        found[holds & runs], runs = 0, runs & ~holds
    if runs.any():
        found[runs] = calibrated_misses(fits.among(runs), value, 1)
    return found


def outcomes(cell, value, runs):
    experiment, seed = experiment_of(cell), derive_seed(0, *cell[:2], cell.share, value)
    truth = extended(parts_of(true_model(cell, value)), experiment)
    if cell.service is not None:
        sloped = truth.margins[0].with_fields(**{"slope.temp": -FALL * FAMILIES[cell.family][1]})
        truth = truth._replace(margins=(sloped, truth.margins[1]))
    problem = Problem(*specify(truth, known=() if cell.stresses else ("stress",)), experiment)

    @np.errstate(all="ignore")
    def batch(numbers):
        parts, keys = repeat((truth, key_words(seed)), len(numbers))
        samples = take(draw(parts, keys, numbers, samplers=experiment.samplers), slice(None))
        seeds = np.array([derive_seed(seed, run) for run in numbers], np.uint64)
        fits = Fits(Fits.of(problem, samples, parts, warm=False).parts, problem, samples, seeds)
        ignored = misses(pooled(fits), value) if cell.sizes[1:] else np.nan * numbers
        return misses(fits, value), ignored

    return Sweep(batch, runs, 256, cell.label).run(None)


def is_beyond_limits(cell, missed):
    low, high = np.array(cell.limits) / 100
    errors = [2 * math.sqrt(share * (1 - share) / len(missed)) for share in (low, high)]
    is_within = low - errors[0] <= np.nanmean(missed) <= high + errors[1]
    return not is_within or np.isnan(missed).mean() >= MOST_WITHOUT


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--only", nargs="*", default=[""], help="cells whose label begins so")
    args = parser.parse_args()
    writer, beyond = csv.writer(sys.stdout, lineterminator="\n"), []
    header = ["cell", "family", "share", "R", "runs", "no bound", "missed %"]
    writer.writerow([*header, "missed % with the batches ignored"])
    for cell in (cell for cell in cells() if cell.label.startswith(tuple(args.only))):
        for value in (0.999,) if cell.stresses else (0.9, 0.999):
            missed, ignored = outcomes(cell, value, args.runs)
            own = [cell.label, cell.family, cell.share, value, args.runs, np.isnan(missed).sum()]
            shares = (missed, ignored) if cell.sizes[1:] else (missed,)
            writer.writerow(own + [round(100 * np.nanmean(each), 2) for each in shares])
            sys.stdout.flush()
            beyond += [", ".join(map(str, own[:4]))] * bool(is_beyond_limits(cell, missed))
    if beyond:
        raise SystemExit(f"Beyond the limits: {'; '.join(beyond)}.")


if __name__ == "__main__":
    main()
