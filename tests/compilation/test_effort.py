"""How a kernel is compiled follows from its work, and changes no answer beyond rounding."""

import jax.numpy as jnp
import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._compilation import effort
from ssrjax._compilation.kernel import Kernel, kernel
from ssrjax._compilation.parallel import Sweep, in_parallel


def test_a_first_verdict_optimises_nothing_and_agrees_with_optimised_code(monkeypatch, strengths):
    styles, program = set(), Kernel._program
    monkeypatch.setattr(Kernel, "_program", lambda k, s: styles.add(s.style) or program(k, s))
    quick = ssr.assess(strengths, 110, require=0.99)
    assert styles == {"lone"}
    monkeypatch.setattr(effort, "LONE_VALUES", 0)
    optimised = ssr.assess(strengths, 110, require=0.99)
    assert "batch" in styles
    for name in ("bound", "a_basis", "b_basis", "safety_factor"):
        assert getattr(quick, name).value == pytest.approx(getattr(optimised, name).value, 1e-8)


def test_threads_inherit_a_one_off_but_a_long_sweep_does_not():
    def seen(count):
        return Sweep(lambda k: np.full(len(k), effort.is_one_off()), count, 8, "").run(False)

    assert not seen(8).any()
    with effort.one_off():
        assert all(in_parallel(lambda _: effort.is_one_off(), range(5)))
        assert seen(8).all()
        assert not seen(9).any()


@pytest.mark.parametrize("is_one_off", [False, True])
@pytest.mark.parametrize("count", [1, 3, 256, 600])
def test_arrays_of_any_shape_and_type_pass_through_a_kernel(count, is_one_off):
    rng = np.random.default_rng(count)
    shapes = [(), (2, 3), (40,), (0,), (1,), (5, 5)]
    given = [rng.normal(size=(count, *shape)) for shape in shapes]
    given += [rng.integers(9, size=count), rng.random((count, 2)) < 0.5]
    with effort.one_off(is_one_off):
        found, total = _reversed(given, shift=np.float64(2))
    for own, expected in zip(found, given[::-1], strict=True):
        np.testing.assert_array_equal(own, expected, strict=True)
    np.testing.assert_allclose(total, given[1].sum(axis=(1, 2)) + 2, atol=1e-14)


@kernel()
def _reversed(arrays, *, shift):
    return arrays[::-1], jnp.sum(arrays[1]) + shift
