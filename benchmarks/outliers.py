"""How often a sound sample has a value that the handbook flags, and one that `assess` calls stray.

python -m benchmarks.outliers
"""

import numpy as np

from benchmarks import timing
from ssrjax._inference.handbook.screening import outliers
from ssrjax._inference.verdict.causes import strays

RUNS, SIZES = 4000, (5, 15, 30, 100, 1000)
FAMILIES = {
    "normal, CV 10%": lambda random, size: random.normal(100, 10, size),
    "lognormal, σ = 0.5": lambda random, size: random.lognormal(0, 0.5, size),
    "Weibull, shape 20": lambda random, size: random.weibull(20, size),
    "Gumbel, CV 6%": lambda random, size: random.gumbel(100, 5, size),
}


def shares(draw, n):
    samples, rows = draw(np.random.default_rng(n), (RUNS, n)), np.arange(n)
    found = [(bool(outliers(x, rows)), bool(strays(x, rows, n))) for x in samples]
    return "{:.0%}, {:.1%}".format(*np.mean(found, axis=0))


if __name__ == "__main__":
    rows = ([name, *(shares(draw, n) for n in SIZES)] for name, draw in FAMILIES.items())
    timing.table(["Family", *(f"n = {n:,}" for n in SIZES)], rows)
