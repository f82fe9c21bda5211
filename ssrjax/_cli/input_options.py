"""The options that say which data to read. Only reading them imports more than argparse."""

from __future__ import annotations

import argparse
import csv
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from ssrjax._errors import InputError

if TYPE_CHECKING:
    from ssrjax._files.column import Column
    from ssrjax._files.frame import Frame
    from ssrjax._files.samples import LoadedData

ROLES = ("strength", "stress")


class _Companion(NamedTuple):
    """A column that goes with a sample: `--strength-KIND`, `--stress-KIND` and perhaps `--KIND`."""

    section: str
    help: str
    for_both: bool = True


_COLUMNS = "columns (by name, or by position from 1)"
_CENSORING, _RANKED = "censoring", "ranked set samples"
_SELECTED = "truncated, progressive and record samples"
_COMPANIONS = {
    "counts": _Companion(_COLUMNS, "how many units each row stands for"),
    "censored": _Companion(_CENSORING, "flags that mark censored values"),
    "upper": _Companion(_CENSORING, "upper ends of intervals (a blank or NA end is open)", False),
    "rank": _Companion(_RANKED, "each value's rank in its set, from 1"),
    "entry": _Companion(_SELECTED, "each unit's age when observation began (left truncation)"),
    "removed": _Companion(_SELECTED, "how many units were withdrawn at each failure"),
}
# Each of these makes a kind of sample that the options beside it do not go with.
_EXCLUDED = {
    "rank": ("entry",),
    "removed": ("censored", "upper", "rank", "entry"),
    "records": ("censored", "upper", "rank", "entry", "removed"),
}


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

    add = parser.add_argument_group(_COLUMNS).add_argument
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
    _add_companions(add, _COLUMNS)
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

    add = parser.add_argument_group(_CENSORING).add_argument
    _add_companions(add, _CENSORING)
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

    add = parser.add_argument_group(_RANKED).add_argument
    _add_companions(add, _RANKED)
    add("--cycle", metavar="COLUMN", help="each value's cycle")
    add("--set-size", type=int, metavar="N", help="the number of units in a set")

    add = parser.add_argument_group(_SELECTED).add_argument
    _add_companions(add, _SELECTED)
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
    for kind, companion in _COMPANIONS.items():
        if companion.section == title:
            if companion.for_both:
                add(f"--{kind}", metavar="COLUMN", help=companion.help)
            for role in ROLES:
                text = "the same" if companion.for_both else companion.help
                add(f"--{role}-{kind}", metavar="COLUMN", help=f"{text}, for the {role}")


def read_tables(args: argparse.Namespace, roles: Sequence[str] = ROLES) -> list[Frame]:
    """One frame for all `roles`, or one for each."""
    from ssrjax._files.layout.choice import Wanted
    from ssrjax._files.layout.exclusions import without_excluded
    from ssrjax._files.reader import read_frame

    _check_sources(args, roles)
    _check_companions(args, roles)
    layout = ("delimiter", "decimal", "encoding", "header_row")
    options = {name: getattr(args, name) for name in layout}
    paths = [path for path in (args.file, args.stress_file) if path is not None]
    sheets = args.sheet or [None]
    ends = (0, -1)[: max(len(paths), len(sheets))]
    frames = []
    for k in ends:
        own = roles if len(ends) == 1 else [roles[k]]
        wanted = Wanted([name for role in own if (name := getattr(args, role) or args.values)], own)
        frame = read_frame(paths[k], sheet=sheets[k], wanted=wanted, **options)
        frames.append(without_excluded(frame, args.keep_excluded, _named_columns(args, frame)))
    for text in args.split or ():
        frames = _split(frames, text, len(roles), args.drop_missing)
    return frames


def _named_columns(args: argparse.Namespace, frame: Frame) -> list[Column]:
    """The columns that an option gives a meaning of its own."""
    names = [name for role in ROLES for name in _companions(args, role).values()]
    names += [text.partition("=")[0] for text in args.split or ()]
    names += _ignored_names(args, [frame])
    return [column for name in names for column in frame.candidates(name)]


def _ignored_names(args: argparse.Namespace, frames: Sequence[Frame]) -> list[str]:
    """Commas part the names, unless a column's own name holds them."""
    return [
        name.strip()
        for text in args.ignore or ()
        for name in ([text] if any(f.candidates(text) for f in frames) else text.split(","))
    ]


def load_input(
    args: argparse.Namespace,
    paired: bool,
    tables: list[Frame] | None = None,
    roles: Sequence[str] = ROLES,
) -> LoadedData:
    """The samples that `args` describe. If `paired`, each row is a pair and stays one.

    `tables` spares a second reading, which standard input does not allow.
    """
    from ssrjax._files.samples import load_samples
    from ssrjax._files.sides import Request

    tables = tables or read_tables(args, roles)
    frames = dict(zip(roles, (tables[0], tables[-1]), strict=False))
    requests, notes, ignored = {}, [], _ignored_names(args, tables)
    for name in (name for name in ignored if not any(t.candidates(name) for t in tables)):
        tables[0].find(name)  # It raises the error that lists the columns.
    for role, frame in frames.items():
        _refuse_value_for_column(role, getattr(args, role), frame)
        names = _companions(args, role)
        for kind, name in list(names.items()):
            # Of two files, one may do without a column that was named for both.
            for_both = kind != "area" and getattr(args, f"{role}_{kind}", None) is None
            if for_both and not frame.candidates(name) and any(t.candidates(name) for t in tables):
                del names[kind]
                note = (
                    f"The {role}'s table has no column {name!r}, so --{kind} does not apply to it."
                )
                notes += [note] * (kind != "groups")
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
        raise _needs("--scheme", "censored")
    return loaded._replace(notes=(*loaded.notes, *notes))


