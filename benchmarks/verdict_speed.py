"""`ssrjax assess` beside the main job's command, and `plan` and a bound beside the warm main job.

python -m benchmarks.verdict_speed [DAMS.csv]
"""

import argparse
import os
import statistics
import tempfile
from pathlib import Path

from benchmarks import checkouts, main_job, timing

LATER_RUNS = 3


def simulate_samples(folder: str) -> str:
    """Write two samples of 20 that do not show R = 0.999, so a verdict has the most to work out."""
    import numpy as np

    path, rng = f"{folder}/samples.csv", np.random.default_rng(0)
    values = np.column_stack([150 * rng.weibull(20, 20), rng.normal(100, 6, 20)])
    np.savetxt(path, values, "%.1f", ",", header="strength,stress", comments="")
    return path


def commands(pairs: str, samples: str, cache: str) -> list[tuple[str, float, float, int]]:
    """Each has a cache of its own, and they take turns."""
    jobs = [
        (checkouts.Checkout(checkouts.HERE, f"{cache}/{words[0]}"), words)
        for words in (("assess", samples, "--require", "0.999"), ("fit", pairs, "--seed", "0"))
    ]
    first, *later = (
        [checkout.run("-m", "ssrjax", *words) for checkout, words in jobs]
        for _ in range(1 + LATER_RUNS)
    )
    medians = map(statistics.median, zip(*later, strict=True))
    return [("`ssrjax assess`, empty cache", *first, 2), ("The same, full cache", *medians, 2)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="a CSV file of pairs (default: simulated ones)")
    os.environ["SSRJAX_CACHE"] = "off"
    os.environ.pop("JAX_COMPILATION_CACHE_DIR", None)
    args = timing.start(__doc__, parser)

    import numpy as np

    import ssrjax as ssr
    from benchmarks import bounds

    with tempfile.TemporaryDirectory() as scratch:
        pairs = args.file or str(main_job.simulate_pairs(Path(scratch, "pairs.csv")))
        rows = commands(pairs, simulate_samples(scratch), scratch)
        x, y = np.loadtxt(pairs, delimiter=",", skiprows=1).T
    model = ssr.Model(ssr.margins.Normal(3.5, 1), 0)
    job = timing.warm(lambda: ssr.analyze(x, y, replicates=main_job.REPLICATES, seed=0))
    rows.append(("`plan`, warm", timing.warm(lambda: ssr.plan(model, 0.99, seed=0), 3), job, 20))
    strengths = 100 + 10 * np.random.default_rng(0).weibull(2.5, 20)
    pairs = bounds.modified_weibulls(1e-3).sample(20, seed=0)
    for name, given in (
        ("20 values of `weibull3`", (strengths, 95, "weibull3")),
        ("20 pairs", pairs),
    ):
        seconds = timing.warm(
            lambda given=given: ssr.fit(*given).interval(side="lower", kind="calibrated"), 3
        )
        rows.append((f"A calibrated bound, warm: {name}", seconds, job, 15))
    timing.table(
        ["Run", "Time", "Main job", "Ratio", "Allowed"],
        [(name, f"{a:.3g} s", f"{b:.3g} s", f"{a / b:.2f}", most) for name, a, b, most in rows],
    )


if __name__ == "__main__":
    main()
