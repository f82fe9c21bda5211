"""`ssrjax compare`."""

from __future__ import annotations

import argparse
import dataclasses
from typing import TYPE_CHECKING

from ssrjax._cli import streams, values
from ssrjax._cli.analysis_options import add_progress_option
from ssrjax._cli.cells import naming_cells
from ssrjax._cli.input_options import add_input_options, read_tables
from ssrjax._errors import InputError, for_command

if TYPE_CHECKING:
    from ssrjax._cli.samples import Samples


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
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.groups is not None:
        raise InputError("AIC and BIC take the rows as independent.", "Leave --groups out.")

    from ssrjax._analysis.compare import compare

    samples, copulas = _samples_and_copulas(args)
    with naming_cells(samples.locators):
        found = compare(
            samples.strength,
            samples.stress,
            args.margins,
            copulas,
            args.criterion,
            progress=args.progress,
        )
    found = dataclasses.replace(
        found,
        notes=(*samples.notes, *found.notes),
        rejected=[
            row | {"reason": for_command(row["reason"], samples.locators)} for row in found.rejected
        ],
        # Standard error has had them already.
        warnings=(*samples.cautions, *map(for_command, found.warnings)) if args.json else (),
    )
    if args.json:
        streams.put_json(found.to_dict())
    else:
        streams.put(found)


def _samples_and_copulas(args: argparse.Namespace) -> tuple[Samples, list[str] | None]:
    from ssrjax._cli.samples import read_samples
    from ssrjax._model.design import is_dependent
    from ssrjax.copulas._registry import copula_family

    if args.copulas:
        paired = any(is_dependent(copula_family(name)) for name in args.copulas)
        return read_samples(args, paired), args.copulas
    tables = read_tables(args)
    apart = read_samples(args, paired=False, tables=tables)
    if apart.strength.set_size > 1 or apart.stress.set_size > 1:
        why = "Ranked sets are not pairs"
    elif len(apart.strength) != len(apart.stress) and not args.drop_missing:
        why = "The samples differ in length, so they are not pairs"
    else:
        return read_samples(args, paired=True, tables=tables), None
    note = f"{why}: only the independence copula is tried."
    return dataclasses.replace(apart, notes=(*apart.notes, note)), ["independence"]
