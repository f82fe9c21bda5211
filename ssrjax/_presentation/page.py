"""The HTML page of `analyze`: its sections, their order, and the captions of its plots."""

from collections.abc import Mapping, Sequence
from functools import partial

from ssrjax._errors import FitError, InputError
from ssrjax._inference.analysis import Analysis
from ssrjax._inference.goodness import Checks, check_fit
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.parts import SIDES
from ssrjax._presentation import answer, report as tables
from ssrjax._presentation.data_forms import report_dict
from ssrjax._presentation.markup import (
    Picture,
    blocks,
    code,
    figures,
    made_with,
    section,
    whole_page,
)
from ssrjax._presentation.plots.conditions import conditions
from ssrjax._presentation.plots.distribution import distribution
from ssrjax._presentation.plots.interference import interference
from ssrjax._presentation.plots.intervals import intervals
from ssrjax._presentation.plots.pairs import pairs
from ssrjax._presentation.plots.probability import probability, qq
from ssrjax._presentation.plots.profile import profile
from ssrjax._presentation.results import check_blocks
from ssrjax._presentation.tables import Block, TextTable

_CHECK_REPLICATES, _MOST_CONDITIONS = 1000, 4


def page(
    report: Analysis,
    checks: Checks | None = None,
    names: Sequence[str] = SIDES,
    command: str | None = None,
    progress: bool | None = None,
) -> str:
    """Return the HTML page of an analysis.

    The goodness-of-fit tests are run here unless `checks` holds them. `names` are the names of the
    strength's and the stress's columns. `command` is the command line that repeats the run.
    """
    tests, doubts = _tests(report, checks, progress)
    return whole_page(
        "Stress–strength reliability",
        answer.answer(report),
        [*report.warnings, *doubts],
        section(
            "Data and model", blocks(tables.setting(report)), figures(_overview(report, names))
        ),
        section(
            "Reliability", blocks(tables.reliability_blocks(report)), figures(_uncertainty(report))
        ),
        section("Model checks", blocks(tests), figures(_margin_checks(report, names))),
        section("Details", blocks(tables.details(report))),
        section(
            "To reproduce",
            code(command) if command else blocks([_options(report)]),
            blocks([f"Seed {report.settings.seed}. {made_with()}"]),
        ),
    )


def _tests(
    report: Analysis, checks: Checks | None, progress: bool | None
) -> tuple[list[Block], list[str]]:
    """Return the goodness-of-fit table, and the warnings that follow from the tests."""
    fit = report.first
    try:
        checks = checks or check_fit(fit, _CHECK_REPLICATES, report.settings.seed, None, progress)
    except InputError as error:
        return [f"The goodness-of-fit tests do not cover these samples. {error.cause}"], []
    except FitError as error:
        return ["The goodness-of-fit tests failed."], [str(error)]
    reading = f"Tests of the {fit.method} fit. A small p-value speaks against that part of it."
    table = check_blocks(checks._replace(warnings=()))
    return [reading, *table], [*answer.doubts(checks), *checks.warnings]


def _overview(report: Analysis, names: Sequence[str]) -> list[Picture]:
    fit = report.first
    densities = Picture(
        "interference plot",
        partial(interference, fit, names=names),
        f"The {fit.method} fit over the data. Failures arise where the two distributions meet, "
        "but the area that they share is not the failure probability.",
    )
    scatter = Picture(
        "plot of the pairs",
        partial(pairs, fit, names=names),
        "If the model suits the data, about 1 pair in 20 lies outside the outer contour.",
    )
    return [densities, scatter] if fit.data.has_pairs else [densities, *condition_pictures(fit)]


def condition_pictures(
    fit: SingleFit, units: Mapping[str, str] | None = None, against: bool = True
) -> list[Picture]:
    caption = "The data should follow the median, and scatter about it alike at each condition."
    names = list(fit.data.at)[:_MOST_CONDITIONS]
    draw = partial(conditions, fit, units=units, against=against)
    return [Picture("plot of a condition", partial(draw, name), caption) for name in names]


def _uncertainty(report: Analysis) -> list[Picture]:
    method, (level, side, _) = report.first.method, report.settings.coverage
    histogram = partial(distribution, of="R", level=level, side=side)
    pictures = [
        Picture(
            "plot of the intervals",
            partial(intervals, report, "R"),
            "Each dot is an estimate, and each line its interval.",
        )
    ]
    if report.answer["kind"] and not report.answer["fallback"]:
        draw = partial(profile, report.first, "R", level=level, side=side)
        caption = (
            "The confidence limits are where the curve r*, a likelihood-ratio statistic corrected "
            "for small samples, crosses a horizontal line."
        )
        pictures.append(Picture("profile", draw, caption))
    if bootstrap := report.bootstraps.get(method):
        has_interval = "R" in report.intervals[method]["bootstrap"]
        kind = report.settings.rule.name if has_interval else "percentile"
        draw = partial(histogram, bootstrap, kind=kind)
        caption = "How the estimate would vary from sample to sample."
        pictures.append(Picture("bootstrap histogram", draw, caption))
    if report.posterior:
        draw = partial(histogram, report.posterior, kind=None)
        caption = "How probable each value is, given the data and the priors."
        pictures.append(Picture("posterior histogram", draw, caption))
    return pictures


def _margin_checks(report: Analysis, names: Sequence[str]) -> list[Picture]:
    captions = {
        "strength": "The lowest strengths matter most for failure.",
        "stress": "The highest stresses matter most for failure.",
    }
    return [
        Picture(
            f"{kind} plot of the {role}",
            partial(plot, report.first, role, level=0.95, name=name),
            f"{reading} {captions[role]}",
        )
        for kind, plot, reading in (
            ("probability", probability, "Points should follow the line."),
            ("Q–Q", qq, "Several points in a row outside the band suggest a poor fit."),
        )
        for role, name in ((SIDES[k], names[k]) for k in report.first.data.measured)
    ]


def _options(report: Analysis) -> TextTable:
    first, found = report.first, report_dict(report)
    fixed = {name: first.estimates[name] for name in first.problem.estimator.fixed}
    options = {"methods": list(report.fits)} | found["model"] | {"fixed": fixed}
    options |= {"solver": first.problem.estimator.solver}
    options |= {name: found[name] for name in ("level", "side", "kind", "covariance", "seed")}
    options |= {name: found["fits"][first.method][name] for name in ("replicates", "resample")}
    rows = [(name, repr(value)) for name, value in options.items()]
    return TextTable("Settings", ["setting", "value"], rows, labels=2)
