"""A typical member of each margin family, for test grids driven by the registry."""

import numpy as np

from ssrjax._numerics.domain import from_real, interior
from ssrjax.margins._registry import margin_family, registry

NAMES = [*sorted(registry()), "exponentiated_weibull", "inverse_weibull", "shifted_lognormal"]

_TYPICAL = {
    "burr_xii": {"c": 2.5, "k": 1.5, "scale": 2.0},
    "chen": {"shape": 0.7, "rate": 0.4},
    "exponential": {"scale": 1.5},
    "exponentiated_weibull": {"shape": 1.5, "scale": 1.2, "power": 2.0},
    "gamma": {"shape": 2.5, "scale": 0.8},
    "gev": {"loc": 1.5, "scale": 0.7, "xi": 0.2},
    "gompertz": {"shape": 0.3, "scale": 1.2},
    "gumbel": {"loc": 1.5, "scale": 0.7},
    "inverse_weibull": {"shape": 3.0, "scale": 0.8},
    "kumaraswamy": {"a": 2.0, "b": 3.0},
    "loglogistic": {"shape": 3.0, "scale": 1.5},
    "lognormal": {"mu": 0.4, "sigma": 0.6},
    "lomax": {"shape": 2.5, "scale": 3.0},
    "modified_weibull": {"a": 0.75, "b": 1.25, "lam": 0.6},
    "normal": {"mu": 1.5, "sigma": 0.7},
    "power_lindley": {"shape": 2.0, "rate": 0.8},
    "shifted_lognormal": {"mu": 0.2, "sigma": 0.6, "threshold": 0.3},
    "smallest_extreme": {"loc": 1.5, "scale": 0.7},
    "weibull": {"shape": 1.8, "scale": 1.5},
    "weibull3": {"shape": 2.8, "scale": 1.5, "threshold": 0.3},
}


def generic_member(family):
    """A member with every parameter well inside its domain."""
    domains = family.parameters.items()
    return family.with_params(
        **{name: from_real(interior(domain), 0.4, np) for name, domain in domains}
    )


def example(name):
    family = margin_family(name)
    return family.with_params(**_TYPICAL[name]) if name in _TYPICAL else generic_member(family)
