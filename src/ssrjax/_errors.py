"""The errors and the warning that users meet, and the wording that they share."""

import difflib
import os
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class FitError(RuntimeError):
    """A fit has no finite optimum, or did not converge."""


class FitWarning(UserWarning):
    """A result is usable but needs care, such as a parameter on its bound."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, suggesting the nearest."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.5)
    nearest = [c for c in choices if c.lower() == str(name).lower()] or nearest
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")


def choose(kind: str, name: object, known: Iterable[str]) -> str:
    """Return `name` if it is among `known`, else raise."""
    choices = list(known)
    if not isinstance(name, str) or name not in choices:
        raise unknown_name(kind, name, choices)
    return name


def warn(message: str) -> None:
    """Raise a `FitWarning` that points at the caller's line, not at ours."""
    import inspect

    package, level = os.path.dirname(__file__), 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith((package, _CONTEXTLIB)):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)


_CONTEXTLIB = os.path.join(os.path.dirname(os.__file__), "contextlib.py")
