"""Looks for bounds and verdicts that contradict each other, in small random samples.

python -m benchmarks.consistency [--samples 500] [--first 0]
"""

import argparse
import collections
import itertools
import math
import warnings

import numpy as np

import ssrjax as ssr
from ssrjax.margins import GEV, Gamma, Lognormal, ModifiedWeibull, Normal, Weibull, Weibull3

STRENGTHS = {
    "weibull": Weibull(12, 100),
    "normal": Normal(100, 8),
    "lognormal": Lognormal(4.6, 0.1),
    "gamma": Gamma(60, 1.6),
    "weibull3": Weibull3(3, 30, 70),
    "gev": GEV(96, 8, -0.25),
    "modified_weibull": ModifiedWeibull(math.exp(-31), 6, 0.035),
}
DESIGNS = ("complete", "type1", "type2", "own limits", "inspected", "left", "right", "groups")
CASES = [
    *itertools.product(("weibull", "normal", "lognormal"), DESIGNS),
    *itertools.product(("gamma", "weibull3", "gev", "modified_weibull"), ("complete", "type2")),
    *(("weibull", "fixed shape"), ("normal", "measured stress"), ("weibull", "nothing failed")),
]
# A calibrated bound is found to 0.002 in its root, so claims this close to it may go either way.
SLACK = 0.01


def arguments(family, design, seed):
    """A random sample, and the other arguments of `assess`."""
    rng, strength = np.random.default_rng(seed), STRENGTHS[family]
    n = int(rng.integers(6 if len(strength.parameters) == 2 else 12, 25))
    x, options = np.array(strength.ppf(rng.random(n))), {"margins": family}
    limit, sample = float(strength.ppf(rng.uniform(0.1, 0.6))), x
    if design in ("type1", "fixed shape"):
        sample = ssr.Sample.right_censored(np.minimum(x, limit), x > limit, scheme="type1")
    elif design == "type2":
        limit = np.sort(x)[rng.integers(n // 2, n - 1)]
        sample = ssr.Sample.right_censored(np.minimum(x, limit), x > limit, scheme="type2")
    elif design == "own limits":
        limits = limit + rng.uniform(-3, 3, n)
        sample = ssr.Sample.right_censored(np.minimum(x, limits), x > limits)
    elif design == "nothing failed":
        sample = ssr.Sample.right_censored(np.full(n, limit), np.ones(n, bool))
    elif design == "inspected":
        sample = ssr.Sample.interval_censored(x // 8 * 8, x // 8 * 8 + 8)
    elif design in ("left", "right"):
        low = 0.2 * (design == "left")
        ends = {"low": float(strength.ppf(0.2))} if low else {"high": float(strength.ppf(0.8))}
        sample = ssr.Sample(strength.ppf(low + 0.8 * rng.random(n))).truncated(**ends)
    elif design == "groups":
        options["groups"] = np.arange(n) % rng.integers(3, 6)
        sample = x + rng.normal(0, 4, n)[options["groups"]]
    if design in ("fixed shape", "nothing failed"):
        options["fixed"] = {"strength.shape": 12}
    stress = float(strength.ppf(10 ** rng.uniform(-5, -1.5)))
    stress = stress * rng.normal(1, 0.03, 8) if design == "measured stress" else stress
    return sample, stress, float(rng.choice([0.9, 0.99, 0.999])), options


def contradictions(family, design, seed):
    """The kind of a random sample's bound, and what is contradictory in its results."""
    sample, stress, require, options = arguments(family, design, seed)
    try:
        found = ssr.assess(sample, stress, require, **options)
    except ssr.FitError as error:
        return "no bound" if "gives a bound" in str(error) else "no fit", []

    def bound(load, level=0.95):
        try:
            return ssr.fit(sample, load, copula="independence", **options).bound(level=level)
        except ssr.FitError:  # Only `assess` takes a sample in which nothing failed.
            return ssr.assess(sample, load, level=level, **options).bound

    def is_at_least(reliability, goal):
        return 1 - reliability <= (1 - goal) * (1 + SLACK) + 1e-15

    values = found.a_basis, found.b_basis, found.safety_factor
    a, b, factor = (-math.inf if each is None else each for each in values)
    holds = {
        "falls with the load": is_at_least(found.bound, bound(1.03 * stress)),
        "falls with the level": is_at_least(found.bound, bound(stress, 0.975)),
        "A is below B": a < b or a == b <= 0,
        "the factor agrees": found.demonstrated == (factor >= 1) or abs(factor - 1) < SLACK / 10,
    }
    if np.ndim(stress) == 0:
        for name, basis, share in (("A", a, 0.99), ("B", b, 0.9)):
            agrees = (found.bound >= share) == (basis >= stress)
            holds[f"{name} agrees"] = agrees or abs(basis / stress - 1) < SLACK / 10
    return found.kind, [name for name, is_true in holds.items() if not is_true]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", nargs="*", help="these designs")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ssr.FitWarning)
    cases = [case for case in CASES if not args.only or case[1] in args.only]
    kinds, faults = collections.Counter(), 0
    for seed in range(args.first, args.first + args.samples):
        case = cases[seed % len(cases)]
        kind, found = contradictions(*case, seed)
        kinds[kind] += 1
        faults += bool(found)
        if found or kind == "no bound":
            print(*case, f"seed {seed}", kind, *found, sep="; ", flush=True)
    print(f"{faults} of {args.samples} samples hold a contradiction. Kinds: {dict(kinds)}")
    raise SystemExit(faults > 0)


if __name__ == "__main__":
    main()
