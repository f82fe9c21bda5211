"""Effective draws of R per second on the fibre data: NUTS, and NumPy Metropolis-within-Gibbs.

    python -m benchmarks.bayes_speed [--repeats 5] [--json]

Both sample power Lindley margins with one shape under Gamma(2, rate 2) priors, for a 2-out-of-4
system. Both times include the warm-up and R of every draw; compilation is reported apart.
"""

import argparse
import json
import math
import sys
import time

import numpy as np

import ssrjax as ssr
from benchmarks import timing
from ssrjax._inference.bayes.sampler import diagnose

SYSTEM, PRIOR_SHAPE, PRIOR_RATE = (2, 4), 2.0, 2.0
CHAINS, GIBBS_DRAWS, GIBBS_WARMUP = 4, 5000, 500
# The aim: so many effective draws of R within so many seconds, warm.
TARGET_DRAWS, TARGET_SECONDS = 2000, 3.0


def gibbs_chain(samples, start, rng):
    """A random walk on the log of each parameter in turn, tuned to accept 44% of its steps."""
    logs = [np.log(sample) for sample in samples]
    count, log_total = sum(map(len, logs)), sum(each.sum() for each in logs)

    def shape_terms(log_shape):
        """The part of the log density with the shape alone, and each sample's sum of powers."""
        shape = math.exp(log_shape)
        powers = [np.exp(shape * each) for each in logs]
        own = (count + PRIOR_SHAPE) * log_shape + shape * (log_total - PRIOR_RATE)
        return own + sum(np.log1p(each).sum() for each in powers), [each.sum() for each in powers]

    def rate_terms(log_rate, n, total):
        rate = math.exp(log_rate)
        return (2 * n + PRIOR_SHAPE) * log_rate - n * math.log1p(rate) - rate * (total + PRIOR_RATE)

    point, steps, path = [math.log(value) for value in start], [0.1] * 3, []
    own, totals = shape_terms(point[0])
    sweeps = GIBBS_WARMUP + GIBBS_DRAWS
    moves, bars = rng.normal(size=(sweeps, 3)).tolist(), rng.exponential(size=(sweeps, 3)).tolist()
    for sweep in range(sweeps):
        for k in range(3):
            trial = point[k] + steps[k] * moves[sweep][k]
            if k == 0:
                new_own, new_totals = shape_terms(trial)
                changes = zip(point[1:], new_totals, totals, strict=True)
                gain = new_own - own - sum(math.exp(r) * (new - old) for r, new, old in changes)
            else:
                data = len(logs[k - 1]), totals[k - 1]
                gain = rate_terms(trial, *data) - rate_terms(point[k], *data)
            if accepted := gain > -bars[sweep][k]:
                point[k] = trial
                if k == 0:
                    own, totals = new_own, new_totals
            if sweep < GIBBS_WARMUP:
                steps[k] *= math.exp((accepted - 0.44) / math.sqrt(sweep + 1))
        path.append(point.copy())
    return np.exp(path[GIBBS_WARMUP:])


def reliability(strength_rate, stress_rate):
    """By Gauss–Laguerre quadrature over the stress to the power of the shape, which drops out."""
    (r, m), (nodes, weights) = SYSTEM, np.polynomial.laguerre.laggauss(32)
    a, b = strength_rate[..., None], stress_rate[..., None]
    t = nodes / b
    holds = (1 + a * t / (1 + a)) * np.exp(-a * t)
    system = sum(math.comb(m, k) * holds**k * (1 - holds) ** (m - k) for k in range(r, m + 1))
    return (system * b * (1 + t) / (1 + b)) @ weights


def measure(sample_r, repeats):
    """The run with the median time, of `repeats` seeds."""
    runs = []
    for seed in range(1, repeats + 1):
        start = time.perf_counter()
        draws = sample_r(seed)
        seconds, effective = time.perf_counter() - start, diagnose(draws)[1]
        runs.append(
            {
                "seconds": seconds,
                "effective_draws": effective,
                "per_second": effective / seconds,
                "mean": float(draws.mean()),
            }
        )
    return sorted(runs, key=lambda run: run["seconds"])[repeats // 2]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--json", action="store_true")
    options = timing.start(__doc__, parser)
    samples = [np.asarray(ssr.datasets.fibres()[name]) for name in ("mm20", "mm50")]
    fit = ssr.fit(*samples, "power_lindley", "independence", shared=["shape"], system=SYSTEM)
    estimates = [fit.params[name] for name in ("strength.shape", "strength.rate", "stress.rate")]

    def nuts(seed):
        return fit.posterior(ssr.margins.Gamma(PRIOR_SHAPE, 1 / PRIOR_RATE), seed).draws["R"]

    def gibbs(seed):
        rng = np.random.default_rng(seed)
        paths = np.stack([gibbs_chain(samples, estimates, rng) for _ in range(CHAINS)])
        return reliability(paths[..., 1], paths[..., 2])

    first = measure(nuts, 1)["seconds"]
    ours, theirs = (measure(sampler, options.repeats) for sampler in (nuts, gibbs))
    met = ours["effective_draws"] >= TARGET_DRAWS and ours["seconds"] <= TARGET_SECONDS
    if options.json:
        print(json.dumps({"nuts": ours, "gibbs": theirs, "first_call": first, "met": met}))
    else:
        for name, run in (("ssrjax NUTS", ours), ("NumPy Metropolis-within-Gibbs", theirs)):
            print(
                f"{name:<30} {run['effective_draws']:6.0f} effective draws in "
                f"{run['seconds']:.2f} s, {run['per_second']:6.0f} a second; "
                f"mean R {run['mean']:.4f}"
            )
        print(f"First call, which compiles or loads the sampler: {first:.1f} s")
        print(
            f"{TARGET_DRAWS} effective draws in {TARGET_SECONDS:g} s: {'met' if met else 'MISSED'}"
        )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
