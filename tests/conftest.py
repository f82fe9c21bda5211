import argparse
import gc
import shlex
from pathlib import Path

import jax
import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._cli.input_options import add_input_options
from ssrjax._cli.input_samples import load_input
from ssrjax._compilation.kernel import Kernel
from ssrjax._study import workers
from tests.study.common import small_study

# Tracing takes much of the suite's time. These quicken it, as they do in the command.
gc.set_threshold(200_000, 20, 100)
jax.config.update("jax_traceback_in_locations_limit", 0)

# A script, which the search for doctests must not import.
collect_ignore = ["compilation/four_devices.py"]
SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(autouse=True, scope="module")
def room_for_kernels():
    """Unload the kernels before they use up Linux's 65,530 memory maps, which aborts a process."""
    maps = Path("/proc/self/maps")
    if maps.exists() and maps.read_bytes().count(b"\n") > 35_000:
        for kernel in (each for each in gc.get_objects() if type(each) is Kernel):
            kernel._executables.clear()
        jax.clear_caches()
        gc.collect()


@pytest.fixture(scope="session")
def dams_file():
    path = SHARED_DATA / "dams.csv"
    if not path.exists():
        pytest.skip("the dam data may not be shipped, and is not in ../shared/data")
    return path


@pytest.fixture(scope="session")
def dams(dams_file):
    """Terkos and Omerli, as strength and stress."""
    return tuple(np.loadtxt(dams_file, delimiter=",", skiprows=1).T)


@pytest.fixture(scope="session")
def shared_columns():
    def read(name):
        if not (SHARED_DATA / name).exists():
            pytest.skip(f"{name} may not be shipped, and is not in ../shared/data")
        return np.loadtxt(SHARED_DATA / name, delimiter=",", skiprows=1).T

    return read


@pytest.fixture(scope="session")
def strengths():
    return 145 * np.random.default_rng(0).weibull(25, 18)


@pytest.fixture(scope="session")
def limited(strengths):
    return ssr.fit(strengths, 110, "weibull")


@pytest.fixture
def loaded(tmp_path):
    """What the commands read from a path, from bytes, or from text with | for its line ends."""

    def run(content, options="", roles=("strength",), paired=False):
        path = content if isinstance(content, Path) else tmp_path / "data"
        if path is not content:
            is_text = isinstance(content, str)
            path.write_bytes((content.replace("|", "\n") + "\n").encode() if is_text else content)
        add_input_options(parser := argparse.ArgumentParser())
        return load_input(
            parser.parse_args([str(path), *shlex.split(options)]), paired, None, roles
        )

    return run


@pytest.fixture
def float64():
    with jax.enable_x64(True):
        yield


@pytest.fixture(scope="session")
def reference():
    return small_study()


@pytest.fixture
def computed(monkeypatch):
    """The chunks that this process works on, as n, start and stop."""
    seen, run_chunk = [], workers.run_chunk

    def spy(job, start, stop, halt):
        seen.append((job.cell.n, start, stop))
        return run_chunk(job, start, stop, halt)

    monkeypatch.setattr(workers, "run_chunk", spy)
    return seen
