"""What depends on the machine: the device, the cores, and the sizes of batches."""

import os
from functools import cache
from typing import Literal, TypeAlias

import jax

Style: TypeAlias = Literal["batch", "sums", "lone"]
# XLA takes whole numbers too, though JAX's annotation leaves them out.
Options: TypeAlias = dict[str, str | int]

_SMALLEST_BUCKET = 32
# Values that one CPU batch holds per array, so that its work stays in a core's cache.
_CPU_VALUES, _CPU_LANES = 32_768, 256
_CPU_LANES_PER_ACTIVE = 8
# An accelerator's batch takes this much memory per value, for derivatives and scratch.
_BYTES_PER_VALUE, _ACCELERATOR_LANES = 2048, 65_536
_CPU_OPTIONS: Options = {
    "xla_cpu_prefer_vector_width": 512,
    "xla_backend_optimization_level": 1,
    "xla_cpu_parallel_codegen_split_count": 1,
    # Our sums are short: fused with their terms they beat a library call or a tree of partial
    # sums. Our chunks keep the cores busy, and a loop hoisted whole is not vectorised.
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_disable_hlo_passes": (
        "tree_reduction_rewriter,cpu-parallel-task-assigner,small-while-loop-hoisting"
    ),
}
# Where XLA still has it, this compiles three times sooner, but vectorises little except sums.
_OLDER_EMITTER: Options = {"xla_cpu_use_fusion_emitters": False}
_STYLES: dict[Style, Options] = {
    "batch": {},
    "sums": _OLDER_EMITTER,
    # One lane of a small sample: only the time to compile counts.
    "lone": _OLDER_EMITTER | {"xla_backend_optimization_level": 0},
}


def current_device() -> jax.Device:
    """JAX's default device, which `jax.default_device` sets per thread."""
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    if chosen is None or isinstance(chosen, str):
        return jax.local_devices(backend=chosen)[0]
    return chosen


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def bucket(size: int) -> int:
    """The padded length of a sample: 32, 64, 96, 128, 192, 256, 384, …"""
    power = max(1 << (size - 1).bit_length(), _SMALLEST_BUCKET)
    return power * 3 // 4 if power >= 128 and size <= power * 3 // 4 else power


def lanes_for(size: int, device: jax.Device | None = None) -> int:
    """How many replicates of `size` values one batch holds: a power of two."""
    values, most = _capacity(device or current_device())
    return min(most, 1 << max(values // size, 1).bit_length() - 1)


def active_lanes(lanes: int) -> int:
    """How many of a batch's lanes an iteration advances at once."""
    return max(lanes // _CPU_LANES_PER_ACTIVE, 1) if current_device().platform == "cpu" else lanes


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


def joins_sums() -> bool:
    """Whether sums are faster in one loop, which XLA's newer CPU emitter does not vectorise."""
    device = current_device()
    return (
        device.platform != "cpu" or _OLDER_EMITTER.keys() <= compiler_options(device, "sums").keys()
    )


@cache
def _is_understood(name: str, value: str | int) -> bool:
    """XLA's options come and go between versions. They change our speed, not our results."""
    try:
        jax.jit(lambda: None).lower().compile({name: value})  # type: ignore[dict-item]
    except Exception:
        return False
    return True
