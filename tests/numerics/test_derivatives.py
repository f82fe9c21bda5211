import jax
import jax.numpy as jnp
import numpy as np
import pytest

from ssrjax._numerics import derivatives


@pytest.mark.parametrize("at_once", [1, 2**20], ids=["in groups", "together"])
def test_many_coordinates_match_a_closed_form(at_once, monkeypatch):
    monkeypatch.setattr(derivatives, "_MOST_AT_ONCE", at_once)
    rng = np.random.default_rng(0)
    rows, point = rng.normal(size=(20, 5)), rng.normal(size=5)
    with jax.enable_x64(True):
        found = derivatives.expand(
            lambda at, rows: [jnp.exp(rows @ jnp.stack(at))], jnp.asarray(point), rows
        )
    terms = np.exp(rows @ point)
    hessian = rows.T @ (terms[:, None] * rows)
    expected = [terms.sum(), *(terms @ rows), *hessian[np.tril_indices(5)]]
    np.testing.assert_allclose(jax.tree.leaves(found), expected, rtol=1e-12)
