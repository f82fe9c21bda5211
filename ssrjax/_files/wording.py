"""Phrases for notes and errors. A user's text is escaped, so it prints safely on one line."""

import shlex
from collections.abc import Sequence

import numpy as np

from ssrjax._errors import Phrase, printable, term

_MOST_LISTED = 8
_LONGEST_QUOTE = 60


def quote(text: object) -> str:
    text = str(text)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def name_list(names: Sequence[str]) -> str:
    return shortened([quote(name) for name in names[:20]], len(names)) or "none"


def row_list(rows: Sequence[int] | np.ndarray, total: int | None = None) -> str:
    """A phrase such as "rows 3, 5, 8". Give `total` if `rows` is only the start of the list."""
    listed = shortened([str(row) for row in rows[:_MOST_LISTED]], total or len(rows))
    return f"row{'' if len(rows) == 1 else 's'} {listed}"


def column_letters(position: int) -> str:
    """A spreadsheet's name for the column at `position`, from 0."""
    before = column_letters(position // 26 - 1) if position >= 26 else ""
    return before + chr(ord("A") + position % 26)


def dropped_note(rows: np.ndarray, of: str = "") -> str:
    if not len(rows):
        return f"No rows{of} had to be dropped."
    dropped = count(len(rows), "row")
    return f"Dropped {dropped}{of} with a missing or non-numeric cell ({row_list(rows)})."


def typed(value: object) -> str:
    """A value as it is typed in a shell."""
    return f"'{value}'" if value in (".", ",") else shlex.quote(printable(str(value)))


def setting(name: str, value: object) -> str:
    return term(f"{name}={value!r}", f"--{name.replace('_', '-')} {typed(value)}")


def give(name: str, *values: object) -> str:
    """A sentence that asks the user to set the option `name` to one of `values`."""
    first, *others = (setting(name, value) for value in values)
    return Phrase("Give ", first, *(" or " + other for other in others), ".")


def shortened(shown: list[str], total: int) -> str:
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")
