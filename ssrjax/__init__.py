"""Stress–strength reliability, R = P(strength > stress), from data.

Names load on first use, so that the command line answers before JAX is imported.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ssrjax._errors import FitError, FitWarning, InputError
from ssrjax._version import __version__

if TYPE_CHECKING:
    from ssrjax import copulas, datasets, margins, plots
    from ssrjax._analysis.analyze import analyze
    from ssrjax._analysis.bootstrap import Bootstrap
    from ssrjax._analysis.compare import Comparison, compare
    from ssrjax._analysis.fit import Fit, fit
    from ssrjax._analysis.goodness import GoodnessOfFit
    from ssrjax._analysis.intervals import Interval
    from ssrjax._analysis.parts import CopulaFit, MarginFit, fit_copula, fit_margin
    from ssrjax._analysis.report import Report
    from ssrjax._bayes.posterior import Posterior
    from ssrjax._files import Table, read
    from ssrjax._model.design import Design
    from ssrjax._model.model import Model
    from ssrjax._model.sample import Sample
    from ssrjax._numerics.domain import Domain
    from ssrjax._study.simulate import simulate
    from ssrjax._study.study import Study

_SUBPACKAGES = ("copulas", "datasets", "margins", "plots")
_HOMES = {
    "Bootstrap": "_analysis.bootstrap",
    "Comparison": "_analysis.compare",
    "CopulaFit": "_analysis.parts",
    "Design": "_model.design",
    "Domain": "_numerics.domain",
    "Fit": "_analysis.fit",
    "GoodnessOfFit": "_analysis.goodness",
    "Interval": "_analysis.intervals",
    "MarginFit": "_analysis.parts",
    "Model": "_model.model",
    "Posterior": "_bayes.posterior",
    "Report": "_analysis.report",
    "Sample": "_model.sample",
    "Study": "_study.study",
    "Table": "_files",
    "analyze": "_analysis.analyze",
    "compare": "_analysis.compare",
    "fit": "_analysis.fit",
    "fit_copula": "_analysis.parts",
    "fit_margin": "_analysis.parts",
    "read": "_files",
    "simulate": "_study.simulate",
}

__all__ = [
    "Bootstrap",
    "Comparison",
    "CopulaFit",
    "Design",
    "Domain",
    "Fit",
    "FitError",
    "FitWarning",
    "GoodnessOfFit",
    "InputError",
    "Interval",
    "MarginFit",
    "Model",
    "Posterior",
    "Report",
    "Sample",
    "Study",
    "Table",
    "__version__",
    "analyze",
    "compare",
    "copulas",
    "datasets",
    "fit",
    "fit_copula",
    "fit_margin",
    "margins",
    "plots",
    "read",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
