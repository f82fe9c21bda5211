"""Spreads work over the cores. Kernels release the interpreter's lock, so threads suffice."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeAlias, TypeVar

import jax
import numpy as np

from ssrjax._compilation.hardware import core_count, current_device
from ssrjax._compilation.kernel import concatenate
from ssrjax._compilation.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
Task: TypeAlias = Callable[[], object]
# Beyond this, threads mostly wait for the interpreter between kernels.
_MOST_THREADS = 16


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map` on the caller's device, in order, with only a few items in flight."""
    device = current_device()
    # Two a core, so that one kernel runs while the other thread waits for the interpreter.
    threads = min(2 * core_count(), _MOST_THREADS) if device.platform == "cpu" else 2

    pool, waiting = ThreadPoolExecutor(threads), deque[Future[Result]]()
    try:
        for item in items:
            waiting.append(pool.submit(_on, device, work, item))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def in_background(tasks: list[Task]) -> Iterator[Callable[[Task], None]]:
    """Do the tasks, and any that the block hands over, while it runs; then wait for them."""
    started: list[Future[object]] = []
    with ThreadPoolExecutor(4) as pool:

        def start(task: Task) -> None:
            started.append(pool.submit(_on, current_device(), task))

        for task in tasks:
            start(task)
        yield start
        for future in started:
            future.result()


def _on(device: jax.Device, work: Callable[..., Result], *arguments: object) -> Result:
    with jax.default_device(device):
        return work(*arguments)


def over_replicates(
    work: Callable[[np.ndarray], Result], count: int, width: int, label: str, progress: bool | None
) -> Result:
    """Run `work` on the numbers 0 to `count` − 1, `width` at a time, and join the lanes."""
    starts = range(0, count, width)
    chunks = (np.arange(start, min(start + width, count), dtype=np.uint32) for start in starts)
    results = []
    with Progress(label, count, progress) as bar:
        for start, result in zip(starts, in_parallel(work, chunks), strict=True):
            results.append(result)
            bar.advance(min(width, count - start))
    return concatenate(results)
