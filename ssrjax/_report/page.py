"""What the page says, and in what order."""

import dataclasses
import platform
from collections.abc import Sequence
from functools import partial
from importlib import metadata, resources

from ssrjax import plots
from ssrjax._analysis.goodness import GoodnessOfFit, check_fit
from ssrjax._analysis.report import Report
from ssrjax._compilation.hardware import current_device
from ssrjax._errors import FitError
from ssrjax._report import answer
from ssrjax._report.markup import Picture, blocks, figures, section, text, warning_box
from ssrjax._tables import Block, Grid
from ssrjax._version import __version__

_ROLES = ("strength", "stress")
_CHECK_REPLICATES = 1000
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Stress–strength reliability</title>"""


def page(
    report: Report,
    checks: GoodnessOfFit | None = None,
    names: Sequence[str] = _ROLES,
    command: str | None = None,
    progress: bool | None = None,
) -> str:
    """`checks` are run here unless given. `names` are the columns'; `command` repeats the run."""
    tests, doubts = _tests(report, checks, progress)
    setting = ", ".join(f"{name} {metadata.version(name)}" for name in ("jax", "numpy", "scipy"))
    parts = [
        _HEAD,
        f"<style>\n{resources.files(__package__).joinpath('style.css').read_text('utf-8')}</style>",
        "</head>\n<body>\n<h1>Stress–strength reliability</h1>",
        f'<div class="answer">{blocks(answer.answer(report))}</div>',
        warning_box([*report.warnings, *doubts]),
        section("Data and model", blocks(report._setting()), figures(_overview(report, names))),
        section("Reliability", blocks(report._answers()), figures(_uncertainty(report))),
        section("Model checks", blocks(tests), figures(_margin_checks(report, names))),
        section("Details", blocks([*report._details(), *report._posterior_tables()])),
        section(
            "To reproduce",
            f"<pre><code>{text(command)}</code></pre>" if command else blocks([_options(report)]),
            blocks(
                [
                    f"Seed {report.seed}. ssrjax {__version__}, {setting}, "
                    f"Python {platform.python_version()}; computed on {current_device().platform}."
                ]
            ),
        ),
        "</body>\n</html>\n",
    ]
    return "\n".join(parts)


def _tests(
    report: Report, checks: GoodnessOfFit | None, progress: bool | None
) -> tuple[list[Block], list[str]]:
    """The goodness-of-fit table, and the warnings that follow from it."""
    fit = report._first
    if not fit._data.is_plain:
        return ["The goodness-of-fit tests do not cover censored or ranked samples."], []
    try:
        checks = checks or check_fit(
            fit._estimator,
            fit.model._parts,
            fit._data,
            _CHECK_REPLICATES,
            report.seed,
            fit._estimator.as_published,
            progress,
        )
    except FitError as error:
        return ["The goodness-of-fit tests failed."], [str(error)]
    reading = f"Tests of the {fit.method} fit. A small p-value speaks against that part of it."
    table = dataclasses.replace(checks, warnings=())._blocks()
    return [reading, *table], [*answer.doubts(checks), *checks.warnings]


def _overview(report: Report, names: Sequence[str]) -> list[Picture]:
    fit = report._first
    densities = Picture(
        "interference plot",
        partial(plots.interference, fit, names=names),
        f"The {fit.method} fit over the data. Failures arise where the two distributions meet, "
        "but the area that they share is not the failure probability.",
    )
    pairs = Picture(
        "plot of the pairs",
        partial(plots.pairs, fit, names=names),
        "If the model suits the data, about 1 pair in 20 lies outside the outer contour.",
    )
    return [densities, pairs] if fit._data.paired else [densities]


def _uncertainty(report: Report) -> list[Picture]:
    method = report._first.method
    histogram = partial(plots.distribution, level=report.level, side=report.side)
    pictures = [
        Picture(
            "plot of the intervals",
            partial(plots.intervals, report),
            "Each dot is an estimate, and each line its interval.",
        )
    ]
    if bootstrap := report.bootstraps.get(method):
        kind = report.kind if "R" in report._intervals[method]["bootstrap"] else "percentile"
        draw = partial(histogram, bootstrap, kind=kind)
        caption = "How the estimate would vary from sample to sample."
        pictures.append(Picture("bootstrap histogram", draw, caption))
    for posterior in report.posteriors.values():
        draw = partial(histogram, posterior)
        caption = "What the data and the priors together make credible."
        pictures.append(Picture("posterior histogram", draw, caption))
    return pictures


def _margin_checks(report: Report, names: Sequence[str]) -> list[Picture]:
    captions = {
        "strength": "The weakest strengths bear most on failure.",
        "stress": "The highest stresses bear most on failure.",
    }
    return [
        Picture(
            f"{kind} plot of the {role}",
            partial(plot, report._first, role, name=name),
            f"{reading} {captions[role]}",
        )
        for kind, plot, reading in (
            ("probability", plots.probability, "Points should follow the line."),
            ("Q–Q", plots.qq, "A run of points outside the band speaks against the family."),
        )
        for role, name in zip(_ROLES, names, strict=True)
    ]


def _options(report: Report) -> Grid:
    first, found = report._first, report.to_dict()
    fixed = {name: report._estimates(first.method)[name] for name in first._estimator.fixed}
    options = {"methods": list(report.fits)} | found["model"] | {"fixed": fixed}
    options |= {"solver": first._estimator.solver}
    options |= {name: found[name] for name in ("level", "side", "kind", "covariance", "seed")}
    options |= {name: found["fits"][first.method][name] for name in ("replicates", "resample")}
    rows = [(name, repr(value)) for name, value in options.items()]
    return Grid("Settings", ["setting", "value"], rows, labels=2)
