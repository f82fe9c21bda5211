"""`fit`, and its result."""

import dataclasses
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ssrjax._analysis import intervals, outcome, rehearsal
from ssrjax._analysis.data import Data
from ssrjax._analysis.intervals import Coverage, Interval
from ssrjax._analysis.quantities import Quantity, pick, quantities
from ssrjax._analysis.specification import check_sample_kinds, margin_pair, specify
from ssrjax._compilation.kernel import repeat, take
from ssrjax._compilation.parallel import in_background
from ssrjax._engine.replicates import WITH_ASYMPTOTICS, Replicates, standard_errors
from ssrjax._errors import FitError, InputError, choose, warn
from ssrjax._estimators import steps
from ssrjax._estimators.chart import slot_count
from ssrjax._estimators.estimator import Estimator
from ssrjax._model.design import is_dependent
from ssrjax._model.integral import LOG_UNDERFLOW
from ssrjax._model.model import Model, probability
from ssrjax._model.sample import Sample
from ssrjax._model.system import SINGLE, checked_system, traced_system
from ssrjax._numerics.domain import POSITIVE
from ssrjax._tables import Block, Grid, Printable
from ssrjax.copulas._registry import copula_family

if TYPE_CHECKING:
    from ssrjax._analysis.bootstrap import Bootstrap
    from ssrjax._analysis.goodness import GoodnessOfFit
    from ssrjax._bayes.posterior import Posterior


