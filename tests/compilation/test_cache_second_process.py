"""Whatever fills the kernel cache, a second process gets the same numbers from it."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow
PROGRAM = """
import warnings, jax, ssrjax as ssr
warnings.simplefilter("ignore", ssr.FitWarning)
compiled = []
jax.monitoring.register_event_duration_secs_listener(
    lambda event, *_, **__: compiled.append(event) if "backend_compile" in event else None
)
model = ssr.Model(ssr.margins.Weibull(3, 2), ssr.margins.Weibull(2, 1))
x, y = model.sample(20, seed=0)
def fit(**options):
    return ssr.fit(x, y, "weibull", "independence", **options)
print({})
print(len(compiled))
"""
JOBS = {
    **{
        solver: f"fit(solver={solver!r}).reliability, fit(solver={solver!r}).interval()"
        for solver in ("newton", "lbfgsb", "lbfgs")
    },
    "posterior": "fit().posterior(seed=0, draws=200, warmup=200).draws['R'].sum()",
    "study": "ssr.simulate(model, 20, runs=10, replicates=40, seed=0).rows",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("kernels")


def run(job, folder, **variables):
    environment = os.environ | {"SSRJAX_CACHE": str(folder), "JAX_COMPILATION_CACHE_DIR": ""}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM.format(JOBS[job])],
        env=environment | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@pytest.mark.parametrize("job", JOBS)
def test_a_second_process_repeats_the_first_and_compiles_nothing(job, folder):
    numbers, _ = run(job, folder)
    assert run(job, folder) == [numbers, "0"]
