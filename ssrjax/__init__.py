"""Stress–strength reliability, R = P(strength > stress), from data.

Names load on first use, so that the command line answers before JAX is imported.
"""

import importlib
from typing import TYPE_CHECKING

from ssrjax._errors import FitError, FitWarning, InputError
from ssrjax._version import __version__

if TYPE_CHECKING:
    from ssrjax import copulas, datasets, margins, plots
    from ssrjax._api.analyze import Report, analyze
    from ssrjax._api.assess import Assessment, assess
    from ssrjax._api.bootstrap import Bootstrap
    from ssrjax._api.bound import Bound
    from ssrjax._api.checks import GoodnessOfFit
    from ssrjax._api.compare import Comparison, compare
    from ssrjax._api.estimator import Estimate, estimator
    from ssrjax._api.fit import Fit, fit
    from ssrjax._api.parts import CopulaFit, MarginFit, fit_copula, fit_margin
    from ssrjax._api.plan import Plan, plan
    from ssrjax._api.posterior import Posterior
    from ssrjax._api.study import Study, simulate
    from ssrjax._files import Table, read
    from ssrjax._inference.rules.base import Interval
    from ssrjax._model.design import Design
    from ssrjax._model.model import Model
    from ssrjax._model.sample import Sample
    from ssrjax._model.targets import Quantile, SafetyFactor
    from ssrjax._numerics.domain import Domain

_SUBPACKAGES = ("copulas", "datasets", "margins", "plots")
_HOMES = {
    "Assessment": "_api.assess",
    "Bootstrap": "_api.bootstrap",
    "Bound": "_api.bound",
    "Comparison": "_api.compare",
    "CopulaFit": "_api.parts",
    "Design": "_model.design",
    "Domain": "_numerics.domain",
    "Estimate": "_api.estimator",
    "Fit": "_api.fit",
    "GoodnessOfFit": "_api.checks",
    "Interval": "_inference.rules.base",
    "MarginFit": "_api.parts",
    "Model": "_model.model",
    "Plan": "_api.plan",
    "Posterior": "_api.posterior",
    "Quantile": "_model.targets.quantile",
    "Report": "_api.analyze",
    "SafetyFactor": "_model.targets.safety_factor",
    "Sample": "_model.sample",
    "Study": "_api.study",
    "Table": "_files",
    "analyze": "_api.analyze",
    "assess": "_api.assess",
    "compare": "_api.compare",
    "estimator": "_api.estimator",
    "fit": "_api.fit",
    "fit_copula": "_api.parts",
    "fit_margin": "_api.parts",
    "plan": "_api.plan",
    "read": "_files",
    "simulate": "_api.study",
}

__all__ = [
    "Assessment",
    "Bootstrap",
    "Bound",
    "Comparison",
    "CopulaFit",
    "Design",
    "Domain",
    "Estimate",
    "Fit",
    "FitError",
    "FitWarning",
    "GoodnessOfFit",
    "InputError",
    "Interval",
    "MarginFit",
    "Model",
    "Plan",
    "Posterior",
    "Quantile",
    "Report",
    "SafetyFactor",
    "Sample",
    "Study",
    "Table",
    "__version__",
    "analyze",
    "assess",
    "compare",
    "copulas",
    "datasets",
    "estimator",
    "fit",
    "fit_copula",
    "fit_margin",
    "margins",
    "plan",
    "plots",
    "read",
    "simulate",
]


def __getattr__(name: str) -> object:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
