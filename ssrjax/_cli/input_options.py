"""The options that say which data to read, and `load_input`, which reads those data.

The file readers are imported inside the functions, so that `--help` does not load NumPy.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ssrjax._cli.companions import (
    CENSORING,
    COLUMNS,
    COMPANIONS,
    RANKED,
    ROLES,
    SELECTED,
    companions_in,
)
from ssrjax._cli.input_checks import needs
from ssrjax._errors import InputError

if TYPE_CHECKING:
    from ssrjax._files.frame import Frame
    from ssrjax._files.samples import LoadedData


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the files, and the options that choose and interpret their columns."""
    parser.add_argument(
        "file", metavar="FILE", help="CSV, text, xlsx, xls, ods, .rda or .rds; - for standard input"
    )
    parser.add_argument(
        "stress_file",
        metavar="STRESS_FILE",
        nargs="?",
        help="the stresses, if FILE holds only the strengths",
    )

    add = parser.add_argument_group(COLUMNS).add_argument
    for role, place in zip(ROLES, ("first", "second"), strict=True):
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
        help="in long form, the strength's label and the stress's; one label keeps its rows for "
        "both; may be repeated",
    )
    _add_companions(add, COLUMNS)
    add("--groups", metavar="COLUMN", help="a label for each pair, where pairs come in clusters")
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
    for role in ROLES:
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


def _add_companions(add: Callable[..., object], title: str) -> None:
    for kind, companion in COMPANIONS.items():
        if companion.section == title:
            if companion.for_both:
                add(f"--{kind}", metavar="COLUMN", help=companion.help)
            for role in ROLES:
                text = "the same" if companion.for_both else companion.help
                add(f"--{role}-{kind}", metavar="COLUMN", help=f"{text}, for the {role}")


def load_input(
    args: argparse.Namespace,
    paired: bool,
    tables: list[Frame] | None = None,
    roles: Sequence[str] = ROLES,
) -> LoadedData:
    """Load the samples that `args` describe. If `paired`, each row is kept or dropped as a pair.

    `roles` are the sides to read. Give `tables` if `read_tables` was already called, because
    standard input cannot be read twice.
    """
    from ssrjax._cli.input_tables import ignored_names, read_tables
    from ssrjax._files.samples import load_samples
    from ssrjax._files.sides import Request

    tables = tables or read_tables(args, roles)
    frames = dict(zip(roles, (tables[0], tables[-1]), strict=False))
    requests, notes, ignored = {}, [], ignored_names(args, tables)
    for name in ignored:
        if not any(table.candidates(name) for table in tables):
            tables[0].find(name)  # This raises the error that lists the columns.
    for role, frame in frames.items():
        _refuse_value_for_column(role, getattr(args, role), frame)
        names = companions_in(args, role)
        for kind, name in list(names.items()):
            # If an option names a column for both samples and only the other sample's table has
            # it, the option does not apply to this sample.
            for_both = kind != "area" and getattr(args, f"{role}_{kind}", None) is None
            if for_both and not frame.candidates(name) and any(t.candidates(name) for t in tables):
                del names[kind]
                if kind != "groups":
                    lacks = f"The {role}'s table has no column {name!r}"
                    notes.append(f"{lacks}, so --{kind} does not apply to it.")
        own = list(dict.fromkeys(column for name in ignored for column in frame.candidates(name)))
        requests[role] = Request(frame, getattr(args, role) or args.values, names, own)
    loaded = load_samples(
        requests,
        paired=paired,
        drop_missing=args.drop_missing,
        same_units=args.same_units,
        censored_value=args.censored_value,
        set_size=args.set_size,
        unpair="leave out --paired" if "paired" in args else "give --copula independence",
    )
    kinds = {kind for sample in loaded.samples.values() for kind in sample.companions}
    if args.scheme and not kinds & {"censored", "upper"}:
        raise needs("--scheme", "censored")
    return loaded._replace(notes=(*loaded.notes, *notes))


def _refuse_value_for_column(role: str, name: str | None, frame: Frame) -> None:
    """Suggest `--known-stress 120` to a user who gave `--stress 120`, and likewise for strength.

    The mistake is likely, because in `plan` and `reliability` that option does take a value.
    """
    from ssrjax._files.column import column_list
    from ssrjax._files.wording import quote, typed

    is_value = name and re.fullmatch(r"[-+]?[\d.][\d.e+-]*|\w+\([^)]*\d[^)]*\)", name)
    if name and is_value and not frame.candidates(name):
        raise InputError(
            f"{frame.source}: There is no column {quote(name)}.",
            f"Columns: {column_list(frame.columns)}. "
            f"If the {role} is known, give --known-{role} {typed(name)}.",
        )
