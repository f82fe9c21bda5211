"""What depends on the machine: the device, the cores, and the sizes of batches."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from types import ModuleType
from typing import Literal, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.jax_internals import accepts_option

# A set of compiler options in `_STYLES`, which a kernel's policy chooses. "batch" is optimised,
# "sums" suits kernels that mostly add up terms, and "lone" is unoptimised and compiles soonest.
Style: TypeAlias = Literal["batch", "sums", "lone"]
# XLA takes whole numbers too, though JAX's annotation leaves them out.
Options: TypeAlias = dict[str, str | int]

# Beyond this, threads mostly wait for the interpreter between kernels.
MOST_THREADS = 16
_SMALLEST_BUCKET = 32
# Values that one CPU batch holds per array, so that its work stays in a core's cache.
_CPU_VALUES, _CPU_LANES = 32_768, 256
_CPU_LANES_PER_ACTIVE = 8
# An accelerator's batch takes this much memory per value, for derivatives and scratch.
_BYTES_PER_VALUE, _ACCELERATOR_LANES = 2048, 65_536
# An accelerator's batch takes the least of these widths that holds the job. The steps are a
# compromise between padding and the number of compilations.
_ACCELERATOR_WIDTHS = (1, 16, 64, 256, 1024, 4096, 16_384, _ACCELERATOR_LANES)
_CPU_OPTIONS: Options = {
    "xla_cpu_prefer_vector_width": 512,
    "xla_backend_optimization_level": 1,
    "xla_cpu_parallel_codegen_split_count": 1,
    # Our sums are short, so fusing them with their terms is faster than a library call or a tree of
    # partial sums. Our own threads already keep the cores busy, so XLA need not split the work. And
    # XLA does not vectorise a loop that it has hoisted whole.
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_disable_hlo_passes": (
        "tree_reduction_rewriter,cpu-parallel-task-assigner,small-while-loop-hoisting"
    ),
}
# XLA's older emitter, where it still exists, compiles three times as fast, but vectorises little
# except sums.
_OLDER_EMITTER: Options = {"xla_cpu_use_fusion_emitters": False}
_STYLES: dict[Style, Options] = {
    "batch": {},
    "sums": _OLDER_EMITTER,
    # One lane of a small sample: only the time to compile counts.
    "lone": _OLDER_EMITTER | {"xla_backend_optimization_level": 0},
}
_style = ContextVar[Style | None]("style", default=None)


def current_device() -> jax.Device:
    """JAX's default device, which `jax.default_device` sets per thread."""
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    if chosen is None or isinstance(chosen, str):
        return jax.local_devices(backend=chosen)[0]
    return chosen


def usable_devices() -> list[jax.Device]:
    """All local devices of the default's kind, unless the caller has chosen one of them."""
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    return [chosen] if isinstance(chosen, jax.Device) else jax.local_devices(backend=chosen)


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def bucket(size: int) -> int:
    """The padded length of a sample: 32, 64, 96, 128, 192, 256, 384, …"""
    power = max(1 << (size - 1).bit_length(), _SMALLEST_BUCKET)
    return power * 3 // 4 if power >= 128 and size <= power * 3 // 4 else power


def lanes_for(size: int, device: jax.Device | None = None) -> int:
    """How many replicates of `size` values one batch can hold: a power of two."""
    return _lanes(size, *_capacity(device or current_device()))


def cpu_lanes_for(size: int) -> int:
    """`lanes_for` on a CPU, for results that must not depend on the device."""
    return _lanes(size, _CPU_VALUES, _CPU_LANES)


def _lanes(size: int, values: int, most: int) -> int:
    return min(most, 1 << max(values // size, 1).bit_length() - 1)


def width_for(count: int, most: int, device: jax.Device | None = None) -> int:
    """The number of lanes in a batch, at most `most`, for a job of `count` lanes.

    A CPU skips padded lanes, so it always uses `most`.
    """
    if not is_accelerator(device) or count >= most:
        return most
    # `one_batch` may already have padded the job to a large power of two. Do not pad it again.
    full = count > _CPU_LANES and count.bit_count() == 1
    return count if full else min(most, next(w for w in _ACCELERATOR_WIDTHS if w >= count))


def active_lanes(lanes: int) -> int:
    """How many of a batch's lanes an iteration advances at once."""
    return lanes if is_accelerator() else max(lanes // _CPU_LANES_PER_ACTIVE, 1)


def is_accelerator(device: jax.Device | None = None) -> bool:
    return _capacity(device or current_device())[1] > _CPU_LANES


def device_arrays() -> ModuleType:
    """The array module for work between kernels: jax.numpy on an accelerator, and else NumPy."""
    return jnp if is_accelerator() else np


@cache
def _capacity(device: jax.Device) -> tuple[int, int]:
    if device.platform == "cpu":
        return _CPU_VALUES, _CPU_LANES
    memory = (device.memory_stats() or {}).get("bytes_limit", 2**31)
    return memory // _BYTES_PER_VALUE, _ACCELERATOR_LANES


def compiler_options(device: jax.Device, style: Style = "batch") -> Options:
    """XLA's options for a kernel of this style."""
    if device.platform != "cpu":
        return {}
    options = _CPU_OPTIONS | _STYLES[style]
    return {name: value for name, value in options.items() if _is_understood(name, value)}


@contextmanager
def in_style(style: Style) -> Iterator[None]:
    """Record that code traced in this block will be compiled with this style's `compiler_options`.

    Code traced by a caller's own `jit` has no style, and does not get those options.
    """
    token = _style.set(style)
    try:
        yield
    finally:
        _style.reset(token)


def prefers_one_loop_for_sums() -> bool:
    """Whether several sums run faster in one loop. XLA's newer CPU emitter cannot vectorise it."""
    device = current_device()
    return device.platform != "cpu" or (
        _style.get() is not None
        and _OLDER_EMITTER.keys() <= compiler_options(device, "sums").keys()
    )


def writes_out_elementary() -> bool:
    """Whether exp and log are better as plain arithmetic, which runs faster and compiles slower."""
    return current_device().platform == "cpu" and _style.get() != "lone"


@cache
def _is_understood(name: str, value: str | int) -> bool:
    """Whether this XLA accepts the option. Options vary by version, and affect only speed."""
    if (answer := accepts_option(name, value)) is not None:
        return answer
    try:
        jax.jit(lambda: None).lower().compile({name: value})  # type: ignore[dict-item]
    except Exception:
        return False
    return True
