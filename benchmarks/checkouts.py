"""Times the main job in this checkout and in another, in turns, so that both meet the same load."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

from benchmarks import timing

HERE = Path(__file__).parents[1]
# One whole process varies by a quarter from run to run.
PROCESS_RUNS, WARM_RUNS = 5, 15
# Runs the job for each line of its input, and answers with the wall and processor time.
WORKER = """
import sys, time, warnings, numpy, ssrjax
warnings.simplefilter("ignore", ssrjax.FitWarning)
x, y = numpy.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T
for _ in sys.stdin:
    wall, processor = time.perf_counter(), time.process_time()
    ssrjax.analyze(x, y, replicates=int(sys.argv[2]), seed=0)
    print(time.perf_counter() - wall, time.process_time() - processor, flush=True)
"""


def source_folder(checkout: str) -> Path:
    """The folder that holds a checkout's package."""
    for folder in (Path(checkout), Path(checkout, "src")):
        if (folder / "ssrjax" / "__init__.py").is_file():
            return folder.resolve()
    raise argparse.ArgumentTypeError(f"{checkout} holds neither ssrjax/ nor src/ssrjax/")


class Checkout:
    """Starts Python on one copy of the source, with its own kernel cache."""

    def __init__(self, source: Path, cache: str) -> None:
        self.environment = os.environ | {"PYTHONPATH": str(source), "SSRJAX_CACHE": cache}
        self.figures: dict[str, list[float]] = defaultdict(list)

    def empty_cache(self) -> None:
        if (folder := Path(self.environment["SSRJAX_CACHE"])).exists():
            shutil.rmtree(folder)

    def start(self, *arguments: str, **streams: object) -> subprocess.Popen:
        # -P keeps the working folder's package from hiding this one.
        command = [sys.executable, "-P", *arguments]
        return subprocess.Popen(command, env=self.environment, text=True, **streams)

    def run(self, *arguments: str) -> tuple[float, float]:
        """The seconds and the peak gigabytes of a whole process."""
        began = time.perf_counter()
        with self.start(*arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            complaints = process.stderr.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"{' '.join(arguments)} failed:\n{complaints}")
        return time.perf_counter() - began, timing.peak_gigabytes(usage)

    def command(self, label: str, *words: str) -> None:
        seconds, memory = self.run("-m", "ssrjax", *words)
        self.figures[f"{label}, s"].append(seconds)
        self.figures[f"{label}, peak GB"].append(memory)


def time_warm(both: list[Checkout], file: str, replicates: int) -> None:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with ExitStack() as stack:
        workers = [
            stack.enter_context(each.start("-c", WORKER, file, str(replicates), **pipes))
            for each in both
        ]
        for turn in range(-2, WARM_RUNS):
            for checkout, worker in zip(both, workers, strict=True):
                print(file=worker.stdin, flush=True)
                wall, processor = map(float, worker.stdout.readline().split())
                if turn >= 0:
                    checkout.figures["`analyze`, warm, s"].append(wall)
                    checkout.figures["`analyze`, warm, cores busy"].append(processor / wall)


def compare(other: Path, file: str, replicates: int) -> None:
    fit = ("fit", file, "--replicates", str(replicates), "--seed", "0")
    with tempfile.TemporaryDirectory() as scratch:
        both = [Checkout(HERE, f"{scratch}/ours"), Checkout(other, f"{scratch}/theirs")]
        for checkout in both * PROCESS_RUNS:
            checkout.empty_cache()
            checkout.command("First `ssrjax compare`", "compare", file)
        for checkout in both * PROCESS_RUNS:
            checkout.empty_cache()
            checkout.command("First `ssrjax fit`", *fit)
            checkout.command("Later `ssrjax fit`", *fit)
        time_warm(both, file, replicates)
    rows = []
    for name in both[0].figures:
        ours, theirs = (statistics.median(checkout.figures[name]) for checkout in both)
        rows.append((name, f"{ours:.3g}", f"{theirs:.3g}", f"{theirs / ours:.2f}"))
    timing.table(["Figure", "This checkout", "The other", "The other over this"], rows)