def _refuse_value_for_column(role: str, name: str | None, frame: Frame) -> None:
    """`plan` and `reliability` take a limit or a distribution by the same option."""
    from ssrjax._files.wording import name_list, quote, typed

    is_value = name and re.fullmatch(r"[-+]?[\d.][\d.e+-]*|\w+\([^)]*\d[^)]*\)", name)
    if name and is_value and not frame.candidates(name):
        raise InputError(
            f"{frame.source}: There is no column {quote(name)}.",
            f"Columns: {name_list([column.name for column in frame.columns])}. "
            f"If the {role} is known, give --known-{role} {typed(name)}.",
        )


def _split(frames: list[Frame], text: str, samples: int, skip_unlabelled: bool) -> list[Frame]:
    from ssrjax._files.wording import count, name_list, typed

    name, _, rest = text.partition("=")
    labels = [
        label.strip()
        for row in csv.reader(rest.splitlines(), skipinitialspace=True)
        for label in row
    ]
    if not 0 < len(labels) <= samples or not all(labels):
        present = list(dict.fromkeys(frames[0].find(name).cells.tolist()))
        form = "STRENGTH_LABEL,STRESS_LABEL" if samples == 2 else "LABEL"
        raise InputError(
            f"--split {typed(text)} does not give a label for each sample.",
            f"Write --split {typed(f'{name}={form}')}. Labels: {name_list(present)}.",
        )
    ends = (0, -1)[: max(len(frames), len(labels))]
    chosen = [frames[k].where(name, labels[k], skip_unlabelled) for k in ends]
    # A misspelt label would otherwise lose its row unseen.
    left = Counter(cell for frame in frames for cell in frame.find(name).cells.tolist())
    left -= Counter(cell for frame in chosen for cell in frame.find(name).cells.tolist())
    note = f"Left out {count(left.total(), 'row')} where {name!r} is {name_list(list(left))}."
    return [replace(frame, notes=(*frame.notes, note)) if left else frame for frame in chosen]


def _companions(args: argparse.Namespace, role: str) -> dict[str, str]:
    """The columns that go with one sample. Its own option outranks the one for both."""
    names = {k: getattr(args, f"{role}_{k}") or getattr(args, k, None) for k in _COMPANIONS}
    names |= {"cycle": args.cycle if names["rank"] else None, "groups": args.groups}
    names["area"] = args.area if role == "strength" else None
    return {kind: name for kind, name in names.items() if name}


def records_in(args: argparse.Namespace, role: str) -> Literal["upper", "lower"] | None:
    return getattr(args, f"{role}_records") or args.records


def check_combination(role: str, kinds: Collection[str]) -> None:
    """`kinds` are those of one sample's options, without their dashes."""
    for kind in kinds:
        for other in (other for other in _EXCLUDED.get(kind, ()) if other in kinds):
            what = "censored values" if other in ("censored", "upper") else f"--{other}"
            raise InputError(
                f"The {role} has both --{kind} and {what}.",
                f"Keep one. For one sample alone, there are --strength-{kind} and --stress-{kind}.",
            )


def _check_sources(args: argparse.Namespace, roles: Sequence[str]) -> None:
    sheets = len(args.sheet or ())
    if sheets > 2:
        raise InputError("There are too many sheets.", "Give the strength's, then the stress's.")
    two_tables = sheets == 2 or args.stress_file is not None
    if args.file == "-" and two_tables and args.stress_file in ("-", None):
        raise InputError(
            "Standard input can be read only once.", "Put both samples in it, or name a file."
        )
    for known in set(ROLES) - set(roles):
        own = [known, *(f"{known}-{kind}" for kind in (*_COMPANIONS, "records"))]
        given = [f"--{name}" for name in own if getattr(args, name.replace("-", "_"))]
        given += ["--area"] if args.area and known == "strength" else []
        if given := given + ["a second file or sheet"] * two_tables:
            raise InputError(f"The {known} is known, so it is not read.", f"Leave out {given[0]}.")
    if args.values is not None and (args.strength or args.stress):
        raise InputError(
            "--values names both samples' column.", "Leave out --strength and --stress."
        )
    if args.values is not None and len(roles) == 2 and not (args.split or two_tables):
        raise InputError(
            "--values needs labels that tell the samples apart.",
            "Give --split COLUMN=STRENGTH_LABEL,STRESS_LABEL.",
        )


def _check_companions(args: argparse.Namespace, roles: Sequence[str]) -> None:
    companions = {role: _companions(args, role) for role in roles}
    if args.set_size is not None and args.set_size < 1:
        raise InputError(f"--set-size must be at least 1, not {args.set_size}.")
    for option, given, needed in (
        ("--censored-value", args.censored_value is not None, "censored"),
        ("--censoring left", args.censoring == "left", "censored"),
        ("--cycle", args.cycle is not None, "rank"),
        ("--set-size", args.set_size is not None, "rank"),
    ):
        if given and not any(needed in own for own in companions.values()):
            raise _needs(option, needed)
    if args.scheme and args.censoring == "left":
        raise InputError(
            "--scheme describes right censoring.", "Leave it out with --censoring left."
        )
    for role, own in companions.items():
        if "counts" in own and "rank" in own:
            raise InputError(
                f"The {role} is a ranked set sample, which takes no counts.",
                "Write a row for each unit.",
            )
        if "upper" in own and "censored" in own:
            raise InputError(
                f"The {role} has both upper ends and censoring flags.",
                f"Keep --{role}-upper, and leave the end blank where a unit is still running.",
            )


def _needs(option: str, kind: str) -> InputError:
    return InputError(
        f"{option} needs --{kind}.", f"Give --{kind}, --strength-{kind} or --stress-{kind} COLUMN."
    )
