"""Simulation-based calibration of the sampler (Talts and others 2018).

    python -m benchmarks.bayes_calibration [--runs 200] [--seed 0] [--case NAME]

Each run draws parameters from the priors, data from them, and then the posterior. If the sampler
is right, the rank of the truth among the draws is uniform. The exit status is 1 if any test of
that rejects at 1%, after Bonferroni's correction. Data that cannot be fitted are counted and left
out, which cannot bias the ranks: it is a choice made on the data alone.
"""

import argparse
import sys
from dataclasses import dataclass

import numpy as np
from scipy import stats

import ssrjax as ssr
from benchmarks import timing
from ssrjax import copulas, margins
from ssrjax.margins import Gamma, Kumaraswamy, Lognormal, Normal

SIZE, DRAWS, WARMUP, KEPT, BINS = 30, 250, 200, 99, 10


@dataclass(frozen=True)
class Case:
    margin: type
    copula: type
    priors: dict
    shared: tuple = ()
    system: tuple = (1, 1)
    design: ssr.Design | None = None


CASES = {
    "shared_shape_system": Case(
        margins.PowerLindley,
        copulas.Independence,
        {"shape": Gamma(4, 0.5), "strength.rate": Gamma(2, 0.5), "stress.rate": Gamma(2, 0.5)},
        shared=("shape",),
        system=(2, 4),
    ),
    # Priors with much of their mass at a bound, and one whose support is less than the domain.
    "modified_weibull_clayton": Case(
        margins.ModifiedWeibull,
        copulas.Clayton,
        {
            "strength.a": Lognormal(0, 0.5),
            "strength.b": Gamma(6, 0.3),
            "strength.lam": Normal(0, 1),
            "stress.a": Gamma(4, 0.5),
            "stress.b": Gamma(6, 0.3),
            "stress.lam": Kumaraswamy(1, 2),
            "copula.theta": Normal(0, 2),
        },
    ),
    "censored_ranked_sets": Case(
        margins.Weibull,
        copulas.Independence,
        {"shape": Gamma(4, 0.5), "strength.scale": Gamma(6, 0.3), "stress.scale": Gamma(6, 0.2)},
        shared=("shape",),
        design=ssr.Design(set_size=5, censored_share=0.2),
    ),
}


def draw_model(case, rng):
    drawn = {}

    def member(role, family):
        values = {}
        for name, domain in family.parameters.items():
            key = name if name in case.shared else f"{role}.{name}"
            if key not in drawn:
                prior = case.priors[key]
                drawn[key] = float(prior.ppf(rng.uniform(*prior.cdf([domain.low, domain.high]))))
            values[name] = drawn[key]
        return family(**values)

    parts = member("strength", case.margin), member("stress", case.margin)
    return ssr.Model(*parts, member("copula", case.copula), case.system)


def one_run(case, rng):
    """The truth's ranks, and the posterior."""
    model = draw_model(case, rng)
    data_seed, chain_seed = rng.integers(2**32, size=2)
    samples = model.sample(SIZE, data_seed, case.design)
    fit = ssr.fit(*samples, case.margin, case.copula, shared=case.shared, system=case.system)
    posterior = fit.posterior(case.priors, chain_seed, draws=DRAWS, warmup=WARMUP)
    truth, draws = model.params | {"R": model.reliability()}, posterior.draws
    step = draws["R"].size // KEPT
    names = [name for name in truth if name not in [f"stress.{each}" for each in case.shared]]
    ranks = {name: (draws[name].ravel()[::step][:KEPT] < truth[name]).sum() for name in names}
    return ranks, posterior


def calibrate(name, runs, seed):
    """Print one case's table, and return its p-values."""
    results = []
    for run in range(runs):
        try:
            rng = np.random.default_rng([seed, list(CASES).index(name), run])
            results.append(one_run(CASES[name], rng))
        except ssr.FitError:
            continue
    divergent = sum(posterior.divergences > 0 for _, posterior in results)
    print(f"\n{name}: {runs} runs, {runs - len(results)} not fitted, {divergent} with divergences")
    p_values = []
    for quantity in results[0][0]:
        ranks = np.array([each[quantity] for each, _ in results])
        counts = np.bincount(ranks * BINS // (KEPT + 1), minlength=BINS)
        p_values.append(stats.chisquare(counts).pvalue)
        print(f"  {quantity:<16} p = {p_values[-1]:.3f}   ranks by tenth: {counts}", flush=True)
    return p_values


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--case", choices=CASES, action="append")
    options = timing.start(__doc__, parser)
    names = options.case or CASES
    p_values = [p for name in names for p in calibrate(name, options.runs, options.seed)]
    passed = min(p_values) > 0.01 / len(p_values)
    verdict = "calibrated" if passed else "NOT calibrated"
    print(f"\nSmallest of {len(p_values)} p-values: {min(p_values):.4f}: {verdict}")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
