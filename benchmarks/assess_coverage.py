"""How often `assess`'s 95% bound is too high, and what it gives away against knowing the family.

python -m benchmarks.assess_coverage [--runs 4000] [--all]

The true R is 0.999. Strengths vary by 10% of their mean, and stresses by 15%.
"""

import argparse
import itertools
import math

import numpy as np
from scipy import optimize

import ssrjax as ssr
from benchmarks import timing
from ssrjax._compilation.kernel import repeat
from ssrjax._inference.experiment import Experiment
from ssrjax._inference.planning.rivals import SimulatedRivals
from ssrjax._inference.verdict.batches import Batches
from ssrjax._inference.verdict.bounds import least, log_odds_bounds
from ssrjax._inference.verdict.question import FAMILIES
from ssrjax._model.demand import Demand
from ssrjax._model.design import design_pair
from ssrjax._model.drawing import draw
from ssrjax._model.model import parts_of
from ssrjax._model.targets.reliability import Reliability
from ssrjax._numerics.random import derive_seed, key_words

TRUE_R, LEVEL, SIZES, MOST_MISSES = 0.999, 0.95, (10, 30), 0.065
TRUE_LOGIT = math.log(TRUE_R / (1 - TRUE_R))
# The ratio comes from this many runs. The others need every model's bound only if they may miss.
IN_FULL = 500
# Each family once on each side, with the heaviest tails together; --all takes every pair.
PAIRS = [("normal",) * 2, ("lognormal",) * 2, ("weibull",) * 2, ("weibull", "gumbel")]


def member(family, mean, variation):
    margins, sd = ssr.margins, mean * variation
    if family == "normal":
        return margins.Normal(mean, sd)
    if family == "lognormal":
        sigma = math.sqrt(math.log1p(variation**2))
        return margins.Lognormal(math.log(mean) - sigma**2 / 2, sigma)
    if family == "gumbel":
        scale = sd * math.sqrt(6) / math.pi
        return margins.Gumbel(mean - np.euler_gamma * scale, scale)
    shape = optimize.brentq(
        lambda k: math.gamma(1 + 2 / k) / math.gamma(1 + 1 / k) ** 2 - 1 - variation**2, 1, 100
    )
    return margins.Weibull(shape, mean / math.gamma(1 + 1 / shape))


def true_model(strength, stress):
    """A `stress` of None is a fixed limit."""
    x = member(strength, 100, 0.1)
    if stress is None:
        return ssr.Model(x, float(x.ppf(1 - TRUE_R)))

    def model(mean):
        return ssr.Model(x, member(stress, mean, 0.15))

    return model(optimize.brentq(lambda mean: model(mean).reliability() - TRUE_R, 20, 90))


def simulate(truth, n, runs):
    """For each run, the logits of `assess`'s bound and the true families'; and what lacks one."""
    model = true_model(*truth)
    parts, known = parts_of(model), () if truth[1] else ("stress",)
    experiment = Experiment.of(parts, design_pair(None), n, known, paired=False)
    names = list(itertools.product(FAMILIES[0], FAMILIES[1] if truth[1] else [None]))
    key, true = key_words(derive_seed(0, truth, n)), names.index(truth)
    numbers = np.arange(runs, dtype=np.uint32)
    samples = draw(*repeat((parts, key), runs), numbers, samplers=experiment.samplers)
    fits, chosen = SimulatedRivals(parts, experiment, known, {}).fitted(samples, None)

    def bounds_of(models, wanted):
        return log_odds_bounds(Batches.of(models, wanted, Reliability()), Demand(), LEVEL)

    own = bounds_of([fits[true]], np.ones((1, runs), bool))[0]
    # Where the true model is plausible and its bound holds, so does the least of all.
    rows = np.flatnonzero((numbers < IN_FULL) | ~(chosen[true] & (own <= TRUE_LOGIT)))
    bounds = bounds_of([each.only(rows) for each in fits], chosen[:, rows])
    ours = own.copy()
    ours[rows] = bounds[least(bounds, chosen[:, rows]), range(len(rows))]
    return ours, own, (chosen[:, rows] & np.isnan(bounds)).any(axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=4000)
    parser.add_argument("--all", action="store_true", help="every pair of families")
    args = timing.start(__doc__, parser)
    pairs = itertools.product(*FAMILIES) if args.all else PAIRS
    truths, misses = [*((family, None) for family in FAMILIES[0]), *pairs], []

    def row(truth, n):
        ours, own, lacking = simulate(truth, n, args.runs)
        too_high = [np.mean(each > TRUE_LOGIT) for each in (ours, own)]
        misses.append(too_high[0])
        ratio = np.nanmedian(((1 + np.exp(own)) / (1 + np.exp(ours)))[:IN_FULL])
        shares = (f"{share:.1%}" for share in too_high)
        return truth[0], truth[1] or "a fixed limit", n, *shares, f"{ratio:.1f}", int(lacking.sum())

    header = ["Strength", "Stress", "n", "Too high", "Knowing the family", "Median ratio"]
    timing.table(
        [*header, "Runs short of a bound"], itertools.starmap(row, itertools.product(truths, SIZES))
    )
    print("The ratio is of the two bounds on the failure probability.")
    if max(misses) > MOST_MISSES:
        raise SystemExit(f"A bound is too high in over {MOST_MISSES:.1%} of runs.")


if __name__ == "__main__":
    main()
