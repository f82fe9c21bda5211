"""The options that give the strength or the stress as a limit or a distribution, not as data."""

import argparse
from typing import TYPE_CHECKING

from ssrjax._cli.companions import SIDES
from ssrjax._errors import InputError

if TYPE_CHECKING:
    from ssrjax.margins import Margin


def add_known_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a known side (the file then holds the other)").add_argument
    add(
        "--known-stress",
        metavar="VALUE",
        help='a fixed limit such as 120, or a distribution such as "normal(110, 6)"',
    )
    add("--known-strength", metavar="VALUE", help="the same, for the strength")


def known_sides(args: argparse.Namespace) -> dict[str, "Margin"]:
    """The known side's distribution, keyed by "strength" or "stress". Empty if neither is known."""
    from ssrjax._notation import parse_side

    given = {role: text for role in SIDES if (text := getattr(args, f"known_{role}")) is not None}
    if len(given) == len(SIDES):
        raise InputError(
            "Both the strength and the stress are known, so there is nothing to estimate.",
            "Leave one of the two options out, or use ssrjax reliability.",
        )
    return {role: parse_side(role, text) for role, text in given.items()}
