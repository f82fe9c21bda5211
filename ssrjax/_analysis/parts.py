"""Fits of one part of a model alone: `fit_margin` and `fit_copula`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import numpy as np

from ssrjax._analysis import outcome
from ssrjax._analysis.data import Data, as_sample, check_support
from ssrjax._analysis.fit import Scored, announced, warning_lines
from ssrjax._analysis.goodness import GoodnessOfFit, check_copula, check_fit
from ssrjax._analysis.specification import check_sample_kinds, specify
from ssrjax._compilation.kernel import repeat, take
from ssrjax._errors import InputError, choose
from ssrjax._estimators import steps
from ssrjax._estimators.chart import slot_count
from ssrjax._estimators.distances import pseudo_observations
from ssrjax._estimators.estimator import Estimator
from ssrjax._estimators.solvers import SOLVERS
from ssrjax._model.sample import Sample
from ssrjax._model.vetting import vet, vet_formulas
from ssrjax._numerics.checks import flag
from ssrjax._numerics.domain import REAL
from ssrjax._tables import Block, Grid, Printable
from ssrjax.copulas import Copula
from ssrjax.copulas._registry import copula_family
from ssrjax.margins import Margin
from ssrjax.margins._registry import margin_family
from ssrjax.margins._uniform import Uniform


@dataclass(frozen=True, repr=False, eq=False)
class _PartFit(Scored, Printable):
    warnings: tuple[str, ...]
    _estimator: Estimator
    _data: Data
    _parts: tuple[Any, ...]  # The fitted part comes last.

    @property
    def method(self) -> str:
        """The estimator's name."""
        return self._estimator.method

    @property
    def params(self) -> dict[str, float]:
        """The estimates by name."""
        return self._parts[-1].params

    @property
    def _parameter_count(self) -> int:
        return slot_count(self._estimator.slots(self._parts)[-1:])

    @property
    def _unit_count(self) -> int:
        return len(self._data.samples[0])

    @cached_property
    def _loglik(self) -> float:
        terms = steps.log_likelihood.once(self._parts, self._data.observed)
        return float(terms[-1]) if len(terms) == len(self._parts) else 0.0

    def _blocks(self) -> list[Block]:
        part = self._parts[-1]
        rows = (
            self.params
            | part.field_values
            | {"loglik": self.loglik, "aic": self.aic, "bic": self.bic}
        )
        title = f"Fit of {part.name} by {self.method}, n = {self._unit_count}"
        return [
            Grid(title, ["quantity", "value"], list(rows.items())),
            *warning_lines(self.warnings),
        ]


class MarginFit(_PartFit):
    """One fitted margin, as `fit_margin` returns it."""

    @property
    def margin(self) -> Margin:
        """The fitted distribution."""
        return self._parts[0]

    def goodness_of_fit(
        self, replicates: int = 1000, seed: Any = None, *, as_published: bool = False
    ) -> GoodnessOfFit:
        """The three tests of the margin, with p-values from a bootstrap that refits."""
        return announced(
            check_fit(self._estimator, self._parts, self._data, replicates, seed, as_published)
        )


class CopulaFit(_PartFit):
    """One fitted copula, as `fit_copula` returns it. `loglik` is the copula's part alone."""

    @property
    def copula(self) -> Copula:
        """The fitted copula."""
        return self._parts[2]

    def goodness_of_fit(self, replicates: int = 1000, seed: Any = None) -> GoodnessOfFit:
        """The copula test on ranks, with the parameter estimated by this fit's method."""
        return announced(check_copula(self._estimator, self.copula, self._data, replicates, seed))


