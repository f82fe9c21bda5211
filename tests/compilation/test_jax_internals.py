import json
import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._compilation import jax_internals, staged
from ssrjax._compilation.jax_internals import without_repeats
from ssrjax._numerics.elementary import exp
from tests.docs.pages import ROOT

# What each optimisation needs of JAX. JAX's own code does not go through these names.
REMOVALS = {
    "elementwise": "from jax.interpreters import batching; del batching.defvectorized",
    "lanes": "from jax.interpreters import batching; del batching.fancy_primitive_batchers",
    "repeats": "from jax.interpreters import partial_eval; del partial_eval.dce_jaxpr",
    "store": "import sys; sys.modules['jax.experimental.serialize_executable'] = None",
}


def answers():
    x, y = ssr.Model(ssr.margins.Weibull(3, 2), ssr.margins.Weibull(2, 1)).sample(20, seed=0)
    fit, estimate = (
        ssr.fit(x, y, "weibull", "independence"),
        ssr.estimator("weibull", "independence"),
    )
    with jax.enable_x64(True):
        mapped = jax.vmap(lambda own: estimate(own, y).reliability)(np.stack([x, 1.1 * x]))
    return [*fit.params.values(), fit.reliability, *fit.interval(), *mapped.tolist()]


def in_use():
    """For each optimisation but the store, whether it is on."""

    def operations(function):
        return [step.primitive.name for step in jax.make_jaxpr(function)(1.0).eqns]

    return {
        "elementwise": operations(exp) == ["ssrjax_exp"],
        "lanes": staged._operation is not None,
        "repeats": operations(without_repeats(lambda x: jnp.sin(x) + jnp.sin(x))) == ["sin", "add"],
    }


def test_every_optimisation_loads_on_this_jax():
    assert in_use() == {"elementwise": True, "lanes": True, "repeats": True}


@pytest.mark.slow
@pytest.mark.parametrize("removed", REMOVALS)
def test_without_an_internal_its_optimisation_is_off_and_a_fit_is_the_same(removed, tmp_path):
    program = (
        f"{REMOVALS[removed]}\nimport json\nfrom {__name__} import answers, in_use\n"
        "print(json.dumps([answers(), in_use()]))"
    )
    done = subprocess.run(
        [sys.executable, "-c", program],
        env=os.environ | {"SSRJAX_CACHE": str(tmp_path)},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    found, used = json.loads(done.stdout)
    assert used | {"store": any(tmp_path.iterdir())} == {name: name != removed for name in REMOVALS}
    assert found == pytest.approx(answers(), rel=1e-9)


def test_equal_operations_are_done_once_even_across_calls():
    inner = jax.jit(lambda x: jnp.sin(2 * x))

    def function(x):
        jnp.cos(x)
        return inner(x) + jnp.sin(2 * x) + jax.jvp(inner, (x,), (x,))[0]

    steps = jax.make_jaxpr(without_repeats(function))(1.0).eqns
    assert [step.primitive.name for step in steps] == ["mul", "sin", "add", "add"]


def test_operations_that_only_look_alike_stay_apart():
    table = np.arange(3.0, dtype=np.float32)

    def function(x, y):
        signs = 1 / (x * 0.0), 1 / (x * -0.0)
        loops = [jax.lax.fori_loop(0, 3, lambda _, v, by=by: v * by, x) for by in (2, 3)]
        return {"signs": signs, "loops": loops, "rest": [x**2, x**3, x - y, y - x, x * table, 7]}

    x, y = np.random.default_rng(0).uniform(1, 2, (2, 5)).astype(np.float32)
    found, expected = (jax.vmap(each)(x, y) for each in (without_repeats(function), function))
    jax.tree.map(np.testing.assert_array_equal, found, expected)


def test_the_compiler_says_which_options_it_takes():
    assert jax_internals.accepts_option("xla_backend_optimization_level", 1) is True
    assert jax_internals.accepts_option("xla_not_an_option", 1) is False
