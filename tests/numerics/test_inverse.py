import re
from pathlib import Path

import jax
import numpy as np

import ssrjax as ssr
from ssrjax._numerics.inverse import invert, invert_as_definite, invert_definite
from tests.support import quick_jit

ROOT = np.random.default_rng(0).normal(size=(5, 5))


def run(function, matrix):
    with jax.enable_x64(True):
        return jax.device_get(quick_jit(function)(matrix))


def test_a_matrix_that_needs_pivoting():
    matrix = ROOT * (1 - np.eye(5))
    found = run(invert, matrix)
    np.testing.assert_allclose(found.matrix, np.linalg.inv(matrix), rtol=1e-11)
    np.testing.assert_allclose(abs(found.pivots.prod()), abs(np.linalg.det(matrix)), rtol=1e-11)


def test_definite_and_indefinite_matrices():
    for function in (invert_definite, invert_as_definite):
        found = run(function, ROOT.T @ ROOT).matrix
        np.testing.assert_allclose(found, np.linalg.inv(ROOT.T @ ROOT), rtol=1e-9)
    assert np.isnan(run(invert_definite, ROOT + ROOT.T).matrix).all()
    assert (np.linalg.eigvalsh(run(invert_as_definite, ROOT + ROOT.T).matrix) > 0).all()


def test_no_kernel_calls_lapack_which_can_deadlock():
    sources = Path(ssr.__file__).parent.rglob("*.py")
    calls = re.compile(r"(jnp|jax\.numpy|jax\.scipy|lax)\.linalg\.(?!norm)\w+\(")
    assert [path.name for path in sources if calls.search(path.read_text("utf-8"))] == []
