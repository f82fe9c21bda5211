"""`ssrjax assess`."""

import argparse
import dataclasses
import shlex

from ssrjax._cli import streams, values
from ssrjax._cli.analysis_options import add_output_options
from ssrjax._cli.cells import naming_cells
from ssrjax._cli.demand_options import add_demand_options, demand_in
from ssrjax._cli.destination import check_destination
from ssrjax._cli.input_options import add_input_options
from ssrjax._cli.known_options import add_known_options, both_sides, known_sides, measured_roles
from ssrjax._errors import for_command


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [STRESS_FILE] --require R [options]"
    add = add_requirement_options(parser, required=False).add_argument
    add("--paired", action="store_true", help="each row is one unit, so copulas are tried too")
    families = {"type": values.names, "action": "extend", "metavar": "F[,F...]"}
    usual = "normal, lognormal and weibull, and for the stress gumbel too"
    add("--margins", **families, help=f"the families to try (default: {usual})")  # type: ignore[arg-type]
    add("--stress-margins", **families, help="the same, for the stress alone")  # type: ignore[arg-type]
    add_known_options(parser)
    add_output_options(parser)
    add_input_options(parser)


def add_requirement_options(
    parser: argparse.ArgumentParser, required: bool
) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("the question")
    add = group.add_argument
    add("--require", type=values.level, required=required, metavar="R", help="such as 0.999")
    add("--level", type=values.level, default=0.95, metavar="P", help="confidence (default: 0.95)")
    add_demand_options(group)
    return group


def run(args: argparse.Namespace) -> None:
    if args.report is not None:
        check_destination("--report", args.report, [args.file, args.stress_file])

    from ssrjax._api.assess import Assessment, assess
    from ssrjax._api.result import record_of
    from ssrjax._cli.samples import read_samples
    from ssrjax._files.atomic import write_atomically

    known = known_sides(args)
    samples = read_samples(args, args.paired, roles=measured_roles(args))
    strength, stress = both_sides(samples, known)
    margins = [args.margins, args.stress_margins] if args.stress_margins else args.margins
    with naming_cells(samples.locators):
        found = assess(
            strength, stress, args.require, args.level, margins, args.paired,
            groups=samples.groups, **demand_in(args)._asdict(),
        )  # fmt: skip
    record = record_of(found).in_doubt(samples.doubts)
    for row in found.rejected:
        row["reason"] = for_command(row["reason"], samples.locators)
    cautions = tuple(map(for_command, (*samples.cautions, *found.warnings)))
    record = dataclasses.replace(record, notes=samples.notes, warnings=cautions)
    if args.json:
        streams.put_json(Assessment(record).to_dict())
    else:
        # Standard error has had the warnings already.
        streams.put(Assessment(dataclasses.replace(record, warnings=())))
    if args.report:
        from ssrjax._presentation.decision_pages import verdict_page

        command = shlex.join(["ssrjax", *args.words])
        write_atomically(args.report, verdict_page(record, samples.names, command))
        streams.tell(f"Wrote {args.report}.")
