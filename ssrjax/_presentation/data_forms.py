"""Results as JSON and as rows for a data frame."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from ssrjax._family import Family
from ssrjax._inference.analysis import Analysis
from ssrjax._inference.bayes.sampler import CHAINS
from ssrjax._inference.comparison import Ranking
from ssrjax._inference.rules import FROM_DRAWS
from ssrjax._inference.rules.base import Coverage
from ssrjax._inference.single_fit import SingleFit
from ssrjax._inference.single_posterior import SinglePosterior
from ssrjax._model.model import Model, demand_of, parts_of
from ssrjax._model.parts import SIDES
from ssrjax._presentation.effects import effect_entries
from ssrjax._presentation.report import SOURCES
from ssrjax._version import __version__

Json: TypeAlias = dict[str, Any]
# Within a format, keys may be added, but no key is removed or changes its meaning.
FORMAT = 1


def document(entries: Mapping[str, object]) -> Json:
    """Return `entries` as a JSON object that starts with the format number."""
    return {"format": FORMAT} | {key: strict(value) for key, value in entries.items()}


def strict(value: object) -> object:
    """Convert `value` to plain JSON types: tuples become lists, and NaN and infinities None."""
    if isinstance(value, dict):
        return {key: strict(entry) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return [strict(entry) for entry in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return str(value) if isinstance(value, str) else value


def report_dict(report: Analysis) -> Json:
    first, settings, posterior = report.first, report.settings, report.posterior
    return document(
        {
            "answer": report.answer,
            "version": __version__,
            "seed": settings.seed,
            "level": settings.coverage.level,
            "side": settings.coverage.side,
            "kind": settings.rule.name,
            "covariance": "robust" if settings.robust else "model",
            "n": dict(zip(first.data.names, first.data.sizes, strict=True)),
            "model": model_entry(first),
            **effect_entries(first.data, first.checks),
            "fits": {method: _fit_entry(report, method) for method in report.fits},
            "posteriors": {first.method: _draws_entry(posterior, settings.coverage)}
            if posterior
            else {},
            "dependence": report.dependence,
            "distribution_free": report.distribution_free,
            "notes": report.notes,
            "warnings": report.warnings,
        }
    )


def model_entry(fitted: SingleFit) -> dict[str, object]:
    estimator = fitted.problem.estimator
    return fitted.parts.names | {
        **fitted.demand._asdict(),
        "known": {SIDES[k]: float_params(margin) for k, margin in fitted.problem.known.items()},
        "shared": estimator.shared,
        "fixed": estimator.fixed,
        "one_step": estimator.one_step,
        "as_published": estimator.method.is_published,
    }


def given_model_entries(model: Model) -> dict[str, object]:
    """Return the JSON entries "model" and "params" for a model that the user gave."""
    families = parts_of(model).names
    return {"model": families | demand_of(model)._asdict(), "params": float_params(model)}


def float_params(owner: Model | Family) -> dict[str, float]:
    """Return the parameters of a model, a margin or a copula as plain floats, by name."""
    return {name: float(value) for name, value in owner.params.items()}


def comparison_dict(found: Ranking) -> Json:
    leading = {
        "criterion": found.criterion,
        "rows": found.rows,
        "reliability_range": found.spread("R"),
    }
    rest = {name: getattr(found, name) for name in ("margins", "rejected", "notes", "warnings")}
    return document(leading | rest | effect_entries(found.best.data, found.best.checks))


def report_rows(report: Analysis) -> list[dict[str, object]]:
    rows = []
    for method, fit in report.fits.items():
        posterior = report.posterior if fit is report.first else None
        hpd = posterior.intervals(report.settings.coverage, "hpd") if posterior else {}
        for name, target in fit.targets.items():
            row = {"method": method, "quantity": name, "estimate": fit.estimate(target)}
            for source in SOURCES:
                low, high = report.intervals[method][source].get(name, (math.nan, math.nan))
                row |= {f"{source}_low": low, f"{source}_high": high}
            if posterior:
                mean, (low, high) = posterior.estimate(target), hpd[name]
                row |= {"posterior_mean": mean, "hpd_low": low, "hpd_high": high}
            rows.append(row)
    return rows


def _fit_entry(report: Analysis, method: str) -> dict[str, object]:
    fit, bootstrap = report.fits[method], report.bootstraps.get(method)
    return {
        "estimates": fit.estimates,
        **report.intervals[method],
        "replicates": report.settings.replicates,
        "failed_replicates": bootstrap.failed if bootstrap else 0,
        "resample": bootstrap.resample if bootstrap else None,
        **fit.scores,
    }


def _draws_entry(found: SinglePosterior, coverage: Coverage) -> dict[str, object]:
    return {
        "means": {name: found.estimate(target) for name, target in found.fitted.targets.items()},
        **{kind: found.intervals(coverage, kind) for kind in FROM_DRAWS},
        **dict(zip(("rhat", "ess"), found.diagnostics, strict=True)),
        "divergences": found.divergences,
        "chains": CHAINS,
        "draws": found.count // CHAINS,
        "warmup": found.warmup,
        "priors": {name: repr(prior) for name, prior in found.priors.items()},
        "default_priors": found.defaulted,
    }
