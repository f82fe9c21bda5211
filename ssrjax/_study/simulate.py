"""`simulate`: from a plan, through its chunks, to a `Study`."""

import dataclasses
import heapq
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ssrjax._analysis.fit import announced
from ssrjax._compilation.hardware import bucket, lanes_for
from ssrjax._compilation.progress import Progress
from ssrjax._errors import InputError
from ssrjax._numerics.checks import whole_number
from ssrjax._numerics.random import resolve_seed
from ssrjax._study.checkpoint import Checkpoint, stored_study
from ssrjax._study.plan import Cell, Plan, make_plan
from ssrjax._study.rows import table_rows
from ssrjax._study.runs import Job
from ssrjax._study.study import Study
from ssrjax._study.tally import Tally
from ssrjax._study.workers import Chunk, check_executor, run_chunks

# A chunk's work in batches: enough to hide the padding of its outer fits, little to lose.
_BATCHES_PER_CHUNK = 256


def simulate(
    model: Any,
    n: Any,
    methods: Any = ("mle",),
    runs: Any = 1000,
    replicates: int = 0,
    seed: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Any = None,
    *,
    design: Any = None,
    system: Any = None,
    level: float = 0.95,
    of: Any = None,
    chunk_size: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Study:
    """Draw `runs` samples for each model, design and size `n`, and fit each by every method.

    `model`, `n`, `design`, `system` and `of` each take one value or a list; models and designs
    also a dict by label. A method is a name, or a dict such as
    `{"method": "lse", "label": "full LS", "one_step": False}`. Its options are `margins`,
    `copula`, `shared`, `fixed`, `one_step`, `as_published`, `solver`, `covariance`, `replicates`
    and `kind`; and for the method "bayes", `prior`, `draws` and `warmup`. Given here, they
    apply to all methods.

    `checkpoint` is a folder that keeps finished chunks of `chunk_size` runs, so that the same
    call resumes. `executor` is a Dask client. Neither changes the table.

    >>> import ssrjax as ssr
    >>> model = ssr.Model(ssr.margins.Weibull(2, 2), ssr.margins.Weibull(2, 1))
    >>> (row,) = ssr.simulate(model, n=30, runs=500, seed=0, of="R").rows
    >>> round(row["truth"], 6), abs(row["bias"]) < 0.02, row["asymptotic_coverage"] > 0.9
    (0.8, True, True)
    """
    plan = make_plan(
        model, n, methods, runs, seed, design, system, level, of, replicates=replicates, **options
    )
    return run_plan(plan, checkpoint, executor, chunk_size, progress)


def run_plan(
    plan: Plan, folder: Any, executor: Any, chunk_size: int | None, progress: bool | None
) -> Study:
    check_executor(executor)
    size = None if chunk_size is None else whole_number("chunk_size", chunk_size)
    if not (folder is None or isinstance(folder, str | os.PathLike)):
        raise InputError(f"checkpoint is {folder!r}.", "Pass the path of a folder.")
    folder = None if folder is None else Path(folder).expanduser()
    seed = plan.seed
    if seed is None:
        stored = folder and stored_study(folder)
        seed = resolve_seed(stored["seed"] if stored else None)
    store = folder and Checkpoint(folder, dataclasses.replace(plan, seed=seed))
    totals = [_Total() for _ in plan.cells]
    for index, start, stop, tally in store.finished() if store else ():
        totals[index].add(start, stop, tally)
    jobs = _jobs(plan, seed)
    gaps = [total.gaps(cell.runs) for cell, total in zip(plan.cells, totals, strict=True)]
    # All cells advance together, so that the pace so far foretells the time left.
    chunks = heapq.merge(
        *(_chunks(k, gaps[k], size or _chunk_size(cell)) for k, cell in enumerate(plan.cells)),
        key=lambda chunk: chunk.start / plan.cells[chunk.cell].runs,
    )
    with Progress("Runs", sum(b - a for own in gaps for a, b in own), progress) as bar:

        def finished(chunk: Chunk, tally: Tally) -> None:
            if store:
                store.save(*chunk, tally)
            totals[chunk.cell].add(chunk.start, chunk.stop, tally)
            bar.advance(chunk.stop - chunk.start)

        run_chunks(jobs, iter(chunks), executor, finished, lambda: bar.advance(0))
    rows = table_rows(jobs, [total.tally for total in totals])
    models = {cell.model_label: cell.model for cell in plan.cells}
    return announced(Study(rows, models, seed, plan.level))


class _Total:
    """Adds a cell's chunks in the order of their runs, so that rounding is always the same."""

    def __init__(self) -> None:
        self.tally: Any = None
        self._reached = 0
        self._early: dict[int, tuple[int, Tally]] = {}

    def add(self, start: int, stop: int, tally: Tally) -> None:
        self._early[start] = (stop, tally)
        while self._reached in self._early:
            self._reached, tally = self._early.pop(self._reached)
            self.tally = tally if self.tally is None else self.tally.plus(tally)

    def gaps(self, runs: int) -> list[tuple[int, int]]:
        starts = sorted(self._early)
        stops = [self._reached, *(self._early[start][0] for start in starts)]
        return [(a, b) for a, b in zip(stops, [*starts, runs], strict=True) if a < b]


def _jobs(plan: Plan, seed: int) -> list[Job]:
    by_model = {cell.position: cell for cell in plan.cells}
    log_odds = {k: list(map(cell.model._log_odds, cell.systems)) for k, cell in by_model.items()}
    return [Job.of(cell, seed, plan.level, log_odds[cell.position]) for cell in plan.cells]


def _chunk_size(cell: Cell) -> int:
    width = lanes_for(bucket(cell.n))
    size = max(_BATCHES_PER_CHUNK * width // cell.cost, 1)
    return size if size < width else min(size // width * width, max(2 * width, 64))


def _chunks(cell: int, gaps: list[tuple[int, int]], size: int) -> Iterator[Chunk]:
    for first, last in gaps:
        for start in range(first, last, size):
            yield Chunk(cell, start, min(start + size, last))
