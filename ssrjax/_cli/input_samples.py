"""Load the samples that the options describe, from the tables that they name."""

import argparse
import contextlib
import re
from collections.abc import Sequence

from ssrjax._cli.companions import COMPANIONS, SIDES, companions_in
from ssrjax._cli.input_checks import needs
from ssrjax._cli.input_tables import ignored_names, read_tables
from ssrjax._errors import InputError
from ssrjax._files.column import column_list
from ssrjax._files.frame import Frame
from ssrjax._files.samples import LoadedData, load_samples
from ssrjax._files.sides import Request, find_sides
from ssrjax._files.wording import quote, typed


def load_input(
    args: argparse.Namespace,
    paired: bool,
    tables: list[Frame] | None = None,
    roles: Sequence[str] = SIDES,
    needs_stress: bool = True,
) -> LoadedData:
    """Load the samples that `args` describe. If `paired`, each row is kept or dropped as a pair.

    `roles` are the sides to read. Give `tables` if `read_tables` was already called, because
    standard input cannot be read twice. Unless it `needs_stress`, a table that has no column for
    the stress gives the strength alone.
    """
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
            is_shared = kind in (*COMPANIONS, "cycle", "groups")
            for_both = is_shared and getattr(args, f"{role}_{kind}", None) is None
            if for_both and not frame.candidates(name) and any(t.candidates(name) for t in tables):
                del names[kind]
                if kind != "groups":
                    lacks = f"The {role}'s table has no column {name!r}"
                    notes.append(f"{lacks}, so --{kind} does not apply to it.")
        own = list(dict.fromkeys(column for name in ignored for column in frame.candidates(name)))
        requests[role] = Request(frame, getattr(args, role) or args.values, names, own)
    if not needs_stress and len(tables) == 1:
        requests = _with_columns(requests)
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


def _with_columns(requests: dict[str, Request]) -> dict[str, Request]:
    """Both requests if their columns can be found, and else the strength's if its column can."""
    alone = {"strength": requests["strength"]}
    for candidate in (requests, alone):
        with contextlib.suppress(InputError):
            find_sides(candidate)
            return candidate
        if alone["strength"].frame.matching("stress")[1:]:
            break  # Several columns are called so, and the user must choose.
    return requests


def _refuse_value_for_column(role: str, name: str | None, frame: Frame) -> None:
    """Suggest `--known-stress 120` to a user who gave `--stress 120`, and likewise for strength.

    The mistake is likely, because in `plan` and `reliability` that option does take a value.
    """
    is_value = name and re.fullmatch(r"[-+]?[\d.][\d.e+-]*|\w+\([^)]*\d[^)]*\)", name)
    if name and is_value and not frame.candidates(name):
        raise InputError(
            f"{frame.source}: There is no column {quote(name)}.",
            f"Columns: {column_list(frame.columns)}. "
            f"If the {role} is known, give --known-{role} {typed(name)}.",
        )
