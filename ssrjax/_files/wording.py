"""Phrases for notes and errors, in which a user's text stays harmless and on one line."""

import shlex
from collections.abc import Sequence

import numpy as np

_MOST_LISTED = 8
_LONGEST_QUOTE = 60


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that they cannot drive a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def quote(text: object) -> str:
    text = str(text)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def name_list(names: Sequence[str]) -> str:
    return _shortened([quote(name) for name in names[:20]], len(names)) or "none"


def row_list(rows: Sequence[int] | np.ndarray) -> str:
    listed = _shortened([str(row) for row in rows[:_MOST_LISTED]], len(rows))
    return f"row{'' if len(rows) == 1 else 's'} {listed}"


def option(name: str, *values: object) -> str:
    """An option of the reader, as typed on the command line and in Python."""
    flag = "--" + name.replace("_", "-")
    typed = " or ".join(f"{flag} {_as_argument(str(value))}" for value in values)
    return f"{typed} ({name}= in Python)"


def _as_argument(value: str) -> str:
    return f"'{value}'" if value in ".," else shlex.quote(value)


def _shortened(shown: list[str], total: int) -> str:
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")
