"""Members of the built-in copula families, for tests that run over the registry."""

import jax
import numpy as np

from ssrjax.copulas import Rotated
from ssrjax.copulas._registry import copula_family

# Each has τ near 0.4, except FGM, which cannot reach it.
_MODERATE = {"clayton": 1.5, "fgm": 0.7, "frank": 4.0, "gaussian": 0.6, "gumbel": 1.7, "joe": 2.3}
_MODERATE |= {"bb1": (0.6, 1.3)}
_EXTREME = {
    "bb1": [(0.0, 1.0), (0.0, 2.0), (2.0, 1.0), (1e-9, 1 + 1e-9), (7.0, 7.0)],
    "clayton": [0.0, 1e-9, 200.0],
    "fgm": [-1.0, 0.0, 1.0],
    "frank": [-45.0, 0.0, 1e-9, 45.0],
    "gaussian": [-0.999, 0.0, 0.999],
    "gumbel": [1.0, 1 + 1e-9, 50.0],
    "joe": [1.0, 1 + 1e-9, 50.0],
}


def unrotated(copula):
    return copula.copula if isinstance(copula, Rotated) else copula


def member(name, value):
    """The family's member with this parameter, or these."""
    template = copula_family(name)
    values = map(float, np.atleast_1d(value))
    return template.with_fields(**dict(zip(template.field_domains, values, strict=False)))


def example(name):
    """A member of moderate dependence."""
    template = copula_family(name)
    if (base := unrotated(template).name) in _MODERATE:
        return member(name, _MODERATE[base])
    with jax.enable_x64(True):
        return jax.tree.map(float, template.with_tau(np.float64(0.4)))


def members(name):
    """The moderate member, then those at independence and where naive formulas fail."""
    extreme = _EXTREME.get(unrotated(copula_family(name)).name, [])
    return [example(name), *(member(name, value) for value in extreme)]
