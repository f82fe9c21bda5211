"""Errors and warnings. Each holds its cause, position and remedy as data.

By default a message is worded for Python: `copula='frank'`, `strength[3]`. It stores options and
positions separately from the surrounding text, so that the command line can reword them as
`--copula frank`, or as a row and column of a file.
"""

import difflib
import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, Self, TypeAlias, TypeVar

Name = TypeVar("Name", bound=str)
# Maps a sample's name to a function that describes where in the file its k-th value is.
Locators: TypeAlias = Mapping[str, Callable[[int], str]]


class Position(NamedTuple):
    """A value's position: index `offset`, counted from 0, in the argument called `name`."""

    name: str
    offset: int

    def __str__(self) -> str:
        return f"{self.name}[{self.offset}]"


class _Term(NamedTuple):
    python: str
    command: str

    def __str__(self) -> str:
        return self.python


class Phrase(str):
    """A string that keeps its terms and positions as separate pieces, for `for_command`.

    Join phrases with +. An f-string gives a plain string, which loses the pieces.
    """

    _given: tuple[str | _Term | Position, ...]

    def __new__(cls, *pieces: str | _Term | Position) -> Self:
        phrase = super().__new__(cls, "".join(map(str, pieces)))
        phrase._given = pieces
        return phrase

    @property
    def pieces(self) -> list[str | _Term | Position]:
        nested = (each.pieces if isinstance(each, Phrase) else [each] for each in self._given)
        return [piece for own in nested for piece in own]

    def __add__(self, other: str) -> "Phrase":
        return Phrase(self, other)

    def __radd__(self, other: str) -> "Phrase":
        return Phrase(other, self)


class Message(Phrase):
    """What is wrong, and what to do about it."""

    cause: str
    remedy: str

    def __new__(cls, cause: str, remedy: str = "") -> Self:
        message = super().__new__(cls, cause, " " if remedy else "", remedy)
        message.cause, message.remedy = cause, remedy
        return message

    @classmethod
    def of(cls, text: str) -> "Message":
        return text if isinstance(text, Message) else cls(text)

    def prefixed(self, prefix: str) -> "Message":
        return Message(prefix + self.cause, self.remedy)


def term(python: str, command: str) -> Phrase:
    """A phrase with one wording for Python and another for the command line."""
    return Phrase(_Term(python, command))


def option(name: str, value: object = None) -> Phrase:
    """A phrase that names an option and any value: `copula='frank'`, or `--copula frank`."""
    flag = "--" + name.replace("_", "-")
    return term(name, flag) if value is None else term(f"{name}={value!r}", f"{flag} {value}")


def entry(name: str, offset: int) -> Phrase:
    """A phrase that names one value of an argument: `strength[3]`, or its place in a file."""
    return Phrase(Position(name, int(offset)))


def for_command(text: str, locators: Locators | None = None) -> str:
    """`text` with its options and positions worded for the command line."""

    def worded(piece: str | _Term | Position) -> str:
        if isinstance(piece, Position) and locators and piece.name in locators:
            return locators[piece.name](piece.offset)
        return piece.command if isinstance(piece, _Term) else str(piece)

    return "".join(map(worded, text.pieces)) if isinstance(text, Phrase) else text


class _Explained(Exception):
    def __init__(self, cause: object = "", remedy: str = "") -> None:
        text = cause if isinstance(cause, str) else str(cause)
        self.message = Message(text, remedy) if remedy else Message.of(text)
        super().__init__(self.message)

    @property
    def cause(self) -> str:
        """What is wrong."""
        return self.message.cause

    @property
    def remedy(self) -> str:
        """How to correct the problem. Empty if the cause makes that obvious."""
        return self.message.remedy

    @property
    def position(self) -> Position | None:
        """The `name` of the argument and the `offset` of the value at fault, if there is one."""
        return next((each for each in self.message.pieces if isinstance(each, Position)), None)


class InputError(_Explained, ValueError):
    """The input cannot be used. `cause`, `position` and `remedy` hold the message's parts.

    Examples:
        >>> import ssrjax as ssr
        >>> try:
        ...     ssr.Sample([1.0, float("nan")])
        ... except ssr.InputError as error:
        ...     print(error.position.offset, error.remedy)
        1 Remove or correct it: nothing is dropped for you.
    """


class FitError(_Explained, RuntimeError):
    """A fit has no finite optimum, or did not converge. It has a `cause` and a `remedy`."""


class FitWarning(_Explained, UserWarning):
    """A result is usable but needs care. It has a `cause` and a `remedy`."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, suggesting the nearest."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.5)
    nearest = [c for c in choices if c.lower() == str(name).lower()] or nearest
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.", f"{hint}Choose from: {', '.join(choices)}.")


def choose(kind: str, name: object, known: Iterable[Name]) -> Name:
    """Return `name` if it is among `known`, else raise."""
    choices = list(known)
    for choice in choices:
        if isinstance(name, str) and name == choice:
            return choice
    raise unknown_name(kind, name, choices)


def warn(cause: str, remedy: str = "") -> None:
    """Issue a `FitWarning`, attributed to the first calling line outside ssrjax."""
    package, level = os.path.dirname(__file__) + os.sep, 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith((package, _CONTEXTLIB)):
        frame, level = frame.f_back, level + 1
    warnings.warn(FitWarning(cause, remedy), stacklevel=level)


_CONTEXTLIB = os.path.join(os.path.dirname(os.__file__), "contextlib.py")


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that they cannot drive a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