class Scored:
    """A result with a log-likelihood, and the criteria that follow from it."""

    _loglik: Any
    _parameter_count: Any
    _unit_count: Any

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimates, whichever method found them."""
        return self._loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion. A shared parameter counts once, and a fixed one not at all."""
        return 2 * self._parameter_count - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with n the number of pairs, or of values if they are unpaired."""
        return math.log(self._unit_count) * self._parameter_count - 2 * self.loglik


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Scored, Printable):
    """A fitted model, as `fit` returns it. `warnings` repeats what was warned of."""

    model: Model
    warnings: tuple[str, ...]
    _estimator: Estimator
    _data: Data
    _log_odds: float
    _errors: dict[bool, dict[str, Quantity]] = field(default_factory=dict, init=False)

    @property
    def method(self) -> str:
        """The estimator's name."""
        return self._estimator.method

    @property
    def samples(self) -> tuple[Sample, ...]:
        """The strength and the stress that were fitted."""
        return self._data.samples

    @property
    def reliability(self) -> float:
        """The estimate of R = P(strength > stress)."""
        return probability(self._log_odds)

    @property
    def failure_probability(self) -> float:
        """The estimate of 1 − R, to its own relative precision."""
        return probability(-self._log_odds)

    @property
    def params(self) -> dict[str, float]:
        """The estimates by name. A shared parameter stands under both of its names."""
        return self.model.params

    def for_system(self, r: int, m: int) -> "Fit":
        """The same fit, answering for a system that needs r of its m components."""
        model = dataclasses.replace(self.model, system=(r, m))
        integral, doubts = model._checked_integral()
        for doubt in doubts:
            warn(doubt)
        warnings = (*self.warnings, *doubts)
        return Fit(model, warnings, self._estimator, self._data, float(integral.log_odds))

    def standard_error(self, of: str = "R", covariance: str | None = None) -> float:
        """The asymptotic standard error of "R", "failure_probability" or a parameter.

        `covariance` is "model" or "robust". The default is "model", or "robust" with groups.
        """
        return float(self._with_error(of, covariance).error)

    def interval(
        self, of: str = "R", level: float = 0.95, side: str = "both", covariance: str | None = None
    ) -> Interval:
        """The asymptotic interval, or with `side="lower"` or "upper" a one-sided bound."""
        coverage = Coverage.of(level, side)
        estimate = self._on_scale(self._with_error(of, covariance))
        return coverage.interval(intervals.asymptotic(estimate, coverage), estimate.domain)

    def bootstrap(
        self,
        replicates: int = 1000,
        seed: Any = None,
        resample: str | None = None,
        *,
        progress: bool | None = None,
    ) -> "Bootstrap":
        """Refit to `replicates` new samples, "parametric" or "nonparametric".

        The default is parametric, unless there are groups or the censoring scheme is unknown.
        """
        from ssrjax._analysis.bootstrap import run_bootstrap

        return announced(run_bootstrap(self, replicates, seed, resample, progress))

    def posterior(
        self, prior: Any = None, seed: Any = None, *, draws: int = 1000, warmup: int = 500
    ) -> "Posterior":
        """Sample the posterior by NUTS: four chains, each of `draws` after `warmup`.

        `prior` is one margin for every free parameter, or a dict of margins by parameter. The
        rest get weak defaults. The likelihood is the full one, whichever method made this fit.

        >>> import ssrjax as ssr
        >>> x, y = (ssr.datasets.fibres()[name] for name in ("mm20", "mm50"))
        >>> fit = ssr.fit(x, y, "power_lindley", "independence", shared=["shape"], system=(1, 3))
        >>> print(f"{fit.posterior(ssr.margins.Gamma(shape=2, scale=0.5), seed=0).mean():.2f}")
        0.86
        """
        from ssrjax._bayes.posterior import run_posterior

        return announced(run_posterior(self, prior, seed, draws, warmup))

    def goodness_of_fit(
        self,
        replicates: int = 1000,
        seed: Any = None,
        *,
        as_published: bool | None = None,
        progress: bool | None = None,
    ) -> "GoodnessOfFit":
        """Test each margin and the copula, with p-values from a bootstrap that refits."""
        from ssrjax._analysis.goodness import check_fit

        known = self._estimator.as_published if as_published is None else as_published
        parts = self.model._parts
        return announced(
            check_fit(self._estimator, parts, self._data, replicates, seed, known, progress)
        )

    @cached_property
    def _loglik(self) -> float:
        return float(sum(steps.log_likelihood.once(self.model._parts, self._data.observed)))

    @property
    def _parameter_count(self) -> int:
        return slot_count(self._estimator.slots(self.model._parts))

    @property
    def _unit_count(self) -> int:
        return len(self.samples[0]) if self._data.paired else sum(map(len, self.samples))

    @property
    def _estimates(self) -> Replicates:
        return Replicates(self.model._parts, self._log_odds)

    @cached_property
    def _quantities(self) -> dict[str, Quantity]:
        return quantities(self._estimates)

    def _is_robust(self, covariance: str | None) -> bool:
        if self.method not in WITH_ASYMPTOTICS:
            raise InputError(
                f"{self.method} has no asymptotic standard errors; they exist for "
                f"{', '.join(WITH_ASYMPTOTICS)}.",
                "Use the bootstrap: fit.bootstrap().interval().",
            )
        if covariance is None:
            return self._data.groups is not None
        return choose("covariance", covariance, ("model", "robust")) == "robust"

    def _all_with_errors(self, covariance: str | None) -> dict[str, Quantity]:
        robust = self._is_robust(covariance)
        if robust not in self._errors:
            parts, samples = repeat((self.model._parts, self._data.observed), 1)
            system = traced_system(self.model.system)
            errors = standard_errors(self._estimator, parts, samples, system, robust)
            self._errors[robust] = quantities(self._estimates, take(errors, 0))
        return self._errors[robust]

    def _with_error(self, of: str, covariance: str | None) -> Quantity:
        pick(self._quantities, of)
        estimate = self._all_with_errors(covariance)[of]
        if not np.isfinite(estimate.working_error):
            cause = "the information matrix at this fit is not positive definite"
            if of not in self.params and abs(self._log_odds) > -LOG_UNDERFLOW:
                cause = "it lies within 1e-304 of 0 or 1"
            raise FitError(
                f"{of} has no asymptotic standard error: {cause}.",
                "Use the bootstrap: fit.bootstrap().interval().",
            )
        if estimate.domain == POSITIVE and not 0 < estimate.value < math.inf:
            warn(f"{of} is beyond a float's range.", f"Use {of.replace('.', '.log_')} instead.")
        if self._is_held(of):
            warn(
                f"{of} is held on its bound, so its standard error is 0.",
                "Use the bootstrap for it.",
            )
        return estimate

    def _is_held(self, of: str) -> bool:
        """Whether `of` was estimated, but the sandwich treats it as fixed."""
        role, _, name = of.partition(".")
        if role not in ("strength", "stress") or of in self._estimator.fixed:
            return False
        return bool(getattr(self.model, role).infinitely_informed().get(name, False))

    def _on_scale(self, quantity: Quantity) -> Quantity:
        published = self._estimator.as_published and is_dependent(self.model.copula)
        return quantity.plain() if published else quantity

    def _description(self) -> str:
        strength, stress, copula = (part.name for part in self.model._parts)
        margins = (
            f"{strength} margins" if strength == stress else f"{strength} strength, {stress} stress"
        )
        facts = [margins, f"{copula} copula"]
        facts += [f"shared {name}" for name in self._estimator.shared]
        facts += [f"fixed {name}" for name in self._estimator.fixed]
        if self.model.system != SINGLE:
            facts.append("{}-out-of-{} system".format(*self.model.system))
        return ", ".join(facts + ["as published"] * self._estimator.as_published)

    def _blocks(self) -> list[Block]:
        rows = [(name, float(each.value)) for name, each in self._quantities.items()]
        title = f"Fit by {self.method}: {self._description()}"
        return [Grid(title, ["quantity", "estimate"], rows), *warning_lines(self.warnings)]


