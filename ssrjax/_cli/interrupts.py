"""Makes Ctrl-C end the process.

Python's KeyboardInterrupt alone does not: it is dropped if it lands in a callback of the garbage
collector, where JAX has one, and then exit waits for any thread that is still compiling.
"""

import contextlib
import os
import signal
import sys
import threading
from typing import NoReturn

from ssrjax._cli import streams

INTERRUPTED = 130
# Long enough to remove a half-written file.
_GRACE_SECONDS = 2.0
_SHOW_CURSOR = b"\x1b[?25h"
_pressed, _announced = threading.Event(), threading.Event()


def install() -> None:
    """For the rest of the process, unless Ctrl-C is ignored or someone else handles it."""
    if threading.current_thread() is not threading.main_thread():
        return
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    report = sys.unraisablehook
    sys.unraisablehook = lambda lost: _leave() if was_pressed() else report(lost)
    signal.signal(signal.SIGINT, _interrupt)


def was_pressed() -> bool:
    """An import that is cut short may raise some other error in KeyboardInterrupt's place."""
    return _pressed.is_set()


def announce() -> int:
    _announced.set()
    streams.tell("Interrupted.")
    return INTERRUPTED


def _interrupt(*_: object) -> NoReturn:
    if was_pressed():
        _leave()
    _pressed.set()
    deadline = threading.Timer(_GRACE_SECONDS, _leave)
    deadline.daemon = True
    deadline.start()
    raise KeyboardInterrupt


def _leave() -> NoReturn:
    with contextlib.suppress(OSError):
        # A progress bar hides the cursor. Unbuffered, as the streams may be in mid-write.
        cursor = _SHOW_CURSOR if os.isatty(2) else b""
        os.write(2, cursor if _announced.is_set() else cursor + b"Interrupted.\n")
    os._exit(INTERRUPTED)
