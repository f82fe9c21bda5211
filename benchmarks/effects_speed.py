"""Batches and conditions: `assess` beside a plain one, growth, and a bootstrap beside a loop.

python -m benchmarks.effects_speed [MOTORETTE.csv] [--rscript PATH]

The loop is over R's survreg where Rscript is found, and else over lifelines. Without a file of
temp, time and failed, the regression's data are simulated.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from benchmarks import checkouts, timing

REPLICATES, LATER_RUNS = 2000, 3
SIZES = ((1000, 10), (10_000, 100), (100_000, 1000))
# As `fit.bootstrap()` does, it resamples within each temperature.
SURVREG = """
library(survival); arguments <- commandArgs(TRUE); data <- read.csv(arguments[1])
cells <- split(seq_len(nrow(data)), data$temp)
once <- function() {
  rows <- unlist(lapply(cells, function(own) own[sample.int(length(own), replace = TRUE)]))
  try(coef(survreg(Surv(time, failed) ~ temp, data[rows, ], dist = "weibull")), silent = TRUE)
}
invisible(replicate(20, once()))
cat(system.time(replicate(as.integer(arguments[2]), once()))[["elapsed"]])
"""


def assess_times(scratch):
    """The median later run with and without the batches, taking turns."""
    import ssrjax as ssr

    model = ssr.Model(ssr.margins.Batched(ssr.margins.Weibull(20, 150), 0.04), 95)
    values = model.sample(18, 0, ssr.Design(batches=3))[0].values
    path = Path(scratch, "batches.csv")
    path.write_text("batch,strength\n" + "".join(f"{k // 6},{x}\n" for k, x in enumerate(values)))
    checkout = checkouts.Checkout(checkouts.HERE, f"{scratch}/cache")
    words = ("-m", "ssrjax", "assess", str(path), "--known-stress", "95", "--require", "0.999")
    _, *later = (
        [checkout.run(*words, option, "batch") for option in ("--batches", "--ignore")]
        for _ in range(1 + LATER_RUNS)
    )
    return list(map(statistics.median, zip(*later, strict=True)))


def growth(rows, batches):
    """In a process of its own: the warm seconds of a fit and of a bootstrap, and the memory."""
    import numpy as np

    import ssrjax as ssr

    rng, batch = np.random.default_rng(0), np.arange(rows) % batches
    temp = rng.choice([20, 60, 100], rows)
    x = 150 * rng.weibull(20, rows) * np.exp(rng.normal(0, 0.04, batches)[batch] - temp / 1000)
    sample = ssr.Sample(x).in_batches(batch).given({"temp": temp})

    def fit():
        return ssr.fit(sample, 95, "weibull", at={"temp": 80})

    fitted = fit()
    seconds = timing.warm(fit, 3), timing.warm(lambda: fitted.bootstrap(32, seed=0), 1)
    print(json.dumps([*seconds, timing.peak_gigabytes()]))


def regression_file(scratch):
    import numpy as np

    temp = np.repeat([150, 170, 190, 220], 10)
    life = np.exp(16.3 - 0.045 * temp) * np.random.default_rng(0).weibull(3, 40)
    limit = np.repeat([8000, 5500, 2000, 600], 10)
    path, table = f"{scratch}/lives.csv", np.c_[temp, np.minimum(life, limit), life < limit]
    np.savetxt(path, table, "%g", ",", header="temp,time,failed", comments="")
    return path


def loop_seconds(path, rscript):
    """The rival's name, and its time for `REPLICATES` fits."""
    if rscript:
        words = [rscript, "-e", SURVREG, path, str(REPLICATES)]
        return "R's `survreg`", float(subprocess.run(words, capture_output=True, check=True).stdout)
    import pandas
    from lifelines import WeibullAFTFitter

    data, count = pandas.read_csv(path), 20

    def loop():
        for seed in range(count):
            rows = data.groupby("temp").sample(frac=1, replace=True, random_state=seed)
            with warnings.catch_warnings(action="ignore"):
                WeibullAFTFitter().fit(rows.reset_index(drop=True), "time", "failed")

    return "lifelines", timing.warm(loop, 1) * REPLICATES / count


def bootstrap_seconds(path):
    import ssrjax as ssr

    table = ssr.read(path)
    sample = ssr.Sample.right_censored(table["time"], table["failed"] == 0)
    fit = ssr.fit_margin(sample.given({"temp": table["temp"]}), "weibull", at={"temp": 130})
    return timing.warm(lambda: fit.bootstrap(REPLICATES, seed=0), 9)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?")
    parser.add_argument("--rscript", default=shutil.which("Rscript"))
    parser.add_argument("--growth", type=int, nargs=2, help=argparse.SUPPRESS)
    args = timing.start(__doc__, parser)
    if args.growth:
        return growth(*args.growth)
    with tempfile.TemporaryDirectory() as scratch:
        path = args.file or regression_file(scratch)
        (rival, loop), own = loop_seconds(path, args.rscript), bootstrap_seconds(path)
        batched, plain = assess_times(scratch)
    rows = [
        ("A later `ssrjax assess` on 3 batches of 6, and on them pooled", batched, plain, "≤ 10"),
        (f"A loop over {rival}, and {REPLICATES:,} bootstrap replicates", loop, own, "≥ 20"),
    ]
    timing.table(
        ["Runs", "First", "Second", "Ratio", "Allowed"],
        [(name, f"{a:.3g} s", f"{b:.3g} s", f"{a / b:.1f}", limit) for name, a, b, limit in rows],
    )

    def measured(size):
        words = [sys.executable, "-m", __spec__.name, "--growth", *map(str, size)]
        fit, bootstrap, memory = json.loads(subprocess.run(words, capture_output=True).stdout)
        return *(f"{n:,}" for n in size), f"{fit:.3g} s", f"{bootstrap:.3g} s", f"{memory:.2f} GB"

    timing.table(["Rows", "Batches", "Fit", "32 replicates", "Peak memory"], map(measured, SIZES))


if __name__ == "__main__":
    main()
