"""Pictures of results. Each function draws on `ax`, or on a new figure, and returns the axes."""

from collections.abc import Sequence
from typing import Literal, cast

from matplotlib.axes import Axes

from ssrjax._api.analyze import Report
from ssrjax._api.assessment import Assessment
from ssrjax._api.bootstrap import Bootstrap
from ssrjax._api.fit import Fit
from ssrjax._api.parts import MarginFit
from ssrjax._api.plan import Plan
from ssrjax._api.posterior import Posterior
from ssrjax._api.result import record_of
from ssrjax._errors import InputError
from ssrjax._inference.single_bootstrap import SingleBootstrap
from ssrjax._inference.single_posterior import SinglePosterior
from ssrjax._model.model import Model
from ssrjax._model.targets import Of
from ssrjax._model.targets.base import Side
from ssrjax._presentation.plots import (
    chance as _chance,
    conditions as _conditions,
    distribution as _distribution,
    interference as _interference,
    intervals as _intervals,
    pairs as _pairs,
    probability as _probability,
    profile as _profile,
    verdict as _verdict,
)

__all__ = [
    "chance",
    "conditions",
    "distribution",
    "interference",
    "intervals",
    "pairs",
    "probability",
    "profile",
    "qq",
    "tails",
]

_A_FIT = ("a fit", "the result of ssr.fit, or report.fits['mle']")


def interference(
    fit: Fit | Model, ax: Axes | None = None, *, names: Sequence[str] | None = None
) -> Axes:
    """Plot the densities of the strength and the stress, over the data.

    The area where the densities overlap is not the failure probability. The title gives that
    probability.

    Args:
        fit: A fit, or a `Model`.
        ax: The axes to draw on; by default those of a new figure.
        names: The names of the strength and the stress, for the labels.

    Returns:
        The axes.

    Raises:
        InputError: An argument has the wrong type or an unknown value.

    Examples:
        >>> import ssrjax as ssr
        >>> model = ssr.Model(ssr.margins.Normal(5, 0.6), ssr.margins.Normal(3, 0.8))
        >>> ssr.plots.interference(model).get_title("left")
        'R = 0.9772, failure probability = 0.02275'
    """
    _require(fit, (Fit, Model), *_A_FIT)
    return _interference.interference(fit if isinstance(fit, Model) else record_of(fit), ax, names)


def probability(
    fit: Fit,
    of: Literal["strength", "stress"] = "strength",
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    name: str | None = None,
) -> Axes:
    """Plot one sample on probability paper, with its fitted distribution function.

    Points far from the line are evidence against the fitted family. With conditions the points are
    residuals: the values moved to the conditions in service. Up to ten batches get a marker each.

    Args:
        fit: A fit.
        of: "strength" or "stress".
        ax: The axes to draw on; by default those of a new figure.
        level: The probability that a point falls in the shaded band, if the fit is correct.
        name: The sample's name, for the axis label.

    Returns:
        The axes.

    Raises:
        InputError: That side is known, or every value in its sample is censored.

    Examples:
        >>> import ssrjax as ssr
        >>> fibres = ssr.datasets.fibres()
        >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
        >>> ssr.plots.probability(fit, "stress").get_ylabel()
        'Share below (Weibull scale)'
    """
    _require(fit, (Fit,), *_A_FIT)
    return _probability.probability(record_of(fit), of, ax, level, name)


def qq(
    fit: Fit,
    of: Literal["strength", "stress"] = "strength",
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    name: str | None = None,
) -> Axes:
    """Plot one sample's measured values against the quantiles of its fitted distribution.

    Args:
        fit: A fit.
        of: "strength" or "stress".
        ax: The axes to draw on; by default those of a new figure.
        level: The probability that a point falls in the shaded band, if the fit is correct.
        name: The sample's name, for the axis label.

    Returns:
        The axes.

    Raises:
        InputError: That side is known, or every value in its sample is censored.

    Examples:
        >>> import ssrjax as ssr
        >>> fibres = ssr.datasets.fibres()
        >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
        >>> ssr.plots.qq(fit).get_xlabel()
        'Quantile of the fitted weibull'
    """
    _require(fit, (Fit,), *_A_FIT)
    return _probability.qq(record_of(fit), of, ax, level, name)


def conditions(fit: Fit | MarginFit, name: str, ax: Axes | None = None) -> Axes:
    """Plot the data, the median and the B-basis value along one condition, with the stress.

    Any other conditions are held at their values in service, and the data are moved there.

    Args:
        fit: A fit to a sample with conditions.
        name: The condition, as in `at`.
        ax: The axes to draw on; by default those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The fit has no such condition.

    Examples:
        >>> import ssrjax as ssr
        >>> sample = ssr.Sample([91, 99, 72, 78, 51, 62]).given({"temp": [0, 0, 5, 5, 9, 9]})
        >>> fit = ssr.fit_margin(sample, "normal", at={"temp": 0})
        >>> ssr.plots.conditions(fit, "temp").get_xlabel()
        'temp'
    """
    _require(fit, (Fit, MarginFit), *_A_FIT)
    return _conditions.conditions(record_of(fit), name, ax)


def pairs(fit: Fit, ax: Axes | None = None, *, names: Sequence[str] | None = None) -> Axes:
    """Plot the pairs, with contours that hold 50%, 80% and 95% of the fitted distribution.

    Args:
        fit: A fit to pairs.
        ax: The axes to draw on; by default those of a new figure.
        names: The names of the strength and the stress, for the labels.

    Returns:
        The axes.

    Raises:
        InputError: The fit treated its samples as separate, not as pairs.

    Examples:
        >>> import ssrjax as ssr
        >>> margins = ssr.margins.Weibull(4, 3), ssr.margins.Weibull(3, 2)
        >>> model = ssr.Model(*margins, ssr.copulas.Clayton(2))
        >>> ssr.plots.pairs(ssr.fit(*model.sample(95, seed=0))).get_xlabel()
        'Stress'
    """
    _require(fit, (Fit,), *_A_FIT)
    return _pairs.pairs(record_of(fit), ax, names)


