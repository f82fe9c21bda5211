"""Makes Ctrl-C end the process.

Python's KeyboardInterrupt is not enough. Python discards it if it is raised inside a callback of
the garbage collector, and JAX installs such a callback. Python also waits at exit for any thread
that is still compiling. So Ctrl-C raises KeyboardInterrupt as usual, but also starts a timer that
ends the process by force.
"""

import contextlib
import os
import signal
import sys
import threading
from typing import NoReturn

from ssrjax._cli import streams

INTERRUPTED = 130
# The time allowed for a normal exit, which is enough to remove a half-written file.
_GRACE_SECONDS = 2.0
_SHOW_CURSOR = b"\x1b[?25h"
_pressed, _announced = threading.Event(), threading.Event()


def install() -> None:
    """Handle Ctrl-C from now on, unless it is ignored or already has a custom handler."""
    if threading.current_thread() is not threading.main_thread():
        return
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    # Python passes this hook the exceptions that it discards.
    report = sys.unraisablehook
    sys.unraisablehook = lambda lost: _leave() if was_pressed() else report(lost)
    signal.signal(signal.SIGINT, _interrupt)


def was_pressed() -> bool:
    """Whether Ctrl-C was pressed.

    Catching KeyboardInterrupt is not enough: an interrupted import may raise another error instead.
    """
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
    """End the process at once, without waiting for threads."""
    with contextlib.suppress(OSError):
        # Show the cursor again, in case a progress bar hid it. Bypass `sys.stderr`, which may have
        # been interrupted in the middle of a write.
        cursor = _SHOW_CURSOR if os.isatty(2) else b""
        os.write(2, cursor if _announced.is_set() else cursor + b"Interrupted.\n")
    os._exit(INTERRUPTED)
