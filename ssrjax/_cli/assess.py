"""`ssrjax assess`: decide whether test results show a required reliability R."""

import argparse
from dataclasses import replace

from ssrjax._cli import values
from ssrjax._cli.cells import name_cells_in_reasons, naming_cells
from ssrjax._cli.companions import SIDES
from ssrjax._cli.demand_options import add_demand_options, demand_in
from ssrjax._cli.destination import check_destination
from ssrjax._cli.input_options import add_input_options
from ssrjax._cli.known_options import add_known_options
from ssrjax._cli.output import add_output_options, command_line, put_result, write_page
from ssrjax._errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [STRESS_FILE] [--known-stress VALUE] [--require R] [options]"
    parser.epilog = "With no stress and no requirement, assess gives the basis values alone."
    add = add_requirement_options(parser, required=False).add_argument
    add("--paired", action="store_true", help="each row is one unit, so copulas are tried too")
    families = values.name_list("F")
    usual = "normal, lognormal and weibull, and for the stress gumbel too"
    add("--margins", **families, help=f"the families to try (default: {usual})")
    add("--stress-margins", **families, help="the same, for the stress alone")
    text = 'in place of a file, such as "mean=505,sd=10,n=16"; the values are taken to be normal'
    add("--summary", metavar="FIGURES", help=text)
    add_known_options(parser)
    add = add_output_options(parser).add_argument
    add("--title", default="", metavar="TEXT", help="what was tested, for the report")
    add("--unit", default="", metavar="TEXT", help="such as MPa, if the headings give none")
    add_input_options(parser, needs_file=False)


def add_requirement_options(
    parser: argparse.ArgumentParser, required: bool
) -> argparse._ArgumentGroup:
    """Add the options that state the requirement, which `plan` shares. Return their group."""
    group = parser.add_argument_group("the question")
    add = group.add_argument
    text = "the reliability to be shown, such as 0.999"
    add("--require", type=values.level, required=required, metavar="R", help=text)
    add("--level", type=values.level, default=0.95, metavar="P", help="confidence (default: 0.95)")
    values.add_fixed_option(group, "a parameter to assume, such as strength.shape=8")
    add_demand_options(group)
    return group


def run(args: argparse.Namespace) -> None:
    if args.file is None and args.summary is None:
        raise InputError("assess needs data.", "Name a FILE, or give --summary.")
    check_destination(args.report, [args.file, args.stress_file])

    from ssrjax._api.assess import assess
    from ssrjax._api.assessment import Assessment
    from ssrjax._api.result import record_of
    from ssrjax._cli.assess_input import assessed_samples, units_of
    from ssrjax._inference.verdict.source import Source

    samples = assessed_samples(args)
    units, (strength, stress, *_) = units_of(samples, args.unit), (*samples.sides, None)
    margins = [args.margins, args.stress_margins] if args.stress_margins else args.margins
    with naming_cells(samples.locators):
        found = assess(
            strength, stress, args.require, args.level, margins, args.paired,
            groups=samples.groups, at=samples.at, fixed=values.fixed_in(args),
            **demand_in(args)._asdict(),
        )  # fmt: skip
    origins = {SIDES.index(role): own for role, own in samples.origins.items()}
    record = samples.annotate(record_of(found).in_doubt(samples.doubts))
    record = replace(record, units=units, source=Source(args.title, samples.files, origins))
    name_cells_in_reasons(record.rejected, samples.locators)
    put_result(Assessment, record, args.json)
    if args.report:
        from ssrjax._presentation.verdict.page import verdict_page

        write_page(args.report, verdict_page(record, command_line(args)))
