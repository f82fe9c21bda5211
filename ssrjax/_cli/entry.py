"""Runs a command, and turns whatever stops it into one message and an exit status."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence

from ssrjax._cli import interrupts, streams
from ssrjax._cli.parser import build_parser
from ssrjax._compilation.progress import COMPILING
from ssrjax._errors import FitError, FitWarning, InputError, for_command

FAILED, BAD_INPUT, CLOSED_PIPE = 1, 2, 141


def run(argv: Sequence[str] | None) -> int:
    """Run a command and return its exit status.

    If `argv` is None, this process is the `ssrjax` program. Only then are its handling of Ctrl-C
    and its garbage collector changed.
    """
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        if argv is None:
            interrupts.install()
            # Collect garbage rarely, and not at exit. Importing JAX and tracing functions create
            # millions of long-lived objects, which each collection would scan in vain.
            gc.set_threshold(200_000, 20, 100)
            atexit.register(gc.freeze)
            # JAX compiles sooner if it records no Python traceback for each operation.
            os.environ.setdefault("JAX_TRACEBACK_IN_LOCATIONS_LIMIT", "0")
        streams.tolerate_any_encoding()
        status = _run(words)
        streams.flush()
        return status
    except (InputError, FitError) as error:
        # Messages are reworded to name options, such as `--copula frank`. Those of `simulate` are
        # not, because a study file uses the Python names as its keys.
        message = error.message if words[:1] == ["simulate"] else for_command(error.message)
        return _stop(BAD_INPUT if isinstance(error, InputError) else FAILED, message)
    except KeyboardInterrupt:
        return interrupts.announce()
    except BrokenPipeError:
        streams.abandon_output()
        return CLOSED_PIPE
    except MemoryError:
        return _stop(FAILED, "Out of memory. Use fewer replicates, methods or rows.")
    except Exception as error:
        if os.environ.get("SSRJAX_DEBUG"):
            raise
        cause = f"{type(error).__name__}: {error}"
        return _stop(FAILED, f"Unexpected {cause}. Set SSRJAX_DEBUG=1 to see where.")


def _run(words: list[str]) -> int:
    """Parse the arguments and run the command, printing each distinct warning once."""
    try:
        args = build_parser().parse_args(words)
    except SystemExit as leaving:
        return int(leaving.code or 0)
    args.words = words
    seen: set[str] = set()

    def show_once(message: Warning | str, *_: object, **__: object) -> None:
        text = for_command(message.message) if isinstance(message, FitWarning) else str(message)
        if text not in seen:
            seen.add(text)
            streams.tell(f"Warning: {text}")

    with warnings.catch_warnings(), COMPILING.shown(getattr(args, "progress", None)):
        warnings.simplefilter("always", FitWarning)
        warnings.showwarning = show_once
        return args.run(args) or 0


def _stop(status: int, message: str) -> int:
    if interrupts.was_pressed():
        return interrupts.announce()
    streams.tell(f"Error: {message}")
    return status
