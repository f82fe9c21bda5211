"""The options that say which data to read. Only reading them imports more than argparse."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ssrjax._files.frame import Frame
    from ssrjax._files.samples import LoadedData

_ROLES = ("strength", "stress")


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the files, and the options that choose and interpret their columns."""
    parser.add_argument(
        "file", metavar="FILE", help="CSV, TSV, text, xlsx, .rda or .rds; - for standard input"
    )
    parser.add_argument(
        "stress_file",
        metavar="STRESS_FILE",
        nargs="?",
        help="the stresses, if FILE holds only the strengths",
    )

    add = parser.add_argument_group("columns (by name, or by position from 1)").add_argument
    for role, place in zip(_ROLES, ("first", "second"), strict=True):
        add(
            f"--{role}",
            metavar="COLUMN",
            help=f"default: the column named {role}, else the {place} of two numeric columns",
        )
    add("--groups", metavar="COLUMN", help="a label for each pair, where pairs come in clusters")
    add(
        "--drop-missing",
        action="store_true",
        help="drop rows with a missing or non-numeric cell, and say how many",
    )

    add = parser.add_argument_group("censoring").add_argument
    add("--censored", metavar="COLUMN", help="flags that mark censored values in both samples")
    for role in _ROLES:
        add(f"--{role}-censored", metavar="COLUMN", help=f"flags for the {role} alone")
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
    for role in _ROLES:
        add(
            f"--{role}-upper",
            metavar="COLUMN",
            help=f"upper ends of intervals that begin at the {role}; blank or inf: still running",
        )

    add = parser.add_argument_group("ranked set samples").add_argument
    add("--rank", metavar="COLUMN", help="each value's rank in its set, from 1, for both samples")
    for role in _ROLES:
        add(f"--{role}-rank", metavar="COLUMN", help=f"ranks for the {role} alone")
    add("--cycle", metavar="COLUMN", help="each value's cycle")
    add("--set-size", type=int, metavar="N", help="the number of units in a set")

    add = parser.add_argument_group("file layout (detected unless given)").add_argument
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--delimiter", metavar="SIGN", help="one sign, or tab, space, or none for a single column")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1254")
    add(
        "--sheet",
        action="append",
        metavar="NAME",
        help="a workbook's sheet, or an object in an .rda file; twice for the strength's and the "
        "stress's",
    )
    add("--header-row", type=int, metavar="N", help="the row that names the columns; 0 for none")


def read_tables(args: argparse.Namespace) -> list[Frame]:
    from ssrjax._errors import InputError
    from ssrjax._files.reader import read_frame

    if conflict := _conflict(args, [_companions(args, role) for role in _ROLES]):
        raise InputError(conflict)
    layout = ("delimiter", "decimal", "encoding", "header_row")
    options = {name: getattr(args, name) for name in layout}
    paths = [path for path in (args.file, args.stress_file) if path is not None]
    sheets = args.sheet or [None]
    ends = (0, -1)[: max(len(paths), len(sheets))]
    return [read_frame(paths[k], sheet=sheets[k], **options) for k in ends]


def load_input(
    args: argparse.Namespace, paired: bool, tables: list[Frame] | None = None
) -> LoadedData:
    """The samples that `args` describe. If `paired`, each row is a pair and stays one.

    `tables` spares a second reading, which standard input does not allow.
    """
    from ssrjax._files.samples import Request, load_samples

    return load_samples(
        tables or read_tables(args),
        [Request(getattr(args, role), _companions(args, role)) for role in _ROLES],
        groups=args.groups,
        paired=paired,
        drop_missing=args.drop_missing,
        censored_value=args.censored_value,
        set_size=args.set_size,
    )


def _companions(args: argparse.Namespace, role: str) -> dict[str, str]:
    """The columns that go with one sample. Its own option outranks the one for both."""
    names = {
        "censored": getattr(args, f"{role}_censored") or args.censored,
        "upper": getattr(args, f"{role}_upper"),
        "rank": getattr(args, f"{role}_rank") or args.rank,
    }
    names["cycle"] = args.cycle if names["rank"] else None
    return {kind: name for kind, name in names.items() if name}


def _conflict(args: argparse.Namespace, companions: list[dict[str, str]]) -> str | None:
    """Why the options cannot all take effect, if so."""
    sheets = len(args.sheet or ())
    if sheets > 2:
        return "Give --sheet at most twice: for the strength, then for the stress."
    if args.file == "-" and (args.stress_file == "-" or (sheets == 2 and not args.stress_file)):
        return "Standard input can be read only once. Put both samples in it, or name a file."
    if args.set_size is not None and args.set_size < 1:
        return f"--set-size must be at least 1, not {args.set_size}."
    for option, given, needed in (
        ("--censored-value", args.censored_value is not None, "censored"),
        ("--censoring left", args.censoring == "left", "censored"),
        ("--scheme", args.scheme is not None, "censored"),
        ("--cycle", args.cycle is not None, "rank"),
        ("--set-size", args.set_size is not None, "rank"),
    ):
        if given and not any(needed in own for own in companions):
            return f"{option} needs --{needed}, --strength-{needed} or --stress-{needed} COLUMN."
    if args.scheme and args.censoring == "left":
        return "--scheme describes right censoring. Leave it out with --censoring left."
    for role, own in zip(_ROLES, companions, strict=True):
        if "upper" in own and "censored" in own:
            return (
                f"The {role} has both upper ends and censoring flags. Keep --{role}-upper, "
                "and leave the upper end blank where a unit is still running."
            )
    return None
