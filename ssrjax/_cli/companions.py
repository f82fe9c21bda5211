"""The options that name companion columns.

A "companion" is a column that accompanies a sample's values, such as censoring flags or counts. Its
"kind" is the name of its option, such as `censored`. A sample's "role" is strength or stress.
"""

import argparse
from typing import Literal, NamedTuple

from ssrjax._cli.effect_options import batches_in, terms_in

SIDES = ("strength", "stress")


class _Companion(NamedTuple):
    """One kind of companion, which has the options `--strength-KIND` and `--stress-KIND`."""

    section: str  # The heading under which `--help` lists the options.
    help: str
    for_both: bool = True  # Whether there is also `--KIND`, which applies to both samples.


COLUMNS = "columns (by name, or by position from 1)"
CENSORING, RANKED = "censoring", "ranked set samples"
SELECTED = "truncated, progressive and record samples"
COMPANIONS = {
    "counts": _Companion(COLUMNS, "how many units each row stands for"),
    "censored": _Companion(CENSORING, "flags that mark censored values"),
    "upper": _Companion(CENSORING, "upper ends of intervals (a blank or NA end is open)", False),
    "rank": _Companion(RANKED, "each value's rank in its set, from 1"),
    "entry": _Companion(SELECTED, "each unit's age when observation began (left truncation)"),
    "removed": _Companion(SELECTED, "how many units were withdrawn at each failure"),
}


def companions_in(args: argparse.Namespace, role: str) -> dict[str, str]:
    """The names of one sample's companion columns, by kind. `--ROLE-KIND` overrides `--KIND`."""
    from ssrjax._files.names import CONDITION

    names = {k: getattr(args, f"{role}_{k}") or getattr(args, k, None) for k in COMPANIONS}
    names |= {"cycle": args.cycle if names["rank"] else None, "groups": args.groups}
    names["area"] = args.area if role == "strength" else None
    names["batches"] = batches_in(args, role)
    names |= {CONDITION + name: name for name in terms_in(args, role).values()}
    return {kind: name for kind, name in names.items() if name}


def records_in(args: argparse.Namespace, role: str) -> Literal["upper", "lower"] | None:
    """Whether one sample consists of upper or of lower record values. None if it does not."""
    return getattr(args, f"{role}_records") or args.records
