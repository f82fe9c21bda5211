"""Runs `analyze` as the options say, and puts out the result."""

import dataclasses
from argparse import Namespace
from typing import Any

from ssrjax._analysis.analyze import analyze
from ssrjax._analysis.report import strict
from ssrjax._cli import streams, values
from ssrjax._cli.rewording import as_options, naming_cells
from ssrjax._cli.samples import Samples

_PASSED_ON = (
    *("methods", "replicates", "seed", "level", "side", "kind", "resample", "covariance"),
    *("margins", "copula", "shared", "system", "one_step", "as_published", "solver", "progress"),
)
_CHECK_REPLICATES = 1000


def run_analysis(args: Namespace, samples: Samples) -> None:
    with naming_cells(samples.locators):
        report = analyze(samples.strength, samples.stress, groups=samples.groups, **_options(args))
    cautions = tuple(map(as_options, report.warnings))
    report = dataclasses.replace(report, notes=(*samples.notes, *report.notes), warnings=cautions)
    checks = None
    if args.check:
        replicates = args.replicates or _CHECK_REPLICATES
        checks = report._first.goodness_of_fit(replicates, report.seed, progress=args.progress)

    if args.json:
        extra = {"goodness_of_fit": strict(dataclasses.asdict(checks))} if checks else {}
        streams.put_json(report.to_dict() | extra)
    else:
        # Standard error has had the warnings already.
        results: list[Any] = [report, checks] if checks else [report]
        streams.put("\n\n".join(str(dataclasses.replace(each, warnings=())) for each in results))


def _options(args: Namespace) -> dict[str, Any]:
    """The keywords of `analyze` that were given. The others keep the library's defaults."""
    options = {name: getattr(args, name, None) for name in _PASSED_ON}
    options["fixed"] = values.by_name("--fixed", getattr(args, "fixed", None) or ())
    return {name: value for name, value in options.items() if value is not None}