def profile(
    fit: Fit | MarginFit,
    of: Of = "R",
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    side: Side = "both",
) -> Axes:
    """Plot the likelihood roots r and r* against a quantity, with its "auto" interval.

    For each value of the quantity, r is the signed square root of the likelihood-ratio statistic,
    and r* is r corrected for small samples. Both are nearly standard normal at the true value, so
    an interval ends where the curve crosses a normal quantile.

    An R above 0.99 is drawn as 1 − R, on a log axis.

    Args:
        fit: A fit.
        of: The quantity, as in `Fit.estimate`.
        ax: The axes to draw on; by default those of a new figure.
        level: The confidence level.
        side: As in `Fit.interval`.

    Returns:
        The axes.

    Raises:
        InputError: The fit has groups, which the likelihood does not take into account.

    Examples:
        >>> import ssrjax as ssr
        >>> fibres = ssr.datasets.fibres()
        >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
        >>> ssr.plots.profile(fit).get_xlabel()
        'Reliability, R'
    """
    _require(fit, (Fit, MarginFit), *_A_FIT)
    return _profile.profile(record_of(fit), of, ax, level, side)


def distribution(
    result: Bootstrap | Posterior,
    of: Of = "R",
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    kind: str | None = None,
    side: Side = "both",
) -> Axes:
    """Plot a histogram of a quantity's bootstrap replicates or posterior draws, with an interval.

    An R above 0.99 is drawn as 1 − R, on a log axis.

    Args:
        result: A bootstrap or a posterior.
        of: The quantity, as in `Fit.estimate`.
        ax: The axes to draw on; by default those of a new figure.
        level: The level of the interval.
        kind: As in `result.interval`.
        side: As in `result.interval`.

    Returns:
        The axes.

    Raises:
        InputError: An argument has the wrong type or an unknown value.

    Examples:
        >>> import ssrjax as ssr
        >>> fibres = ssr.datasets.fibres()
        >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
        >>> ssr.plots.distribution(fit.bootstrap(1000, seed=0)).get_xlabel()
        'Reliability, R'
    """
    remedy = "fit.bootstrap() or fit.posterior()"
    _require(result, (Bootstrap, Posterior), "a bootstrap or a posterior", remedy)
    record = cast(SingleBootstrap | SinglePosterior, record_of(result))
    return _distribution.distribution(record, of, ax, level, kind, side)


def intervals(report: Report, of: str = "R", ax: Axes | None = None) -> Axes:
    """Plot each method's estimate of a quantity, with its intervals.

    An arrow marks the open end of a one-sided interval, or an end beyond the axis. An R above 0.99
    is drawn as 1 − R, on a log axis.

    Args:
        report: The result of `analyze`.
        of: The quantity's name: "R", "failure_probability" or a parameter.
        ax: The axes to draw on; by default those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: An argument has the wrong type or an unknown value.

    Examples:
        >>> import ssrjax as ssr
        >>> x, y = (ssr.datasets.fibres()[name] for name in ("mm20", "mm50"))
        >>> report = ssr.analyze(x, y, "mle", seed=0, margins="weibull", copula="independence")
        >>> [label.get_text() for label in ssr.plots.intervals(report).get_yticklabels()]
        ['answer, rstar', 'mle, asymptotic', 'mle, bootstrap', 'without a model']
    """
    _require(report, (Report,), "a report", "the result of ssr.analyze")
    return _intervals.intervals(record_of(report), of, ax)


def tails(found: Assessment, ax: Axes | None = None, *, names: Sequence[str] | None = None) -> Axes:
    """Plot the tails of an assessment's plausible models over the data, on a log scale.

    The plot shows the strength's lower tail and the stress's upper tail, where failures arise.

    Args:
        found: The result of `assess`.
        ax: The axes to draw on; by default those of a new figure.
        names: The names of the strength and the stress, for the labels.

    Returns:
        The axes.

    Raises:
        InputError: An argument has the wrong type or an unknown value.

    Examples:
        >>> import ssrjax as ssr
        >>> ssr.plots.tails(ssr.assess(ssr.datasets.fibres()["mm20"], 0.5)).get_yscale()
        'log'
    """
    _require(found, (Assessment,), "a verdict", "the result of ssr.assess")
    return _verdict.tails(record_of(found), ax, names)


def chance(needed: Plan, ax: Axes | None = None) -> Axes:
    """Plot the chance that a planned test passes, against its sample size.

    Args:
        needed: The result of `plan`.
        ax: The axes to draw on; by default those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: An argument has the wrong type or an unknown value.

    Examples:
        >>> import ssrjax as ssr
        >>> model = ssr.Model(ssr.margins.Weibull(20, 150), 95)
        >>> ssr.plots.chance(ssr.plan(model, seed=0, runs=256)).get_ylabel()
        'Chance of passing'
    """
    _require(needed, (Plan,), "a plan", "the result of ssr.plan")
    return _chance.chance(record_of(needed), ax)


def _require(given: object, kinds: tuple[type, ...], what: str, example: str) -> None:
    if not isinstance(given, kinds):
        raise InputError(
            f"This plot takes {what}, not a {type(given).__name__}.", f"Pass {example}."
        )
