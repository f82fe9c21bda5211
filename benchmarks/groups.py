"""How often the normal B-basis is too high when the values come in groups.

python -m benchmarks.groups [--runs 2000]

The B-basis of `assess` is too high just when its bound on R, at the true quantile, is 0.9 or more.
"""

import argparse
import itertools
import math
import warnings

import numpy as np
from scipy import stats

import ssrjax as ssr
from benchmarks import timing

# The number of groups, their size, and their share of the variance.
CELLS = [(3, 6, 0), (3, 6, 0.5), (6, 5, 0.5), (10, 3, 0.5), (25, 2, 0.5)]
TRUE_BASIS, MOST_MISSES = 10 + stats.norm.ppf(0.1), 0.08


def misses(count, size, share, runs):
    """The shares of misses by `fit.bound`, by `assess`, and with the groups ignored."""
    rng, groups, found = np.random.default_rng([count, size]), np.arange(count).repeat(size), []
    n = count * size
    factor = stats.nct.ppf(0.95, n - 1, stats.norm.ppf(0.9) * math.sqrt(n)) / math.sqrt(n)
    for _ in range(runs):
        x = rng.normal(10, math.sqrt(share), count)[groups] + rng.normal(0, math.sqrt(1 - share), n)
        fit, plain = (
            ssr.fit(x, TRUE_BASIS, "normal", groups=groups),
            x.mean() - factor * x.std(ddof=1),
        )
        # A widened bound is never the bolder, so it can miss only where the plain one nearly does.
        near = plain > TRUE_BASIS - 0.1
        by_fit = near and fit.bound(ssr.Quantile(0.1)) > TRUE_BASIS
        found.append([by_fit, near and fit.bound() > 0.9, plain > TRUE_BASIS])
    return np.mean(found, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    runs, worst = timing.start(__doc__, parser).runs, []
    warnings.simplefilter("ignore", ssr.FitWarning)

    def row(*cell):
        shares = misses(*cell, runs)
        worst.append(max(shares[:2]))
        return *cell, *(f"{share:.1%}" for share in shares)

    header = ["Groups", "Size", "Share", "fit.bound", "assess", "Groups ignored"]
    timing.table(header, itertools.starmap(row, CELLS))
    if max(worst) > MOST_MISSES + 2 * math.sqrt(MOST_MISSES * (1 - MOST_MISSES) / runs):
        raise SystemExit(f"A B-basis is too high in over {MOST_MISSES:.0%} of runs.")


if __name__ == "__main__":
    main()
