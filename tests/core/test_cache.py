import os
import subprocess
import sys

import pytest

from ssrjax._compilation import cache, hardware

PROGRAM = """
import jax, ssrjax as ssr
before, compiled = dict(jax.config.values), []
jax.monitoring.register_event_duration_secs_listener(
    lambda event, *_, **__: compiled.append(event) if "backend_compile" in event else None
)
print(ssr.margins.Weibull(2, 3).cdf(1.0), len(compiled), before == jax.config.values)
"""


def run(folder):
    environment = os.environ | {"SSRJAX_CACHE": str(folder)}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True, check=True
    )
    value, compilations, settings_kept = done.stdout.split()
    assert float(value) == pytest.approx(0.10516068318563021, rel=1e-14)
    assert (settings_kept, done.stderr) == ("True", "")
    return int(compilations)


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
    import jax

    device = hardware.current_device()
    monkeypatch.setenv("SSRJAX_CACHE", "off")
    assert cache.location("kernel", device) is None
    monkeypatch.delenv("SSRJAX_CACHE")
    assert cache.location("kernel", device).parent.name == "kernels"
    jax.config.update("jax_compilation_cache_dir", "elsewhere")
    try:
        assert cache.location("kernel", device) is None
    finally:
        jax.config.update("jax_compilation_cache_dir", None)
