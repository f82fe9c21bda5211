import os
import shutil
import subprocess
import sys

import jax
import numpy as np
import pytest

from ssrjax._compilation import cache, hardware
from ssrjax._compilation.kernel import kernel

PROGRAM = """
import jax, ssrjax as ssr
before, compiled = dict(jax.config.values), []
jax.monitoring.register_event_duration_secs_listener(
    lambda event, *_, **__: compiled.append(event) if "backend_compile" in event else None
)
print(ssr.margins.Weibull(2, 3).cdf(1.0), len(compiled), before == jax.config.values)
"""


LINEAR_ALGEBRA = """
import jax, numpy as np
from ssrjax._compilation.kernel import kernel
traced = []
@kernel(policy="costly")
def solve(matrix):
    traced.append(True)
    return jax.numpy.linalg.inv(matrix)[0, 0] + jax.numpy.linalg.eigvalsh(matrix)[0]
print(solve.once(np.array([[2.0, 1.0], [1.0, 2.0]])), len(traced))
"""


def output(program, folder):
    environment = os.environ | {"SSRJAX_CACHE": str(folder), "JAX_COMPILATION_CACHE_DIR": ""}
    done = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def run(folder):
    value, compilations, settings_kept = output(PROGRAM, folder)
    assert float(value) == pytest.approx(0.10516068318563021, rel=1e-14)
    assert settings_kept == "True"
    return int(compilations)


@pytest.mark.slow
def test_a_later_process_compiles_nothing_and_damage_costs_only_time(tmp_path):
    assert run(tmp_path) > 0
    assert run(tmp_path) == 0
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes()[:-100])
    assert run(tmp_path) > 0
    assert run(tmp_path) == 0


def test_an_unusable_folder_costs_only_time(tmp_path):
    (tmp_path / "file").write_text("")
    assert run(tmp_path / "file" / "cache") > 0


def test_the_cache_can_be_turned_off_and_yields_to_the_callers_own(monkeypatch):
    device = hardware.current_device()
    monkeypatch.setenv("SSRJAX_CACHE", "off")
    assert cache.location("kernel", device) is None
    monkeypatch.delenv("SSRJAX_CACHE")
    before = jax.config.jax_compilation_cache_dir
    try:
        jax.config.update("jax_compilation_cache_dir", None)
        assert cache.location("kernel", device).parent.name == "kernels"
        jax.config.update("jax_compilation_cache_dir", "elsewhere")
        assert cache.location("kernel", device) is None
    finally:
        jax.config.update("jax_compilation_cache_dir", before)


def test_a_stored_kernel_that_calls_lapack_runs_in_a_later_process(tmp_path):
    for traces in ("1", "0"):
        value, traced = output(LINEAR_ALGEBRA, tmp_path)
        assert (float(value), traced) == (pytest.approx(2 / 3 + 1), traces)


def test_a_kernel_that_a_later_process_could_not_run_is_not_stored(tmp_path):
    # A stand-in for a library that JAX sets up while lowering.
    outside = jax.jit(jax.ffi.ffi_call("elsewhere", jax.ShapeDtypeStruct((), np.float32)))
    plain = jax.jit(lambda x: x + 1).lower(1.0)
    program = cache.Program(plain.compile(), jax.tree.structure(0))
    cache.store(tmp_path / "outside.kernel", program, outside.lower(1.0))
    cache.store(tmp_path / "plain.kernel", program, plain)
    assert [path.name for path in tmp_path.iterdir()] == ["plain.kernel"]


def test_a_users_function_is_stored_by_what_it_computes(tmp_path, monkeypatch):
    monkeypatch.setenv("SSRJAX_CACHE", str(tmp_path))
    apply = kernel("function", policy="costly")(lambda x, function: function(x))
    functions = (lambda x: 3 * x, lambda y: 3 * y, lambda x: 4 * x)
    assert [apply.once(2.0, function=function) for function in functions] == [6, 6, 8]
    assert len(list(tmp_path.iterdir())) == 2


def test_the_key_follows_settings_libraries_and_the_kernels_source(tmp_path, monkeypatch):
    def key():
        return cache.location("kernel", hardware.current_device())

    monkeypatch.setenv("SSRJAX_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_environment", cache._environment.__wrapped__)
    monkeypatch.setattr(cache, "_PACKAGE", shutil.copytree(cache._PACKAGE, tmp_path / "copy"))
    keys = [key()]
    with jax.log_compiles(True):
        assert key() == keys[0]
    for name in ("_cli/fit.py", "_files/reader.py", "_presentation/page.py", "_version.py"):
        (cache._PACKAGE / name).write_text("changed = True")
        assert key() == keys[0]
    with jax.default_matmul_precision("bfloat16"):
        keys.append(key())
    for name in ("_family.py", "margins/_weibull.py", "_model/schemes/new.py"):
        (cache._PACKAGE / name).write_text("changed = True")
        keys.append(key())
    for library in ("jaxlib", "blackjax", "optax", "jaxopt", "quadax"):
        monkeypatch.setattr(cache, "_version", {library: "99"}.get)
        keys.append(key())
    assert len(set(keys)) == len(keys)
