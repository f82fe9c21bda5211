"""Spreads work over the cores. Kernels release the interpreter's lock, so threads suffice."""

import itertools
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import jax
import numpy as np

from ssrjax._compilation.effort import is_one_off, one_off
from ssrjax._compilation.hardware import (
    MOST_THREADS,
    core_count,
    is_accelerator,
    usable_devices,
    width_for,
)
from ssrjax._compilation.kernel import concatenate, take
from ssrjax._compilation.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
Task: TypeAlias = Callable[[], object]


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> Generator[Result]:
    """Like `map`, but on threads that take the caller's devices in turn.

    Results come in order, and only a few items are in progress at once.
    """
    devices = usable_devices()
    # Two threads for each core or device, so that one runs a kernel while the other waits for the
    # interpreter.
    threads = 2 * len(devices) if is_accelerator() else min(2 * core_count(), MOST_THREADS)

    pool, waiting = ThreadPoolExecutor(threads), deque[Future[Result]]()
    try:
        for device, item in zip(itertools.cycle(devices), items):
            waiting.append(pool.submit(_on, device, is_one_off(), work, item))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def in_background(tasks: list[Task]) -> Iterator[None]:
    """Do the tasks while the block runs; then wait for them."""
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    with ThreadPoolExecutor(4) as pool:
        started = [pool.submit(_on, chosen, is_one_off(), task) for task in tasks]
        yield
        for future in started:
            future.result()


def _on(
    device: jax.Device | str | None, is_brief: bool, work: Callable[..., Result], *arguments: object
) -> Result:
    with jax.default_device(device), one_off(is_brief):
        return work(*arguments)


class Sweep(NamedTuple, Generic[Result]):
    """A job that calls `work` on the numbers 0 to `count` − 1, in batches of `width`."""

    work: Callable[[np.ndarray], Result]
    count: int  # type: ignore[assignment]
    width: int
    label: str

    @property
    def batches(self) -> list[range]:
        share = -(-self.count // len(usable_devices())) if is_accelerator() else self.width
        step = min(self.width, share)
        return [range(start, min(start + step, self.count)) for start in range(0, self.count, step)]

    def run(self, progress: bool | None) -> Result:
        """Run every batch, and concatenate the results."""
        with one_off(is_one_off() and self.count <= self.width):
            (found,) = in_one_queue([self], progress)
        return found


def in_one_queue(sweeps: Iterable[Sweep[Result]], progress: bool | None) -> Iterator[Result]:
    """Yield each sweep's concatenated results.

    Later sweeps keep running while the caller uses an earlier result.
    """
    ahead, behind = itertools.tee(sweeps)
    tasks = ((each.work, numbers, each.width) for each in ahead for numbers in each.batches)
    with closing(in_parallel(lambda task: one_batch(*task), tasks)) as found:
        for each in behind:
            results = []
            with Progress(each.label, each.count, progress) as bar:
                for numbers in each.batches:
                    results.append(next(found))
                    bar.advance(len(numbers))
            yield concatenate(results)


def one_batch(work: Callable[[np.ndarray], Result], numbers: range, width: int) -> Result:
    """Call `work` on one batch of numbers.

    On an accelerator the batch is padded here, once. Otherwise each kernel would pad it on the
    host.
    """
    lanes = np.arange(numbers.start, numbers.stop, dtype=np.uint32)
    if not is_accelerator():
        return work(lanes)
    room = width_for(len(lanes), width) - len(lanes)
    return take(work(np.pad(lanes, (0, room), mode="edge")), slice(len(lanes)))
