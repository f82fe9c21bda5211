"""`ssrjax compare`."""

from __future__ import annotations

import argparse
import dataclasses
from typing import TYPE_CHECKING

from ssrjax._cli import streams, values
from ssrjax._cli.analysis_options import add_progress_option
from ssrjax._cli.cells import naming_cells
from ssrjax._cli.input_options import add_input_options
from ssrjax._cli.known_options import add_known_options, both_sides, known_sides, measured_roles
from ssrjax._errors import InputError, for_command

if TYPE_CHECKING:
    from ssrjax._cli.samples import Samples
    from ssrjax._model.sample import Sample


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [STRESS_FILE] [options]"
    add = parser.add_argument
    add(
        "--margins",
        type=values.names,
        action="extend",
        metavar="F[,F...]",
        help="the families to try for each sample (default: all)",
    )
    add(
        "--copulas",
        "--copula",
        type=values.names,
        action="extend",
        metavar="C[,C...]",
        help="the copulas to try (default: all, or independence if the samples cannot be pairs)",
    )
    add("--criterion", choices=("aic", "bic"), default="aic", help="default: aic")
    add("--json", action="store_true", help="print the results as JSON")
    add_progress_option(parser)
    add_known_options(parser)
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.groups is not None:
        raise InputError("AIC and BIC take the rows as independent.", "Leave --groups out.")

    from ssrjax._api.compare import Comparison, compare
    from ssrjax._api.result import record_of

    known = known_sides(args)
    samples, copulas = _samples_and_copulas(args)
    strength, stress = both_sides(samples, known)
    with naming_cells(samples.locators):
        found = compare(
            strength,
            stress,
            args.margins,
            copulas,
            args.criterion,
            progress=args.progress,
        )
    record = dataclasses.replace(
        record_of(found),
        notes=tuple(map(for_command, samples.notes)),
        rejected=[
            row | {"reason": for_command(row["reason"], samples.locators)} for row in found.rejected
        ],
        # Standard error has had them already.
        warnings=tuple(map(for_command, (*samples.cautions, *found.warnings))) if args.json else (),
    )
    if args.json:
        streams.put_json(Comparison(record).to_dict())
    else:
        streams.put(Comparison(record))


def _both(samples: Samples) -> tuple[Sample, Sample]:
    assert samples.strength is not None and samples.stress is not None
    return samples.strength, samples.stress


def _samples_and_copulas(args: argparse.Namespace) -> tuple[Samples, list[str] | None]:
    from ssrjax._cli.input_tables import read_tables
    from ssrjax._cli.samples import read_samples
    from ssrjax._inference.data import can_be_pairs
    from ssrjax._model.parts import is_dependent
    from ssrjax._model.sample import scheme_of
    from ssrjax.copulas._registry import copula_family

    if len(roles := measured_roles(args)) == 1:
        return read_samples(args, paired=False, roles=roles), args.copulas
    if args.copulas:
        paired = any(is_dependent(copula_family(name)) for name in args.copulas)
        return read_samples(args, paired), args.copulas
    tables = read_tables(args)
    apart = read_samples(args, paired=False, tables=tables)
    both = _both(apart)
    if unpairable := [scheme for scheme in map(scheme_of, both) if not scheme.can_pair]:
        why = f"The values of a {unpairable[0].adjective} sample are not pairs"
    elif not (can_be_pairs(both) or args.drop_missing):
        why = "The samples differ in length, so they are not pairs"
    else:
        return read_samples(args, paired=True, tables=tables), None
    note = f"{why}: only the independence copula is tried."
    return dataclasses.replace(apart, notes=(*apart.notes, note)), ["independence"]
