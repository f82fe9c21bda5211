"""Write to standard output and standard error.

Either may be closed, lead to a full disk, or have an encoding that lacks some characters.
"""

import contextlib
import io
import json
import os
import sys
from collections.abc import Iterator, Mapping

from ssrjax._errors import InputError, printable


def tolerate_any_encoding() -> None:
    """Make standard output escape the characters that it cannot encode, instead of raising."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def put(result: object, end: str = "\n") -> None:
    with _writing():
        print(result, end=end, flush=True)


def put_json(result: Mapping[str, object]) -> None:
    put(json.dumps(result, indent=2, allow_nan=False))


def flush() -> None:
    if sys.stdout is not None:
        with _writing():
            sys.stdout.flush()


def tell(message: str) -> None:
    """Print one line on standard error.

    If that is closed, print nothing: `print(file=None)` would write among the results.
    """
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(printable(message), file=sys.stderr, flush=True)


def abandon_output() -> None:
    """Send standard output to the null device, after a write to it has failed.

    Otherwise Python would retry the write as it exits, and print a traceback.
    """
    with contextlib.suppress(OSError, AttributeError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


@contextlib.contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        abandon_output()
        raise InputError(
            f"Cannot write the results: {error.strerror}.", "Send them somewhere else."
        ) from None
