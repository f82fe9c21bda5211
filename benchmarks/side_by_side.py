"""1,000 fits by each of our solvers, and by other libraries. Needs the `benchmarks` extra.

python -m benchmarks.side_by_side [--rscript PATH]

The row for Rfast is skipped unless R and that package are installed.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time

from benchmarks import timing

N, COUNT = 95, 1000
# Prints the median seconds of a call, and then the shapes and the scales.
RFAST = """
lives <- t(as.matrix(read.table(commandArgs(TRUE)[1]))); found <- Rfast::colweibull.mle(lives)
twenty <- function() system.time(for (k in 1:20) Rfast::colweibull.mle(lives))[["elapsed"]]
cat(median(replicate(5, twenty())) / 20, found[, 1:2])
"""


def by_rfast(lives: object, rscript: str | None) -> tuple[float, object] | None:
    import numpy as np

    if (
        not rscript
        or subprocess.run([rscript, "-e", "library(Rfast)"], capture_output=True).returncode
    ):
        print("Skipping Rfast: it is not installed.", file=sys.stderr)
        return None
    with tempfile.TemporaryDirectory() as scratch:
        np.savetxt(f"{scratch}/lives", lives)
        printed = subprocess.check_output([rscript, "-e", RFAST, f"{scratch}/lives"])
    seconds, *estimates = map(float, printed.split())
    return seconds, np.reshape(estimates, (2, -1)).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rscript", default=shutil.which("Rscript"))
    rscript = timing.start(__doc__, parser).rscript
    import numpy as np
    import surpyval
    from reliability.Fitters import Fit_Weibull_2P
    from scipy import stats

    import ssrjax as ssr
    from benchmarks import baseline_censored
    from ssrjax._compilation.kernel import repeat
    from ssrjax._methods.estimator import Estimator
    from ssrjax._model.parts import Parts
    from ssrjax._model.schemes.base import Observed

    def batch_fit(margin: ssr.margins.Margin, values: np.ndarray, solver: str) -> np.ndarray:
        """Every row of `values`, on one core, from the data's own starting values."""
        mask = np.broadcast_to(np.arange(N + 1) < N, (COUNT, N + 1))
        samples = Observed(np.pad(values, ((0, 0), (0, 1)), "edge"), mask)
        found = Estimator(solver=solver).fit(repeat(Parts((margin,)), COUNT), (samples,), False)
        assert not found.status.any()
        return np.column_stack(list(found.parts.margins[0].params.values()))

    def timed(rival: object) -> tuple[float, object]:
        rival()
        began, found = time.perf_counter(), rival()
        return time.perf_counter() - began, found

    def race(job: str, ours: object, rivals: dict, outside: dict | None = None) -> list[tuple]:
        """`outside` has the times and the estimates of rivals that time themselves."""
        seconds, expected = timing.warm(ours), ours()
        rows = [(job, "ssrjax, Newton", f"{seconds:.3g} s", "1", "")]
        results = (outside or {}) | {name: timed(rival) for name, rival in rivals.items()}
        for name, (taken, found) in results.items():
            gap = np.abs(np.asarray(found) - expected).max()
            rows.append(("", name, f"{taken:.3g} s", f"{taken / seconds:.3g}", f"{gap:.0e}"))
        return rows

    margin = ssr.margins.ModifiedWeibull(0.75, 1.25, 0.6)
    values = margin.sample(N * COUNT, seed=0).reshape(COUNT, N)
    rows = race(
        "Modified Weibull ML",
        lambda: batch_fit(margin, values, "newton"),
        {
            "vmapped jaxopt L-BFGS-B": lambda: batch_fit(margin, values, "lbfgsb"),
            "vmapped optax L-BFGS": lambda: batch_fit(margin, values, "lbfgs"),
        },
    )

    def by_reliability(x: np.ndarray) -> tuple[float, float]:
        fit = Fit_Weibull_2P(failures=x, show_probability_plot=False, print_results=False)
        return fit.beta, fit.alpha

    weibull = ssr.margins.Weibull(2, 3)
    lives = weibull.sample(N * COUNT, seed=0).reshape(COUNT, N)
    rows += race(
        "Weibull ML",
        lambda: batch_fit(weibull, lives, "newton"),
        {
            "scipy.stats": lambda: [stats.weibull_min.fit(x, floc=0)[::2] for x in lives],
            "surpyval": lambda: [surpyval.Weibull.fit(x).params[::-1] for x in lives],
            "reliability": lambda: [by_reliability(x) for x in lives],
        },
        {"`Rfast::colweibull.mle`": found} if (found := by_rfast(lives, rscript)) else None,
    )

    fibres, limits = ssr.datasets.fibres_rss(), (2.61, 2.90)
    columns = fibres["mm50"], fibres["mm20"]
    samples = [
        ssr.Sample.ranked_set(np.minimum(x, limit), fibres["rank"], 3, x > limit, scheme="type1")
        for x, limit in zip(columns, limits, strict=True)
    ]
    fit = ssr.fit(*samples, "weibull", "independence", shared=["shape"])
    cycles = [x.reshape(-1, 3) for x in columns]
    rows += race(
        "Censored ranked-set bootstrap",
        lambda: fit.bootstrap(COUNT, seed=0).replicates["R"].mean(),
        {"SciPy loop": lambda: baseline_censored.bootstrap(*cycles, limits, COUNT, 0)["R"].mean()},
    )
    timing.table(["1,000 fits", "By", "Time", "Times ours", "Largest difference"], rows)


if __name__ == "__main__":
    main()
