"""Standard output and standard error, which may be closed, full or unable to spell a name."""

import contextlib
import io
import json
import os
import sys
from collections.abc import Iterator, Mapping

from ssrjax._errors import InputError
from ssrjax._presentation.tables import harmless


def tolerate_any_encoding() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def put(result: object) -> None:
    with _writing():
        print(result, flush=True)


def put_json(result: Mapping[str, object]) -> None:
    put(json.dumps(result, indent=2, allow_nan=False))


def flush() -> None:
    if sys.stdout is not None:
        with _writing():
            sys.stdout.flush()


def tell(message: str) -> None:
    """One line on standard error. With that closed, print() would fall back on the results."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(harmless(message), file=sys.stderr, flush=True)


def abandon_output() -> None:
    """Keep Python from trying the same write again, with a traceback, as it exits."""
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
