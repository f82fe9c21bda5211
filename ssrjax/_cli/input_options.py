"""The options that say which data to read."""

import argparse
from collections.abc import Callable

from ssrjax._cli.companions import (
    CENSORING,
    COLUMNS,
    COMPANIONS,
    RANKED,
    SELECTED,
    SIDES,
)
from ssrjax._cli.effect_options import add_effect_options


def add_input_options(parser: argparse.ArgumentParser, needs_file: bool = True) -> None:
    """Add the files, and the options that choose and interpret their columns."""
    text = "CSV, text, xlsx, xls, ods, .rda or .rds; - for standard input"
    parser.add_argument("file", metavar="FILE", help=text).required = needs_file
    parser.add_argument(
        "stress_file",
        metavar="STRESS_FILE",
        nargs="?",
        help="the stresses, if FILE holds only the strengths",
    )

    add = parser.add_argument_group(COLUMNS).add_argument
    for role, place in zip(SIDES, ("first", "second"), strict=True):
        add(
            f"--{role}",
            metavar="COLUMN",
            help=f"default: the column named {role}, else the {place} of two numeric columns",
        )
    add("--values", metavar="COLUMN", help="in long form, the column that holds both samples")
    add(
        "--split",
        action="append",
        metavar="COLUMN=A,B",
        help="takes the strengths from the rows labelled A, and the stresses from those labelled "
        "B; COLUMN=A keeps only the rows labelled A; may be repeated",
    )
    _add_companions(add, COLUMNS)
    add("--groups", metavar="COLUMN", help="a label for each row, where rows come in clusters")
    add("--area", metavar="COLUMN", help="divide the strength by it; N or kN over mm² gives MPa")
    add(
        "--ignore",
        action="append",
        metavar="COLUMN[,COLUMN]",
        help="columns that do not matter, though they look like batches, conditions or flags",
    )
    add(
        "--same-units",
        action="store_true",
        help="the two columns' units agree, whatever their headings say",
    )
    add(
        "--keep-excluded",
        action="store_true",
        help="use the specimens that the testing machine marked as excluded",
    )
    add(
        "--drop-missing",
        action="store_true",
        help="drop rows with a missing or non-numeric cell, and say how many",
    )

    add_effect_options(parser)

    add = parser.add_argument_group(CENSORING).add_argument
    _add_companions(add, CENSORING)
    add(
        "--censored-value",
        metavar="VALUE",
        help="the flag that means censored (default: 1, true or yes)",
    )
    add(
        "--censoring",
        choices=("right", "left"),
        default="right",
        help="a flagged value is a lower bound (right, the default) or an upper bound (left)",
    )
    add(
        "--scheme",
        choices=("type1", "type2"),
        help="the test stopped at a fixed limit (type1) or number of failures (type2)",
    )

    add = parser.add_argument_group(RANKED).add_argument
    _add_companions(add, RANKED)
    add("--cycle", metavar="COLUMN", help="each value's cycle")
    add("--set-size", type=int, metavar="N", help="the number of units in a set")

    add = parser.add_argument_group(SELECTED).add_argument
    _add_companions(add, SELECTED)
    kinds = ("upper", "lower")
    add("--records", choices=kinds, help="the values are a sequence's records, in order")
    for role in SIDES:
        add(f"--{role}-records", choices=kinds, help=f"the same, for the {role}")

    add = parser.add_argument_group("file layout (detected unless given)").add_argument
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--delimiter", metavar="SIGN", help="one sign, or tab, space, or none for a single column")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1254")
    add(
        "--sheet",
        action="append",
        metavar="NAME",
        help="a workbook's sheet, one of several tables by its title or number, or an object in an "
        ".rda file; twice for the strength's and the stress's",
    )
    add("--header-row", type=int, metavar="N", help="the row that names the columns; 0 for none")


def input_options_in(args: argparse.Namespace) -> list[str]:
    """The names of those of these options, and of the files, that were given."""
    add_input_options(parser := argparse.ArgumentParser(), needs_file=False)
    defaults = vars(parser.parse_args([]))
    return [name for name, value in defaults.items() if getattr(args, name) != value]


def _add_companions(add: Callable[..., object], title: str) -> None:
    for kind, companion in COMPANIONS.items():
        if companion.section == title:
            if companion.for_both:
                add(f"--{kind}", metavar="COLUMN", help=companion.help)
            for role in SIDES:
                text = "the same" if companion.for_both else companion.help
                add(f"--{role}-{kind}", metavar="COLUMN", help=f"{text}, for the {role}")
