"""`analyze`: the whole analysis in one call."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from ssrjax._analysis import model_free, rehearsal
from ssrjax._analysis.bootstrap import Bootstrap, run_bootstrap
from ssrjax._analysis.data import Data
from ssrjax._analysis.fit import Fit, announced, checked_data, run_fit
from ssrjax._analysis.intervals import KINDS, Coverage, Interval
from ssrjax._analysis.report import Report
from ssrjax._analysis.specification import check_sample_kinds, margin_pair, specify
from ssrjax._bayes.batch import DRAWS, WARMUP
from ssrjax._bayes.posterior import run_posterior
from ssrjax._bayes.priors import given_priors
from ssrjax._compilation.parallel import in_background, in_parallel
from ssrjax._engine.replicates import WITH_ASYMPTOTICS
from ssrjax._errors import FitError, FitWarning, InputError, choose
from ssrjax._estimators import steps
from ssrjax._model.system import SINGLE, checked_system
from ssrjax._numerics.checks import MAX_REPLICATES, flag, whole_number
from ssrjax._numerics.random import resolve_seed
from ssrjax.copulas._registry import copula_family

_FOUR_METHODS = ("mle", "lse", "wlse", "mps")


def analyze(
    strength: Any,
    stress: Any,
    methods: Any = None,
    replicates: int = 1000,
    seed: Any = None,
    *,
    margins: Any = "modified_weibull",
    copula: Any = "clayton",
    level: float = 0.95,
    side: str = "both",
    kind: str = "percentile",
    resample: str | None = None,
    covariance: str | None = None,
    shared: Any = (),
    fixed: Any = None,
    system: tuple[int, int] = SINGLE,
    groups: Any = None,
    one_step: bool = True,
    as_published: bool = False,
    solver: str = "newton",
    bayes: bool = False,
    prior: Any = None,
    progress: bool | None = None,
) -> Report:
    """Fit by several methods, with asymptotic and bootstrap intervals for every quantity.

    `methods` defaults to mle, lse, wlse and mps, or to mle alone for censored or ranked samples.
    `replicates=0` skips the bootstrap. The other options are those of `fit` and of `interval`;
    with `side="lower"`, the failure probability gets the matching upper bound.
    `bayes=True`, or a `prior`, adds the model's posterior, as `Fit.posterior` samples it.

    >>> import ssrjax as ssr
    >>> fibres = ssr.datasets.fibres()
    >>> x, y = fibres["mm20"], fibres["mm50"]
    >>> report = ssr.analyze(x, y, ["mle"], seed=0, margins="weibull", copula="independence")
    >>> print(f"{report.fits['mle'].reliability:.2f}", report.bootstraps["mle"].failed)
    0.62 0
    """
    coverage, seed = Coverage.of(level, side), resolve_seed(seed)
    replicates = whole_number("replicates", replicates, 0, MAX_REPLICATES)
    families = (*margin_pair(margins), copula_family(copula))
    system, data = (
        checked_system(system, families[2]),
        checked_data(strength, stress, families, groups),
    )
    specified = [
        specify(families, method, shared, fixed, one_step, as_published, solver)
        for method in _checked_methods(methods, data, kind)
    ]
    _check_options(kind, resample, covariance)
    bayes = flag("bayes", bayes) or prior is not None
    for estimator, parts in specified:
        check_sample_kinds(estimator, parts, data.observed)
        data.check_against(parts, estimator.slots(parts))
    given_priors(*specified[0], prior)  # Refuses a bad prior before the long work.
    covariance = covariance or ("model" if groups is None else "robust")

    early = rehearsal.of_draws(families, data) if replicates and groups is None else []
    for estimator, parts in specified:
        if estimator.method in WITH_ASYMPTOTICS:
            early += rehearsal.of_errors(estimator, parts, data, system, covariance == "robust")

    def fit_by(specification: Any) -> Fit:
        return run_fit(specification[0], specification[1], data, system)

    fits, bootstraps = {}, {}
    with in_background(early) as meanwhile:
        # Later methods are still being fitted while the first is bootstrapped.
        for fit in in_parallel(fit_by, specified):
            fits[fit.method] = fit
            meanwhile(partial(getattr, fit, "loglik"))
            if fit.method in WITH_ASYMPTOTICS:
                meanwhile(partial(fit._all_with_errors, covariance))
            if replicates:
                bootstraps[fit.method] = run_bootstrap(fit, replicates, seed, resample, progress)
    fitted = list(fits.values())
    intervals, cautions = _intervals(fits, bootstraps, coverage, kind, covariance)
    posteriors = {
        fit.method: run_posterior(fit, prior, seed, DRAWS, WARMUP) for fit in fitted[:1] if bayes
    }
    doubts = tuple(doubt for posterior in posteriors.values() for doubt in posterior.warnings)
    simple = data.is_plain and system == SINGLE
    report = Report(
        fits=fits,
        bootstraps=bootstraps,
        seed=seed,
        level=coverage.level,
        side=side,
        kind=kind,
        covariance=covariance,
        dependence=_dependence(data, fitted[0]),
        distribution_free=model_free.distribution_free(data, coverage) if simple else None,
        warnings=_gathered(cautions) + doubts,
        posteriors=posteriors,
        _intervals=intervals,
    )
    return announced(report)


def _checked_methods(methods: Any, data: Data, kind: str) -> list[str]:
    if methods is None:
        return list(_FOUR_METHODS if data.is_plain and kind != "t" else _FOUR_METHODS[:1])
    names = list(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    if not names:
        raise InputError("methods is empty.", "Name at least one, such as 'mle'.")
    return names


def _check_options(kind: str, resample: str | None, covariance: str | None) -> None:
    choose("kind of interval", kind, KINDS)
    choose("resample", resample or "parametric", ("parametric", "nonparametric"))
    choose("covariance", covariance or "model", ("model", "robust"))


def _intervals(
    fits: dict[str, Fit],
    bootstraps: dict[str, Bootstrap],
    coverage: Coverage,
    kind: str,
    covariance: str | None,
) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """By method: the intervals of each source, and all that there is to warn of."""
    found: dict[str, Any] = {}
    cautions = {method: list(fit.warnings) for method, fit in fits.items()}
    for method, fit in fits.items():
        makers: dict[str, Any] = {}
        if method in WITH_ASYMPTOTICS:
            makers["asymptotic"] = partial(fit.interval, covariance=covariance)
        if method in bootstraps:
            cautions[method] += bootstraps[method].warnings
            if kind != "t" or method in WITH_ASYMPTOTICS:
                makers["bootstrap"] = partial(
                    bootstraps[method].interval, kind=kind, covariance=covariance
                )
            else:
                cautions[method].append(
                    "A t interval needs asymptotic standard errors, so there is no bootstrap "
                    "interval. Use kind='percentile' for one."
                )
        found[method] = {"asymptotic": {}, "bootstrap": {}}
        for source, make in makers.items():
            for name in fit._quantities:
                held = fit._is_held(name) and (source == "asymptotic" or kind == "t")
                if not held and (interval := _attempt(make, name, coverage, cautions[method])):
                    found[method][source][name] = interval
    return found, cautions


def _attempt(make: Any, name: str, coverage: Coverage, cautions: list[str]) -> Interval | None:
    """An interval, or None. Either way the report learns what went wrong."""
    opposite = {"lower": "upper", "upper": "lower", "both": "both"}
    side = opposite[coverage.side] if name == "failure_probability" else coverage.side
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FitWarning)
        try:
            return make(name, level=coverage.level, side=side)
        except FitError as error:
            cautions.append(str(error))
            return None
        finally:
            cautions += [str(each.message) for each in caught]


def _gathered(cautions: dict[str, list[str]]) -> tuple[str, ...]:
    """Each message once, naming its methods unless it holds for all."""
    methods_of: dict[str, list[str]] = {}
    for method, messages in cautions.items():
        for message in dict.fromkeys(messages):
            methods_of.setdefault(message, []).append(method)
    return tuple(
        message if len(methods) == len(cautions) else f"{', '.join(methods)}: {message}"
        for message, methods in methods_of.items()
    )


def _dependence(data: Data, fit: Fit) -> dict[str, Any] | None:
    if not (data.paired and data.is_plain) or any(np.ptp(s.values) == 0 for s in data.samples):
        return None
    by_tau = steps.invert_tau.once(fit.model.copula, data.tau).params
    return model_free.dependence(data) | {f"kendall_{name}": float(v) for name, v in by_tau.items()}
