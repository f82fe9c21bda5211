"""Spreads work over the cores. Kernels release the interpreter's lock, so threads suffice."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import jax
import numpy as np

from ssrjax._core.hardware import core_count, current_device
from ssrjax._core.kernel import concatenate
from ssrjax._engine.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
# Beyond this, threads mostly wait for the interpreter between kernels.
_MOST_THREADS = 16


def in_parallel(
    work: Callable[[Item], Result], items: Iterable[Item], least_threads: int = 1
) -> Iterator[Result]:
    """`map` on the caller's device, in order, with only a few items in flight.

    Work that mostly waits for kernels to compile does well with more threads than cores.
    """
    device = current_device()
    threads = min(core_count(), _MOST_THREADS) if device.platform == "cpu" else 2

    pool, waiting = ThreadPoolExecutor(max(threads, least_threads)), deque[Future[Result]]()
    try:
        for item in items:
            waiting.append(pool.submit(_on, device, work, item))
            if len(waiting) > 4 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def in_background(chores: list[Callable[[], Any]]) -> Iterator[None]:
    """Do the chores while the block runs, and wait for them at its end."""
    with ThreadPoolExecutor(len(chores)) as pool:
        started = [pool.submit(_on, current_device(), chore) for chore in chores]
        yield
        for chore in started:
            chore.result()


def _on(device: Any, work: Callable[..., Result], *arguments: Any) -> Result:
    with jax.default_device(device):
        return work(*arguments)


def over_replicates(
    work: Callable[[np.ndarray], Any], count: int, width: int, label: str, progress: bool | None
) -> Any:
    """Run `work` on the numbers 0 to `count` − 1, `width` at a time, and join the lanes."""
    starts = range(0, count, width)
    chunks = (np.arange(start, min(start + width, count), dtype=np.uint32) for start in starts)
    results = []
    with Progress(label, count, progress) as bar:
        for start, result in zip(starts, in_parallel(work, chunks), strict=True):
            results.append(result)
            bar.advance(min(width, count - start))
    return concatenate(results)
