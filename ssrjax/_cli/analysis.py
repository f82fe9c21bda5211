"""The work that `fit` and `demo` share: call `analyze` with the options, and print the result."""

import dataclasses
from argparse import Namespace

from ssrjax._api.analyze import analyze
from ssrjax._api.result import record_of, warned
from ssrjax._cli import streams, values
from ssrjax._cli.cells import naming_cells
from ssrjax._cli.output import command_line, write_page
from ssrjax._cli.samples import Samples
from ssrjax._errors import InputError
from ssrjax._inference.analysis import Analysis
from ssrjax._inference.bayes.priors import Prior
from ssrjax._inference.goodness import Checks, check_fit, check_testable
from ssrjax._notation import parse_margin
from ssrjax._presentation.data_forms import report_dict, strict
from ssrjax._presentation.report import report_blocks
from ssrjax._presentation.results import check_blocks
from ssrjax._presentation.tables import as_text

# The options that go to `analyze` unchanged, as keywords of the same name.
_PASSED_ON = (
    *("methods", "replicates", "seed", "level", "side", "kind", "resample", "covariance"),
    *("margins", "copula", "shared", "system", "loads", "one_step", "as_published", "solver"),
    *("bayes", "progress"),
)
_CHECK_REPLICATES = 1000


def run_analysis(args: Namespace, samples: Samples) -> None:
    if args.check:
        check_testable(samples.measured.values(), "--check needs")
    with naming_cells(samples.locators):
        found = analyze(*samples.sides, groups=samples.groups, at=samples.at, **_options(args))  # type: ignore[arg-type]
    report = samples.annotate(record_of(found))
    checks = None
    # Print the estimates even if the goodness-of-fit test or the page fails.
    try:
        if args.check:
            replicates = args.replicates or _CHECK_REPLICATES
            checks = warned(check_fit(report.first, replicates, found.seed, None, args.progress))
        if args.report:
            _write_page(args, report, checks, samples)
    finally:
        _put(report, checks, args.json)


def _options(args: Namespace) -> dict[str, object]:
    """The keywords for `analyze`. An option without a value is left out, so its default applies."""
    options = {name: getattr(args, name, None) for name in _PASSED_ON}
    options["fixed"] = values.fixed_in(args)
    options["prior"] = _prior(args.prior) if args.prior else None
    return {name: value for name, value in options.items() if value is not None}


def _prior(texts: list[str]) -> Prior:
    """Parse the `--prior` options, each `FAMILY(...)` or `NAME=FAMILY(...)`.

    The first form gives one distribution for all parameters. The second gives a dict of
    distributions by parameter name.
    """
    priors = []
    for text in texts:
        is_named = "=" in text.partition("(")[0]
        name, family = text.split("=", 1) if is_named else ("", text)
        priors.append((name.strip(), family))
    if all(name for name, _ in priors):
        return values.by_name("--prior", [(name, parse_margin(text)) for name, text in priors])
    if len(priors) > 1:
        raise InputError(
            "A --prior without a name is for every parameter, so must be the only one. "
            'Name each: --prior "strength.shape=gamma(shape=2, scale=3)".'
        )
    return parse_margin(priors[0][1])


def _write_page(args: Namespace, report: Analysis, checks: Checks | None, samples: Samples) -> None:
    from ssrjax._presentation.page import page

    command = command_line(args, report.settings.seed)
    write_page(args.report, page(report, checks, samples.names, command, args.progress))


def _put(report: Analysis, checks: Checks | None, as_json: bool) -> None:
    if as_json:
        extra = {"goodness_of_fit": strict(checks._asdict())} if checks else {}
        streams.put_json(report_dict(report) | extra)
    else:
        # Leave out the warnings, which were printed on standard error as they arose.
        blocks = report_blocks(dataclasses.replace(report, warnings=()))
        if checks:
            blocks += check_blocks(checks._replace(warnings=()))
        streams.put(as_text(blocks))
