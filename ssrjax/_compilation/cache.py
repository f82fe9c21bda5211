"""The per-user store of compiled kernels.

It holds whole executables, found by a kernel's signature, so a later process skips tracing as
well as compiling. Whatever goes wrong here costs only time.
"""

import contextlib
import hashlib
import os
import pickle
import platform
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.experimental import serialize_executable

_OFF = ("", "0", "off", "no", "none", "false")
_SUFFIX = ".kernel"
_MAX_BYTES = 512 * 2**20
_DIGEST_BYTES = 32
_TRACED_FOLDERS = (
    *("_compilation", "_numerics", "margins", "copulas", "_model", "_methods", "_inference"),
    *("_estimators", "_engine", "_bayes"),
)


def location(signature: str, device: Any) -> Path | None:
    """The file for a kernel, or None if the cache is off or the caller runs JAX's own."""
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
    name = hashlib.sha256(f"{_environment()}{target}{signature}".encode()).hexdigest()
    return folder / (name[:40] + _SUFFIX)


def load(path: Path, device: Any) -> tuple[Any, Any] | None:
    """The stored executable and the structure of its result, if they are there and whole."""
    with contextlib.suppress(Exception):
        with path.open("rb") as file:
            # An executable is code: run none that another account put there.
            if hasattr(os, "getuid") and os.fstat(file.fileno()).st_uid != os.getuid():
                return None
            digest, body = file.read(_DIGEST_BYTES), file.read()
        if hashlib.sha256(body).digest() == digest:
            (code, *signature), structure = pickle.loads(body)
            executable = serialize_executable.deserialize_and_load(
                code, signature[0], signature[1], backend=device.client, execution_devices=[device]
            )
            return executable, structure
    return None


def store(path: Path, executable: Any, structure: Any) -> None:
    with contextlib.suppress(Exception):
        body = pickle.dumps((serialize_executable.serialize(executable), structure))
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        _trim(path.parent)
        handle, scratch = tempfile.mkstemp(dir=path.parent, suffix=_SUFFIX)
        with os.fdopen(handle, "wb") as file:
            file.write(hashlib.sha256(body).digest() + body)
        os.replace(scratch, path)


@cache
def _trim(folder: Path) -> None:
    """Once a process, drop the oldest kernels beyond the size limit."""
    entries = [(path.stat(), path) for path in folder.glob("*" + _SUFFIX)]
    kept = 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        kept += status.st_size
        if kept > _MAX_BYTES:
            path.unlink(missing_ok=True)


@cache
def _environment() -> str:
    """All else that decides a kernel's machine code: our source, the compiler, the processor."""
    import jaxlib

    package = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for folder in _TRACED_FOLDERS:
        for source in sorted((package / folder).rglob("*.py")):
            digest.update(source.read_bytes())
    features = getattr(np._core._multiarray_umath, "__cpu_features__", platform.node())  # type: ignore[attr-defined]
    versions = (jax.__version__, jaxlib.__version__, platform.python_version())
    flags = os.environ.get("XLA_FLAGS")
    return f"{digest.hexdigest()}{versions}{platform.machine()}{features}{flags}"
