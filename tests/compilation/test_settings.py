"""JAX's settings change no result, and are left as they were."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._compilation.kernel import kernel
from tests.compilation import ordinary_calls

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
UNUSUAL = {
    "debug_nans": True,
    "debug_infs": True,
    "disable_jit": True,
    "numpy_rank_promotion": "raise",
    "numpy_dtype_promotion": "strict",
    "threefry_partitionable": False,
    "default_prng_impl": "rbg",
    "transfer_guard": "disallow",
}


@contextmanager
def by_context_managers():
    with ExitStack() as stack:
        for name, value in UNUSUAL.items():
            stack.enter_context(getattr(jax, name)(value))
        yield


@contextmanager
def globally():
    before = jax.config.values
    try:
        for name, value in UNUSUAL.items():
            jax.config.update(f"jax_{name}", value)
        yield
    finally:
        for name in UNUSUAL:
            jax.config.update(f"jax_{name}", before[f"jax_{name}"])


@pytest.mark.parametrize("unusual", [by_context_managers, globally])
def test_ordinary_calls_give_the_same_numbers(unusual):
    with unusual():
        before = jax.config.values
        found = ordinary_calls.few()
        assert before.items() <= jax.config.values.items()
    assert found == ordinary_calls.few()


def test_a_new_kernel_is_traced_under_the_defaults(monkeypatch):
    monkeypatch.setenv("SSRJAX_CACHE", "off")

    def formula(x):
        draws = jax.random.uniform(jax.random.key(0), (2, 3), jnp.float32)
        return draws + jnp.arange(3), jnp.log(x - 1), jnp.log(-x)

    with globally():
        total, infinite, missing = kernel(policy="costly")(formula).once(1.0)
    np.testing.assert_allclose(total, formula(1.0)[0], rtol=1e-6)
    assert np.isneginf(infinite) and np.isnan(missing)


@pytest.mark.slow
def test_the_callers_transforms_go_through():
    def reliability(scale):
        stress = ssr.margins.Exponential(1.0)
        return ssr.Model(ssr.margins.Exponential(scale), stress).reliability()

    # Outside `jit`, JAX's own `grad` trips the transfer guard, whatever the function.
    with by_context_managers(), jax.transfer_guard("allow"):
        value, slope = jax.value_and_grad(reliability)(3.0)
    assert (float(value), float(slope)) == pytest.approx((3 / 4, 1 / 16), rel=1e-4)

    scale = jnp.asarray(3.0)
    with by_context_managers():
        value, slope = jax.jvp(reliability, (scale,), (scale,))
    assert (float(value), float(slope)) == pytest.approx((3 / 4, 3 / 16), rel=1e-4)


@pytest.mark.slow
def test_a_process_that_starts_with_them_and_an_empty_cache(tmp_path):
    variables = {f"JAX_{name.upper()}": str(value) for name, value in UNUSUAL.items()}
    done = subprocess.run(
        [sys.executable, "-m", ordinary_calls.__name__],
        env=os.environ | variables | {"SSRJAX_CACHE": str(tmp_path), "MPLBACKEND": "agg"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == ordinary_calls.many()
