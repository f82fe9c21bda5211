import jax
import jax.numpy as jnp
import numpy as np

from ssrjax._compilation.jax_internals import without_repeats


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
