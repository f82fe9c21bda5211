"""Refuse input options that contradict one another."""

import argparse
from collections.abc import Collection, Sequence

from ssrjax._cli.companions import COMPANIONS, SIDES, companions_in
from ssrjax._errors import InputError

# For each option, the options that the same sample cannot also have.
_EXCLUDED = {
    "rank": ("entry",),
    "removed": ("censored", "upper", "rank", "entry"),
    "records": ("censored", "upper", "rank", "entry", "removed"),
}


def check_combination(role: str, kinds: Collection[str]) -> None:
    """Refuse a forbidden pair among `kinds`, the names of one sample's options, such as "rank"."""
    for kind in kinds:
        for other in (other for other in _EXCLUDED.get(kind, ()) if other in kinds):
            what = "censored values" if other in ("censored", "upper") else f"--{other}"
            raise InputError(
                f"The {role} has both --{kind} and {what}.",
                f"Keep one. For one sample alone, there are --strength-{kind} and --stress-{kind}.",
            )


def check_sources(args: argparse.Namespace, roles: Sequence[str]) -> None:
    """Check the options that say where the samples are. `roles` are the sides to be read."""
    sheets = len(args.sheet or ())
    if sheets > 2:
        raise InputError("There are too many sheets.", "Give the strength's, then the stress's.")
    two_tables = sheets == 2 or args.stress_file is not None
    if args.file == "-" and two_tables and args.stress_file in ("-", None):
        raise InputError(
            "Standard input can be read only once.", "Put both samples in it, or name a file."
        )
    for known in set(SIDES) - set(roles):
        own = [known, *(f"{known}-{kind}" for kind in (*COMPANIONS, "records"))]
        given = [f"--{name}" for name in own if getattr(args, name.replace("-", "_"))]
        if args.area and known == "strength":
            given.append("--area")
        if two_tables:
            given.append("a second file or sheet")
        if given:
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


def check_companions(args: argparse.Namespace, roles: Sequence[str]) -> None:
    """Check the options on censoring, ranks and counts."""
    companions = {role: companions_in(args, role) for role in roles}
    if args.set_size is not None and args.set_size < 1:
        raise InputError(f"--set-size must be at least 1, not {args.set_size}.")
    for option, given, needed in (
        ("--censored-value", args.censored_value is not None, "censored"),
        ("--censoring left", args.censoring == "left", "censored"),
        ("--cycle", args.cycle is not None, "rank"),
        ("--set-size", args.set_size is not None, "rank"),
    ):
        if given and not any(needed in own for own in companions.values()):
            raise needs(option, needed)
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


def needs(option: str, kind: str) -> InputError:
    """The error for an `option` that was given without the kind of column that it describes."""
    return InputError(
        f"{option} needs --{kind}.", f"Give --{kind}, --strength-{kind} or --stress-{kind} COLUMN."
    )
