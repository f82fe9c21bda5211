"""Runs `analyze` as the options say, and puts out the result."""

import dataclasses
import shlex
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from ssrjax._analysis.analyze import analyze
from ssrjax._analysis.report import Report, strict
from ssrjax._cli import streams, values
from ssrjax._cli.cells import naming_cells
from ssrjax._cli.samples import Samples
from ssrjax._errors import InputError, for_command
from ssrjax._files.atomic import write_atomically
from ssrjax._model.notation import parse_margin

if TYPE_CHECKING:
    from ssrjax._analysis.goodness import GoodnessOfFit

_PASSED_ON = (
    *("methods", "replicates", "seed", "level", "side", "kind", "resample", "covariance"),
    *("margins", "copula", "shared", "system", "one_step", "as_published", "solver"),
    *("bayes", "progress"),
)
_CHECK_REPLICATES = 1000


def run_analysis(args: Namespace, samples: Samples) -> None:
    if args.check and not samples.are_plain:
        raise InputError(
            "--check needs complete simple random samples.",
            "For censored or ranked ones, rank families with ssrjax compare, and see the "
            "probability plots of --report.",
        )
    with naming_cells(samples.locators):
        report = analyze(samples.strength, samples.stress, groups=samples.groups, **_options(args))
    cautions = (*samples.cautions, *map(for_command, report.warnings))
    report = dataclasses.replace(report, notes=(*samples.notes, *report.notes), warnings=cautions)
    checks = None
    # Whichever of these steps fails, the results are not lost with it.
    try:
        if args.check:
            replicates = args.replicates or _CHECK_REPLICATES
            checks = report._first.goodness_of_fit(replicates, report.seed, progress=args.progress)
        if args.report:
            _write_page(args, report, checks, samples)
    finally:
        _put(report, checks, args.json)


def _options(args: Namespace) -> dict[str, Any]:
    """The keywords of `analyze` that were given. The others keep the library's defaults."""
    options = {name: getattr(args, name, None) for name in _PASSED_ON}
    options["fixed"] = values.by_name("--fixed", getattr(args, "fixed", None) or ())
    options["prior"] = _prior(args.prior) if args.prior else None
    return {name: value for name, value in options.items() if value is not None}


def _prior(texts: list[str]) -> Any:
    """One margin for every parameter, or a dict of them by name."""
    priors = []
    for text in texts:
        name, equals, _ = text.partition("(")[0].partition("=")
        priors.append((name.strip() if equals else "", text[len(name) + 1 :] if equals else text))
    if all(name for name, _ in priors):
        return values.by_name("--prior", [(name, parse_margin(text)) for name, text in priors])
    if len(priors) > 1:
        raise InputError(
            "A --prior without a name is for every parameter, so must be the only one. "
            'Name each: --prior "strength.shape=gamma(shape=2, scale=3)".'
        )
    return parse_margin(priors[0][1])


def _write_page(
    args: Namespace, report: Report, checks: "GoodnessOfFit | None", samples: Samples
) -> None:
    from ssrjax._report.page import page

    name, *options = args.words
    seed = ["--seed", str(report.seed)] if args.seed is None else []
    command = shlex.join(["ssrjax", name, *seed, *options])
    write_atomically(args.report, page(report, checks, samples.names, command, args.progress))
    streams.tell(f"Wrote {args.report}.")


def _put(report: Report, checks: "GoodnessOfFit | None", as_json: bool) -> None:
    if as_json:
        extra = {"goodness_of_fit": strict(dataclasses.asdict(checks))} if checks else {}
        streams.put_json(report.to_dict() | extra)
    else:
        # Standard error has had the warnings already.
        results: list[Any] = [report, checks] if checks else [report]
        streams.put("\n\n".join(str(dataclasses.replace(each, warnings=())) for each in results))
