"""The JAX settings under which our formulas run, whatever the caller has chosen.

Each holds for one block in one thread, so the caller's own code never sees it.
"""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import jax

# JAX registers more settings as optional modules load. This list is made at import, so that those
# later settings do not change a kernel's cache key.
_SHAPING_KERNELS = sorted(
    name for name in jax.config.values if not re.search("traceback|_log|cache", name)
)


def for_running() -> AbstractContextManager[object]:
    """The settings for running a kernel: float64, with `jit` on and JAX's debugging checks off.

    Kernels move arrays between host and device, and mark failures with NaN, so neither may raise.
    """
    # Entering a setting costs much more than reading it, and a job runs hundreds of kernels.
    traps = jax.debug_nans.value, jax.debug_infs.value, jax.config.jax_disable_jit  # type: ignore[attr-defined]
    if any(traps) or jax.config.jax_transfer_guard_host_to_device:  # type: ignore[attr-defined]
        return own_settings()
    return jax.enable_x64(True)


@contextmanager
def for_tracing() -> Iterator[None]:
    """JAX's default rules and random numbers, in the precision that is in force."""
    with (
        jax.debug_nans(False),
        jax.debug_infs(False),
        jax.disable_jit(False),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
        jax.default_prng_impl("threefry2x32"),
        jax.threefry_partitionable(True),
        jax.legacy_prng_key("allow"),
        jax.debug_key_reuse(False),
        jax.check_tracer_leaks(False),
        jax.transfer_guard("allow"),
    ):
        yield


@contextmanager
def own_settings() -> Iterator[None]:
    """`for_tracing` in float64: for compiling, and for any formula that runs outside a kernel."""
    with for_tracing(), jax.enable_x64(True):
        yield


def in_force() -> str:
    """Every setting that could change a kernel, as this thread now has it."""
    values = jax.config.values
    return repr([(name, values[name]) for name in _SHAPING_KERNELS])
