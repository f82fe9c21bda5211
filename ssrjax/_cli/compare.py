"""`ssrjax compare`: fit several families of distributions and copulas, and rank them."""

import argparse
import dataclasses
from typing import TYPE_CHECKING

from ssrjax._cli import values
from ssrjax._cli.cells import name_cells_in_reasons, naming_cells
from ssrjax._cli.effect_options import has_effects
from ssrjax._cli.input_options import add_input_options
from ssrjax._cli.known_options import add_known_options, known_sides
from ssrjax._cli.output import add_progress_option, put_result
from ssrjax._errors import InputError

if TYPE_CHECKING:
    from ssrjax._cli.samples import Samples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [STRESS_FILE] [options]"
    add = parser.add_argument
    add(
        "--margins",
        **values.name_list("F"),
        help="the families to try for each sample (default: eleven common ones)",
    )
    add(
        "--copulas",
        "--copula",
        **values.name_list("C"),
        help="the copulas to try (default: all but bb1 and its rotations, or independence if the "
        "samples cannot be pairs)",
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

    samples, copulas = _samples_and_copulas(args)
    strength, stress = samples.sides
    with naming_cells(samples.locators):
        found = compare(
            strength,
            stress,
            args.margins,
            copulas,
            args.criterion,
            progress=args.progress,
            at=samples.at,
        )
    record = samples.annotate(record_of(found))
    name_cells_in_reasons(record.rejected, samples.locators)
    put_result(Comparison, record, args.json)


def _samples_and_copulas(args: argparse.Namespace) -> tuple["Samples", list[str] | None]:
    """Read the samples, and choose the copulas to try. None means the library's default list.

    A dependent copula needs each row to be a pair. If the user names no copula, the samples are
    first read separately, to see whether they can be pairs. If they can, they are read again as
    pairs; if not, only independence is tried.
    """
    from ssrjax._cli.input_tables import read_tables
    from ssrjax._cli.samples import read_samples
    from ssrjax._inference.data import can_be_pairs
    from ssrjax._model.parts import is_dependent
    from ssrjax._model.sample import scheme_of
    from ssrjax.copulas._registry import copula_family

    if (known := known_sides(args)) or has_effects(args):
        return read_samples(args, paired=False, known=known), args.copulas
    if args.copulas:
        paired = any(is_dependent(copula_family(name)) for name in args.copulas)
        return read_samples(args, paired, known), args.copulas
    tables = read_tables(args)
    apart = read_samples(args, paired=False, known=known, tables=tables)
    both = list(apart.measured.values())
    if unpairable := [scheme for scheme in map(scheme_of, both) if not scheme.can_pair]:
        why = f"The values of a {unpairable[0].noun} are not pairs"
    elif not (can_be_pairs(both) or args.drop_missing):
        why = "The samples differ in length, so they are not pairs"
    else:
        return read_samples(args, paired=True, known=known, tables=tables), None
    note = f"{why}: only the independence copula is tried."
    return dataclasses.replace(apart, notes=(*apart.notes, note)), ["independence"]
