"""Checks of a study's settings, whose errors begin with the key at fault."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from ssrjax._errors import InputError, choose, printable
from ssrjax._files.wording import quote

Checked = TypeVar("Checked")


@contextlib.contextmanager
def blame(key: str) -> Iterator[None]:
    """Prefix `key` to the message of any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(error.message.prefixed(f"{printable(key)}: ")) from None


def entries(key: str, value: object) -> list[tuple[str, object]]:
    """Return (key, entry) for a single value or for each in a list. "n#2" is n's second entry."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str) or not isinstance(value, Sequence):
        return [(key, value)]
    if not value:
        raise InputError(f"{key}: The list is empty.", "Give at least one entry.")
    return [(f"{key}#{position}", entry) for position, entry in enumerate(value, 1)]


def check_each(
    listed: Iterable[tuple[str, object]], check: Callable[[object], Checked]
) -> list[Checked]:
    """Return `check(value)` for each (key, value). An error begins with the key at fault."""
    found = []
    for key, value in listed:
        with blame(key):
            found.append(check(value))
    return found


def table(
    key: str, value: object, known: Iterable[str], needed: Iterable[str] = ()
) -> dict[str, object]:
    """Return `value` as a dict, checking that it has only `known` keys and all `needed` keys."""
    prefix, known = f"{key}." if key else "", list(known)
    if not isinstance(value, Mapping):
        raise InputError(f"{key}: {quote(value)} is not a table. Its keys are {', '.join(known)}.")
    for name in value:
        with blame(f"{prefix}{name}"):
            choose("key", name, known)
    for name in needed:
        if name not in value:
            raise InputError(f"{prefix}{name}: This key is missing.", "Add it.")
    return dict(value)


def checked_label(key: str, label: object) -> str:
    if not isinstance(label, str) or not label.strip():
        raise InputError(f"{printable(key)}: A label must be some text, not {label!r}.")
    return label


def refuse_repeats(key: str, values: Sequence[object], remedy: str = "Give it once.") -> None:
    for position, value in enumerate(values):
        if value in values[:position]:
            raise InputError(f"{key}#{position + 1}: {quote(value)} comes twice. {remedy}")
