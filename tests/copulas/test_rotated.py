"""Rotations, and the names and classes that stand for a family."""

import copy
import pickle

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ssrjax import InputError
from ssrjax.copulas import FGM, Clayton, Frank, Gaussian, Gumbel, Independence, Joe, Rotated
from ssrjax.copulas._registry import copula_family, registry


def test_identities():
    base = Clayton(theta=2)
    u, v = np.meshgrid([0, 0.1, 0.5, 0.8, 1], [0, 0.3, 0.95, 1])
    assert_allclose(Rotated(base, 90).cdf(u, v), v - base.cdf(1 - u, v), atol=1e-15)
    assert_allclose(Rotated(base, 180).cdf(u, v), u + v - 1 + base.cdf(1 - u, 1 - v), atol=1e-15)
    assert_allclose(Rotated(base, 270).cdf(u, v), u - base.cdf(u, 1 - v), atol=1e-15)


def test_behaves_as_a_member():
    turned = Rotated(Gumbel(theta=2), degrees=180)
    assert (turned.name, turned.theta, turned.params) == ("gumbel180", 2, {"theta": 2})
    assert turned.parameters == turned.field_domains == Gumbel.parameters
    assert repr(turned) == "Rotated(Gumbel(theta=2), degrees=180)"
    assert turned.with_fields(theta=3.0) == Rotated(Gumbel(3), 180.0)
    assert turned not in (Rotated(Gumbel(2), 90), Rotated(Joe(2), 180), Gumbel(2))
    assert {pickle.loads(pickle.dumps(turned)), copy.deepcopy(turned)} == {turned}
    assert not hasattr(turned, "rho")
    with pytest.raises(AttributeError, match="immutable"):
        turned.degrees = 90


def test_passes_through_transforms():
    gradient = jax.jit(jax.grad(lambda copula: copula.tau))(Rotated(Gumbel(2), 90))
    assert gradient.degrees == 90
    assert gradient.theta == pytest.approx(-1 / 4)


def test_every_way_to_name_a_family():
    assert {"clayton90", "gumbel180", "joe270", "fgm", "gaussian"} < set(registry())
    for family in (" GUMBEL90", Rotated(Gumbel, 90), Rotated(Gumbel(3), 90)):
        assert copula_family(family) == registry()["gumbel90"]
    assert copula_family("Frank270").name == "frank270"
    assert copula_family(Independence()) == copula_family("independence90") == Independence()


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Gumbel(0.5), "gumbel90"),
        (lambda: Joe(-2), "joe90"),
        (lambda: Clayton(-1), "clayton90"),
        (lambda: FGM(1.5), "frank"),
        (lambda: Gaussian(1), r"\(-1, 1\)"),
        (lambda: Frank(np.inf), "inf"),
        (lambda: Frank(np.nan), "nan"),
        (lambda: Rotated(Gumbel(2), 45), "90, 180 or 270"),
        (lambda: Rotated(Gumbel(2), "90"), "90, 180 or 270"),
        (lambda: Rotated("gumbel", 90), "needs a copula"),
        (lambda: Rotated(Rotated(Gumbel(2), 90), 90), "rotated already"),
        (lambda: Rotated(Gumbel, 90).cdf(0.5, 0.5), "no parameter values"),
        (lambda: copula_family(Gumbel(2)), "give the class Gumbel"),
        (lambda: copula_family(Rotated), "what to rotate"),
        (lambda: copula_family("gumbel45"), "Did you mean"),
    ],
)
def test_bad_input_names_a_remedy(action, message):
    with pytest.raises(InputError, match=message):
        action()
