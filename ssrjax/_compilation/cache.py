"""The per-user store of compiled kernels.

It holds whole executables, keyed by a kernel's signature, so a later process skips tracing as well
as compiling. A kernel with a user's formulas is keyed by its traced code instead. Any failure here
only means that the kernel is compiled again.
"""

import contextlib
import hashlib
import os
import pickle
import platform
import re
import tempfile
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np

from ssrjax._compilation import settings
from ssrjax._compilation.jax_internals import deserialized, serialized

_OFF = ("", "0", "off", "no", "none", "false")
_SUFFIX = ".kernel"
_MAX_BYTES = 512 * 2**20
_DIGEST_BYTES = 32
_PACKAGE = Path(__file__).parent.parent
# The source files whose code can end up in a kernel. An edit anywhere else leaves stored kernels
# valid. tests/compilation/test_cache_source.py checks that nothing is missing here.
_KERNEL_SOURCE = (
    "_errors.py",
    "_family.py",
    "_compilation/*.py",
    "_numerics/*.py",
    "margins/*.py",
    "copulas/*.py",
    "_model/**/*.py",
    "_methods/*.py",
    "_inference/bayes/density.py",
    "_inference/bayes/importance.py",
    "_inference/bayes/laplace.py",
    "_inference/bayes/priors.py",
    "_inference/bayes/sampler.py",
    "_inference/calibration/ascent.py",
    "_inference/calibration/hypothesis.py",
    "_inference/distances.py",
    "_inference/likelihood_root/expansions.py",
    "_inference/likelihood_root/step.py",
    "_inference/pure.py",
)
# The libraries whose code, or computed constants, can end up in a kernel.
_LIBRARIES = ("jax", "jaxlib", "numpy", "scipy", "blackjax", "optax", "jaxopt", "quadax", "equinox")


class Program(NamedTuple):
    """An executable over flat lists of arrays, and what its kernel needs to know to call it."""

    executable: jax.stages.Compiled
    interface: Any


def location(signature: str, device: jax.Device) -> Path | None:
    """The file for a kernel, or None if the cache is off or the caller uses JAX's own cache."""
    setting = os.environ.get("SSRJAX_CACHE")
    if setting is None:
        if jax.config.values["jax_compilation_cache_dir"]:
            return None
        import platformdirs

        folder = platformdirs.user_cache_path("ssrjax") / "kernels"
    elif setting.strip().lower() in _OFF:
        return None
    else:
        folder = Path(os.path.expanduser(setting))
    target = (device.client.platform_version, device.device_kind, device.id)
    key = f"{_environment()}{settings.in_force()}{target}{signature}"
    return folder / (hashlib.sha256(key.encode()).hexdigest()[:40] + _SUFFIX)


def load(path: Path, device: jax.Device) -> Program | None:
    """The stored program, or None if it is missing or damaged."""
    with contextlib.suppress(Exception):
        with path.open("rb") as file:
            # An executable is code, so never load a file that another account owns.
            if hasattr(os, "getuid") and os.fstat(file.fileno()).st_uid != os.getuid():
                return None
            digest, body = file.read(_DIGEST_BYTES), file.read()
        if hashlib.sha256(body).digest() == digest:
            code, interface, calls_lapack = pickle.loads(body)
            if calls_lapack:
                _set_up_lapack()
            return Program(deserialized(code, device), interface)
    return None


def store(path: Path, program: Program, lowered: jax.stages.Lowered) -> None:
    """Save a program, unless it calls external code that `load` cannot set up.

    JAX sets up external code only while lowering, and calling it without that kills the process.
    """
    with contextlib.suppress(Exception):
        calls = re.findall(r"custom_call @([^(]+)", lowered.as_text())
        if not all(name.startswith("lapack_") for name in calls):
            return
        body = pickle.dumps((serialized(program.executable), program.interface, bool(calls)))
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        _trim(path.parent)
        handle, scratch = tempfile.mkstemp(dir=path.parent, suffix=_SUFFIX)
        with os.fdopen(handle, "wb") as file:
            file.write(hashlib.sha256(body).digest() + body)
        os.replace(scratch, path)


@cache
def _set_up_lapack() -> None:
    """Make JAX register its LAPACK routines. Lowering any one of them registers them all."""
    jax.jit(jax.lax.linalg.cholesky).lower(jax.ShapeDtypeStruct((2, 2), np.float32))


@cache
def _trim(folder: Path) -> None:
    """Delete the oldest kernels beyond the size limit. This runs once in each process."""
    entries = [(path.stat(), path) for path in folder.glob("*" + _SUFFIX)]
    kept = 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        kept += status.st_size
        if kept > _MAX_BYTES:
            path.unlink(missing_ok=True)


@cache
def _environment() -> str:
    """A key for what else decides a kernel's code: our source, the libraries and the processor."""
    digest = hashlib.sha256()
    for source in _kernel_source():
        digest.update(source.read_bytes())
    features = getattr(np._core._multiarray_umath, "__cpu_features__", platform.node())  # type: ignore[attr-defined]  # noqa: SLF001
    versions = [platform.python_version(), *map(_version, _LIBRARIES)]
    flags = os.environ.get("XLA_FLAGS")
    return f"{digest.hexdigest()}{versions}{platform.machine()}{features}{flags}"


def _kernel_source() -> list[Path]:
    return sorted(path for pattern in _KERNEL_SOURCE for path in _PACKAGE.glob(pattern))


def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None
