"""A typical member of each margin family, for test grids driven by the registry."""

import numpy as np

from ssrjax._numerics.domain import interior, unstretch
from ssrjax.margins._registry import registry

NAMES = sorted(registry())

_TYPICAL = {
    "burr_xii": {"c": 2.5, "k": 1.5, "scale": 2.0},
    "exponential": {"scale": 1.5},
    "gamma": {"shape": 2.5, "scale": 0.8},
    "gumbel": {"loc": 1.5, "scale": 0.7},
    "kumaraswamy": {"a": 2.0, "b": 3.0},
    "loglogistic": {"shape": 3.0, "scale": 1.5},
    "lognormal": {"mu": 0.4, "sigma": 0.6},
    "modified_weibull": {"a": 0.75, "b": 1.25, "lam": 0.6},
    "normal": {"mu": 1.5, "sigma": 0.7},
    "power_lindley": {"shape": 2.0, "rate": 0.8},
    "weibull": {"shape": 1.8, "scale": 1.5},
}


def generic_member(family):
    """A member with every parameter well inside its domain."""
    domains = family.parameters.items()
    return family(**{name: unstretch(interior(domain), 0.4, np) for name, domain in domains})


def example(name):
    family = type(registry()[name])
    return family(**_TYPICAL[name]) if name in _TYPICAL else generic_member(family)