def fit_margin(
    values: Any,
    family: Any = "modified_weibull",
    method: str = "mle",
    fixed: Any = None,
    solver: str = "newton",
) -> MarginFit:
    """Fit one distribution to a column of numbers or a `Sample`.

    >>> import ssrjax as ssr
    >>> life = ssr.Sample.right_censored([1, 2, 3, 4, 5] + [6] * 100, [0] * 5 + [1] * 100)
    >>> ssr.fit_margin(life, "weibull").margin
    Weibull(shape=1.21554, scale=71.8322)
    """
    choose("method", method, ("mle", "lse", "wlse", "mps", "mml"))
    estimator, parts = specify((margin_family(family),), method, fixed=fixed, solver=solver)
    data = Data((as_sample("values", values, parts[0].support),), names=("values",))
    return announced(run_margin_fit(estimator, parts[0], data, alone=True))


def run_margin_fit(
    estimator: Estimator, margin: Margin, data: Data, alone: bool = False
) -> MarginFit:
    slots = estimator.slots((margin,))
    check_sample_kinds(estimator, (margin,), data.observed)
    data.check_against((margin,), slots)
    parts = outcome.estimate_once(estimator, (margin,), data, alone)
    cautions = (*vet(parts[0]), *outcome.margin_cautions([""], parts, slots))
    return MarginFit(cautions, estimator, data, parts)


def fit_copula(
    strength: Any,
    stress: Any,
    family: Any = "clayton",
    method: str = "itau",
    margins: Any = None,
    one_step: bool = True,
    as_published: bool = False,
    solver: str = "newton",
) -> CopulaFit:
    """Fit a copula to pairs: from their ranks over n + 1, or from two given `margins`.

    >>> import ssrjax as ssr
    >>> ssr.fit_copula([1, 2, 3, 4, 5], [2, 1, 3, 5, 4], "clayton").copula
    Clayton(theta=3)
    """
    copula = copula_family(family)
    vet_formulas(copula)
    one_step, as_published = flag("one_step", one_step), flag("as_published", as_published)
    choose("method", method, ("itau", "mle", "lse", "wlse", "mps"))
    if as_published and copula.name != "clayton":
        raise InputError("as_published covers only the clayton copula.", "Leave it out.")
    estimator = Estimator(method, (), (), one_step, as_published, choose("solver", solver, SOLVERS))
    margins, data, cautions = _pairs(strength, stress, margins)
    check_sample_kinds(estimator, (*margins, copula), data.observed)
    start, given, samples = repeat((copula, margins, data.observed), 1)
    copula, status = take(estimator.estimate_copula(start, given, samples, alone=True), 0)
    outcome.raise_if_failed(estimator, f"the {copula.name} copula", status)
    copula = jax.tree.map(float, copula)
    cautions += vet(copula)
    cautions += outcome.copula_cautions(copula, data) if copula.parameters else []
    return announced(CopulaFit(tuple(cautions), estimator, data, (*margins, copula)))


def _pairs(strength: Any, stress: Any, margins: Any) -> tuple[tuple[Any, ...], Data, list[str]]:
    """The margins, and the data on their scale: without any, scaled ranks."""
    if margins is not None:
        given = margins if isinstance(margins, tuple | list) else [margins]
        margins = tuple(each.margin if isinstance(each, MarginFit) else each for each in given)
        if len(margins) != 2 or not all(isinstance(each, Margin) for each in margins):
            raise InputError(
                "margins must be two distributions with values, such as fit_margin gives."
            )
    data = Data.of_pair(strength, stress, [m.support for m in margins or ()] or [REAL] * 2, True)
    for name, sample in zip(data.names, data.samples, strict=True):
        if np.ptp(sample.values) == 0:
            raise InputError(f"{name} has too few distinct values: 1. Dependence needs at least 2.")
    if margins is not None:
        for name, sample, margin in zip(data.names, data.samples, margins, strict=True):
            check_support(name, sample, margin)
        return margins, data, data.pairing_cautions()
    if not data.is_plain:
        raise InputError("Ranks need complete samples.", "Give margins=, and use method='mle'.")
    ranks = [pseudo_observations.once(each).x[each.mask] for each in data.observed]
    return (
        (Uniform(), Uniform()),
        Data(tuple(map(Sample._of, ranks)), paired=True),
        data.pairing_cautions(),
    )
