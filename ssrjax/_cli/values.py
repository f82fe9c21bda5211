"""Convert the text of options to values.

Most functions here are given to argparse as `type`, so a bad value is reported before JAX loads.
"""

import contextlib
from argparse import ArgumentTypeError, Namespace, _ArgumentGroup
from collections.abc import Iterable
from typing import Any, TypeVar

from ssrjax._errors import InputError

# A copy of the limit in `_numerics/checks.py`. Importing that would make `--help` load NumPy.
MAX_REPLICATES = 10_000_000

_Value = TypeVar("_Value")


def names(text: str) -> list[str]:
    found = [name.strip() for name in text.split(",")]
    if not all(found):
        raise ArgumentTypeError(f"{text!r} lacks a name. Give names with commas between them")
    return found


def name_list(placeholder: str) -> dict[str, Any]:
    """Keywords for `add_argument`, for a repeatable option that takes comma-separated names."""
    return {"type": names, "action": "extend", "metavar": f"{placeholder}[,{placeholder}...]"}


def replicates(text: str) -> int:
    return _whole(text, MAX_REPLICATES, "1000")


def seed(text: str) -> int:
    return _whole(text, 2**64 - 1, "0")


def loads(text: str) -> int:
    with contextlib.suppress(ValueError):
        if float(text).is_integer() and float(text) >= 1:
            return int(float(text))
    raise ArgumentTypeError(f"{text!r} is not a whole number from 1, such as 1000 or 1e6")


def level(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) < 1:
            return float(text)
    raise ArgumentTypeError(f"{text!r} is not a number between 0 and 1. For 95%, give 0.95")


def assignments(text: str) -> list[tuple[str, float]]:
    try:
        # The slope of a label's level has an equals sign in its name.
        pairs = [each.rsplit("=", 1) for each in text.split(",")]
        return [(name.strip(), float(value)) for name, value in pairs]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as stress.lam=0") from None


def add_fixed_option(group: _ArgumentGroup, text: str) -> None:
    text += "; may be repeated"
    group.add_argument(
        "--fixed", type=assignments, action="extend", metavar="NAME=VALUE", help=text
    )


def fixed_in(args: Namespace) -> dict[str, float]:
    return by_name("--fixed", getattr(args, "fixed", None) or ())


def by_name(option: str, pairs: Iterable[tuple[str, _Value]]) -> dict[str, _Value]:
    """An option's (name, value) `pairs` as a dict. Raise if a name is repeated."""
    found: dict[str, _Value] = {}
    for name, value in pairs:
        if name in found:
            raise InputError(f"{option} names {name!r} twice.", "Give it once.")
        found[name] = value
    return found


def _whole(text: str, most: int, example: str) -> int:
    try:
        number = int(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a whole number, such as {example}") from None
    if not 0 <= number <= most:
        raise ArgumentTypeError(f"{number:,} is outside the limits. Give 0 to {most:,}")
    return number
