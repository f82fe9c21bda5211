"""Estimation methods, one per file. No method, nor JAX, is imported until it is asked for."""

import importlib
from typing import TYPE_CHECKING

from ssrjax._errors import choose

if TYPE_CHECKING:
    from ssrjax._methods.base import Method

# Each is the name of a module here that defines METHOD.
METHODS = (
    "mle",
    "lse",
    "wlse",
    "mps",
    "full_mle",
    "itau",
    "mml",
    "cvm",
    "ad",
)
SOLVERS = ("newton", "lbfgsb", "lbfgs")


def method_named(name: object) -> "Method":
    method: Method = importlib.import_module(f"{__name__}.{choose('method', name, METHODS)}").METHOD
    return method
