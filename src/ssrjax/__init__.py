"""Stress–strength reliability, R = P(strength > stress), from data.

Names load on first use, so that the command line answers before JAX is imported.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ssrjax._errors import FitError, FitWarning, InputError
from ssrjax._version import __version__

if TYPE_CHECKING:
    from ssrjax import copulas, datasets, margins
    from ssrjax._core.domain import Domain
    from ssrjax._io import Table, read

_SUBPACKAGES = ("copulas", "datasets", "margins")
_HOMES = {
    "Domain": "_core.domain",
    "Table": "_io",
    "read": "_io",
}

__all__ = [
    "Domain",
    "FitError",
    "FitWarning",
    "InputError",
    "Table",
    "__version__",
    "copulas",
    "datasets",
    "margins",
    "read",
]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
