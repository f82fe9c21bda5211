"""The main job, 4 methods × 1,000 replicates on 95 pairs, beside SciPy.

python -m benchmarks.main_job [DAMS.csv] [--device cuda]
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

from benchmarks import checkouts, timing

REPLICATES = 1000
LONE_FIT = """
import sys, numpy, ssrjax
ssrjax.fit(*numpy.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T).interval()
"""


def first_and_later(*arguments: str) -> tuple[float, float]:
    """The time of a whole process with an empty cache, and the median of three after it."""
    with tempfile.TemporaryDirectory() as cache:

        def run() -> None:
            checkouts.Checkout(checkouts.HERE, cache).run(*arguments)

        return timing.once(run), sorted(timing.once(run) for _ in range(3))[1]


def simulate_pairs(path: Path) -> Path:
    """Write 95 pairs from the maximum likelihood fit to the dams."""
    import numpy as np

    import ssrjax as ssr

    model = ssr.Model(
        ssr.margins.ModifiedWeibull(a=0.985787, b=2.661132, lam=2.112779),
        ssr.margins.ModifiedWeibull(a=0.0242777, b=0.45908, lam=6.330581),
        ssr.copulas.Clayton(theta=0.505504),
    )
    pairs = np.column_stack(model.sample(95, seed=95))
    np.savetxt(path, pairs, fmt="%.6f", delimiter=",", header="strength,stress", comments="")
    return path


def beside_scipy(file: str) -> None:
    import numpy as np

    import ssrjax as ssr
    from benchmarks import baseline

    x, y = np.loadtxt(file, delimiter=",", skiprows=1).T
    ours, theirs = {}, {}

    def job() -> None:
        ours.update(ssr.analyze(x, y, replicates=REPLICATES, seed=0).bootstraps)

    def scipy_job() -> None:
        theirs.update({m: baseline.bootstrap(x, y, m, REPLICATES, 0) for m in baseline.METHODS})

    first_call, warm = timing.once(job), timing.warm(job, 11)
    processor = time.process_time()
    busy = 1 / timing.once(job) * (time.process_time() - processor)
    memory, scipy_time = timing.peak_gigabytes(), timing.once(scipy_job)
    command = first_and_later("-m", "ssrjax", "fit", file, "--replicates", "1000", "--seed", "0")
    lone = first_and_later("-c", LONE_FIT, file)
    times = {
        "SciPy baseline": scipy_time,
        "`analyze`, warm": warm,
        "`analyze`, first call, no cache": first_call,
        "`ssrjax fit`, whole process, first ever": command[0],
        "`ssrjax fit`, whole process, later": command[1],
    }
    rows = [
        (name, f"{seconds:.3g} s", f"{scipy_time / seconds:.3g}") for name, seconds in times.items()
    ]
    timing.table(["Run", "Time", "Times faster"], rows)
    print(f"Cores busy when warm: {busy:.1f}. Peak memory: {memory:.2f} GB.")
    print(f"One ML fit and interval, whole process: {lone[0]:.1f} s first, {lone[1]:.2f} s later.")
    print(f"ssrjax --help: {first_and_later('-m', 'ssrjax', '--help')[1]:.2f} s.\n")

    rows = []
    for method, bootstrap in ours.items():
        expected, found = (
            baseline.fit(x, y, method),
            bootstrap.fit.params | {"R": bootstrap.fit.reliability},
        )
        np.testing.assert_allclose(
            [found[name] for name in expected], list(expected.values()), rtol=1e-4
        )
        ends = np.quantile(theirs[method]["R"], [0.025, 0.975])
        np.testing.assert_allclose(bootstrap.interval(), ends, atol=0.017)  # Monte Carlo error.
        gap = abs(found["R"] - expected["R"])
        rows.append(
            (
                method,
                f"{gap:.0e}",
                np.round(bootstrap.interval(), 3),
                ends.round(3),
                bootstrap.failed,
            )
        )
    timing.table(["Method", "Difference in R", "Our interval", "SciPy's", "Failed"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="a CSV file of pairs (default: simulated ones)")
    os.environ["SSRJAX_CACHE"] = "off"
    os.environ.pop("JAX_COMPILATION_CACHE_DIR", None)
    args = timing.start(__doc__, parser)
    with tempfile.TemporaryDirectory() as scratch:
        file = args.file or str(simulate_pairs(Path(scratch, "pairs.csv")))
        beside_scipy(file)


if __name__ == "__main__":
    main()