def fit(
    strength: Any,
    stress: Any,
    margins: Any = "modified_weibull",
    copula: Any = "clayton",
    method: str = "mle",
    shared: Any = (),
    fixed: Any = None,
    system: tuple[int, int] = SINGLE,
    groups: Any = None,
    one_step: bool = True,
    as_published: bool = False,
    solver: str = "newton",
) -> Fit:
    """Estimate R = P(strength > stress) from two columns of numbers, or two `Sample`s.

    `margins` is one family or (strength's, stress's). `copula="independence"` takes unpaired
    samples. `shared` names parameters with one value for both margins, and `fixed` maps names
    such as "stress.lam" to known values. `groups` labels pairs that come in clusters.

    >>> import ssrjax as ssr
    >>> fibres = ssr.datasets.fibres()
    >>> x, y = fibres["mm20"], fibres["mm50"]
    >>> fit = ssr.fit(x, y, "power_lindley", "independence", shared=["shape"])
    >>> print(f"{fit.reliability:.4f}")
    0.6388
    """
    families = (*margin_pair(margins), copula_family(copula))
    estimator, parts = specify(families, method, shared, fixed, one_step, as_published, solver)
    system = checked_system(system, parts[2])
    return announced(
        run_fit(estimator, parts, checked_data(strength, stress, parts, groups), system)
    )


def checked_data(strength: Any, stress: Any, parts: tuple[Any, ...], groups: Any) -> Data:
    supports = [margin.support for margin in parts[:2]]
    return Data.of_pair(strength, stress, supports, is_dependent(parts[2]), groups)


def run_fit(
    estimator: Estimator, parts: tuple[Any, ...], data: Data, system: tuple[int, int]
) -> Fit:
    """Fit, and record the warnings without raising them."""
    slots = estimator.slots(parts)
    check_sample_kinds(estimator, parts, data.observed)
    data.check_against(parts, slots)
    with in_background(rehearsal.of_integral(parts, system)):
        parts = outcome.estimate_once(estimator, parts, data)
    cautions = outcome.margin_cautions(("strength.", "stress."), parts[:2], slots)
    if slot_count(slots[2:]):
        outcome.check_not_degenerate(estimator, parts, data)
        cautions += outcome.copula_cautions(parts[2], data)
    if is_dependent(parts[2]):
        cautions = data.pairing_cautions() + cautions
    cautions += data.group_cautions()
    model = Model(*parts, system=system)  # type: ignore[misc]
    integral, doubts = model._checked_integral()
    return Fit(model, (*cautions, *doubts), estimator, data, float(integral.log_odds))


def announced(result: Any) -> Any:
    """Raise a result's warnings, from the caller's own thread."""
    for message in result.warnings:
        warn(message)
    return result


def warning_lines(warnings: tuple[str, ...]) -> list[str]:
    return [f"Warning: {message}" for message in warnings]
