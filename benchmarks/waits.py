"""What a user waits for, in this checkout and in another. They take turns, to meet the same load.

python -m benchmarks.waits CHECKOUT [DAMS.csv] [--only JOB ...]

Every time but the warm one is that of a whole process. A first run has an empty kernel cache.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks import checkouts, main_job, timing, verdict_speed
from benchmarks.checkouts import Checkout

# One whole process varies by a quarter from run to run.
TURNS, LATER_TURNS, WARM_TURNS, STUDY_RUNS = 5, 11, 60, 1000
PLAN = """
import ssrjax as ssr
ssr.plan(ssr.Model(ssr.margins.Weibull(20, 200), 100), 0.99, design=ssr.Design(limit=150), seed=0).n
"""
# A checkout without the importance sampler uses its only one.
STUDY = """
import json, sys, ssrjax as ssr
from ssrjax.margins import Gamma, PowerLindley
model = ssr.Model(PowerLindley(2, 1), PowerLindley(2, 1.5), system=(2, 4))
options = {"sampler": "importance"} if "sampler" in ssr.simulate.__doc__ else {}
(row,) = ssr.simulate(
    model, 20, ["bayes"], int(sys.argv[1]), seed=0, of=["R"], shared=["shape"], prior=Gamma(2, 0.5),
    **options,
).rows
json.dump(row, open(sys.argv[2], "w"))
"""
# Runs the main job for each line of its input, and answers with the time.
WORKER = """
import sys, time, warnings, numpy, ssrjax
warnings.simplefilter("ignore", ssrjax.FitWarning)
x, y = numpy.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T
for _ in sys.stdin:
    began = time.perf_counter()
    ssrjax.analyze(x, y, replicates=int(sys.argv[2]), seed=0)
    print(time.perf_counter() - began, flush=True)
"""


def first_and_later(
    both: list[Checkout], name: str, *words: str, first: int = TURNS, later: int = LATER_TURNS
) -> None:
    for checkout in both * first:
        checkout.empty_cache()
        checkout.times[f"{name}, first"].append(checkout.run(*words))
    for checkout in both * later:
        checkout.times[f"{name}, later"].append(checkout.run(*words))


def warm(both: list[Checkout], pairs: str) -> None:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    words = ("-c", WORKER, pairs, str(main_job.REPLICATES))
    with ExitStack() as stack:
        workers = [stack.enter_context(each.start(*words, **pipes)) for each in both]
        for turn in range(-2, WARM_TURNS):
            for checkout, worker in zip(both, workers, strict=True):
                print(file=worker.stdin, flush=True)
                seconds = float(worker.stdout.readline())
                checkout.times["The main job, warm"] += [seconds] * (turn >= 0)


def study(both: list[Checkout], scratch: str) -> None:
    path, rows = Path(scratch, "row.json"), []
    for checkout in both:
        checkout.empty_cache()
        seconds = checkout.run("-c", STUDY, str(STUDY_RUNS), str(path))
        checkout.times[f"A Bayes study of {STUDY_RUNS:,} runs, first"].append(seconds)
        rows.append(json.loads(path.read_text()))
    figures = [name for name in rows[0] if f"{name}_se" in rows[0] and rows[0][name] is not None]
    timing.table(
        ["Of R in the study", "This checkout", "The other", "Standard error"],
        [(k, *(f"{v:.5f}" for v in (rows[0][k], rows[1][k], rows[1][f"{k}_se"]))) for k in figures],
    )


def main() -> None:
    jobs = ("assess", "paired", "plan", "study", "fit")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=checkouts.source_folder)
    parser.add_argument("file", nargs="?", help="a CSV file of pairs (default: simulated ones)")
    parser.add_argument("--only", nargs="+", choices=jobs, default=jobs)
    args = timing.start(__doc__, parser)
    with tempfile.TemporaryDirectory() as scratch:
        both = [Checkout(checkouts.HERE, f"{scratch}/ours"), Checkout(args.other, f"{scratch}/its")]
        pairs = args.file or str(main_job.simulate_pairs(Path(scratch, "pairs.csv")))
        if "assess" in args.only:
            words = ("assess", verdict_speed.simulate_samples(scratch), "--require", "0.999")
            first_and_later(both, "`assess`, two samples of 20", "-m", "ssrjax", *words)
        if "paired" in args.only:
            words = ("assess", pairs, "--paired", "--require", "0.5")
            first_and_later(both, "`assess --paired`", "-m", "ssrjax", *words, first=1, later=3)
        if "plan" in args.only:
            first_and_later(
                both, "The `n` of a plan with few failures", "-c", PLAN, first=1, later=0
            )
        if "study" in args.only:
            study(both, scratch)
        if "fit" in args.only:
            words = ("fit", pairs, "--replicates", str(main_job.REPLICATES), "--seed", "0")
            first_and_later(both, "The main job", "-m", "ssrjax", *words)
            warm(both, pairs)
    rows = []
    for name in both[0].times:
        ours, theirs = (statistics.median(checkout.times[name]) for checkout in both)
        rows.append((name, f"{ours:.3g} s", f"{theirs:.3g} s", f"{theirs / ours:.2f}"))
    timing.table(["Run", "This checkout", "The other", "Times faster"], rows)


if __name__ == "__main__":
    main()
