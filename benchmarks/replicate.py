"""The processor time of a bootstrap replicate, beside that of a bare C program for one model.

python -m benchmarks.replicate LIMIT.c [DAMS.csv]

The program takes the core model's seven parameters and a number of replicates. It prints the
seconds for one ML replicate of 95 pairs, and the mean and the standard deviation of R.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks import main_job, timing

REPLICATES, TURNS = 20_000, 7
FLAGS = ("-O3", "-march=native", "-mprefer-vector-width=512", "-ffast-math")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source")
    parser.add_argument("file", nargs="?", help="a CSV file of 95 pairs (default: simulated ones)")
    args = timing.start(__doc__, parser)
    import numpy as np

    import ssrjax as ssr

    def ours(fit: ssr.Fit) -> tuple[float, float, float]:
        began = time.process_time()
        r = fit.bootstrap(REPLICATES, seed=0).replicates["R"]
        return (time.process_time() - began) / REPLICATES, np.nanmean(r), np.nanstd(r)

    with tempfile.TemporaryDirectory() as scratch:
        file = args.file or main_job.simulate_pairs(Path(scratch, "pairs.csv"))
        x, y = np.loadtxt(file, delimiter=",", skiprows=1).T
        fits = {method: ssr.fit(x, y, method=method) for method in ("mle", "lse", "wlse", "mps")}
        subprocess.run(["gcc", *FLAGS, args.source, "-lm", "-o", f"{scratch}/bare"], check=True)
        words = [f"{scratch}/bare", *map(str, [*fits["mle"].params.values(), REPLICATES])]
        turns = [
            [list(map(float, subprocess.check_output(words).split())), *map(ours, fits.values())]
            for _ in range(1 + TURNS)
        ]
    found = np.median(turns[1:], axis=0)
    names = ["`mle`, bare C", *(f"`{method}`" for method in fits)]
    timing.table(
        ["Replicate", "Processor time", "Multiple of C's", "Mean of R", "Its SD"],
        [
            (name, f"{1e6 * cost:.1f} µs", f"{cost / found[0, 0]:.1f}", f"{mean:.4f}", f"{sd:.4f}")
            for name, (cost, mean, sd) in zip(names, found, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
