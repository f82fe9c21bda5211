"""Pictures of results. Each function draws on `ax`, or on a new figure, and returns the axes."""

from collections.abc import Sequence
from typing import Literal, cast

from matplotlib.axes import Axes

from ssrjax._api.analyze import Report
from ssrjax._api.assess import Assessment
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
    """The densities of strength and stress, over the data.

    The area that the two share is not the failure probability; the title gives that.

    Args:
        fit: A fit, or a `Model`.
        ax: The axes to draw on; by default a new figure's.
        names: The strength's and the stress's, for the labels.

    Returns:
        The axes.

    Raises:
        InputError: An argument is not of that kind.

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
    """One sample on probability paper, with the fitted cdf.

    Args:
        fit: A fit.
        of: "strength" or "stress".
        ax: The axes to draw on; by default a new figure's.
        level: Under the fitted margin, each point falls in the band with this probability.
        name: The sample's, for the label.

    Returns:
        The axes.

    Raises:
        InputError: The sample has no values that can be placed.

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
    """One sample's measured values against the quantiles of its fitted margin.

    Args:
        fit: A fit.
        of: "strength" or "stress".
        ax: The axes to draw on; by default a new figure's.
        level: Under the fitted margin, each point falls in the band with this probability.
        name: The sample's, for the label.

    Returns:
        The axes.

    Raises:
        InputError: The sample has no values that can be placed.

    Examples:
        >>> import ssrjax as ssr
        >>> fibres = ssr.datasets.fibres()
        >>> fit = ssr.fit(fibres["mm20"], fibres["mm50"], "weibull", "independence")
        >>> ssr.plots.qq(fit).get_xlabel()
        'Quantile of the fitted weibull'
    """
    _require(fit, (Fit,), *_A_FIT)
    return _probability.qq(record_of(fit), of, ax, level, name)


def pairs(fit: Fit, ax: Axes | None = None, *, names: Sequence[str] | None = None) -> Axes:
    """The pairs, and the contours that hold 50%, 80% and 95% of the fitted distribution.

    Args:
        fit: A fit to pairs.
        ax: The axes to draw on; by default a new figure's.
        names: The strength's and the stress's, for the labels.

    Returns:
        The axes.

    Raises:
        InputError: The fit took its samples as separate.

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
    """The likelihood roots r and r* against a quantity, with its `auto` interval.

    An R above 0.99 is drawn as 1 − R, on a log axis.

    Args:
        fit: A fit.
        of: The quantity, as in `Fit.estimate`.
        ax: The axes to draw on; by default a new figure's.
        level: The confidence level.
        side: As in `Fit.interval`.

    Returns:
        The axes.

    Raises:
        InputError: The fit has groups, for which the likelihood does not allow.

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
    """The distribution of a quantity in a bootstrap or a posterior, with its interval.

    An R above 0.99 is drawn as 1 − R, on a log axis.

    Args:
        result: A bootstrap or a posterior.
        of: The quantity, as in `Fit.estimate`.
        ax: The axes to draw on; by default a new figure's.
        level: That of the interval.
        kind: As in `result.interval`.
        side: As in `result.interval`.

    Returns:
        The axes.

    Raises:
        InputError: An argument is not of that kind.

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
    """A quantity's estimate and intervals by each method of a report.

    An arrow marks an end that is open, or off the axis. An R above 0.99 is drawn as 1 − R, on a
    log axis.

    Args:
        report: The result of `analyze`.
        of: The name of one of its quantities.
        ax: The axes to draw on; by default a new figure's.

    Returns:
        The axes.

    Raises:
        InputError: An argument is not of that kind.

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
    """The tails of a verdict's plausible models over the data, on a log scale.

    Args:
        found: The result of `assess`.
        ax: The axes to draw on; by default a new figure's.
        names: The strength's and the stress's, for the labels.

    Returns:
        The axes.

    Raises:
        InputError: An argument is not of that kind.

    Examples:
        >>> import ssrjax as ssr
        >>> ssr.plots.tails(ssr.assess(ssr.datasets.fibres()["mm20"], 0.5)).get_yscale()
        'log'
    """
    _require(found, (Assessment,), "a verdict", "the result of ssr.assess")
    return _verdict.tails(record_of(found), ax, names)


def chance(needed: Plan, ax: Axes | None = None) -> Axes:
    """The chance that a planned test passes, against its size.

    Args:
        needed: The result of `plan`.
        ax: The axes to draw on; by default a new figure's.

    Returns:
        The axes.

    Raises:
        InputError: An argument is not of that kind.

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
