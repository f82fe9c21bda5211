"""A progress bar and a notice about compiling, which appear only when work takes long."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    import rich.progress

_PATIENCE_SECONDS = 2.0
# Held while a bar is on the screen. Bars of other threads, or of inner work, would draw over it.
_SCREEN = threading.Lock()


class Progress:
    """A progress bar. `show` is True, False, or None to show it only in a terminal or notebook."""

    def __init__(self, label: str, total: int, show: bool | None = None) -> None:
        watched = _is_terminal() or "ipykernel" in sys.modules
        self._label, self._total, self._done = label, total, 0
        self._due = time.monotonic() + (0 if show else _PATIENCE_SECONDS)
        self._wanted = watched if show is None else show
        self._show, self._exits = show, ExitStack()
        self._bar: rich.progress.Progress | None = None

    def __enter__(self) -> Self:
        self._exits.enter_context(COMPILING.shown(self._show))
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def advance(self, amount: int) -> None:
        self._done += amount
        self._total = max(self._total, self._done)
        is_due = self._bar is None and self._wanted and time.monotonic() >= self._due
        if is_due and _SCREEN.acquire(blocking=False):
            self._exits.callback(_SCREEN.release)
            self._open()
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], total=self._total, completed=self._done)

    def _open(self) -> None:
        from rich import console, progress

        # rich's own notebook display needs ipywidgets; a line that redraws itself does not.
        notebook = "ipykernel" in sys.modules
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("left"),
            console=console.Console(
                stderr=True, force_jupyter=False, force_terminal=notebook or None
            ),
            transient=self._show is None and not notebook,
            redirect_stderr=not notebook,
            redirect_stdout=False,
            refresh_per_second=2,
            speed_estimate_period=3600,  # A study's chunks can be minutes apart.
        )
        self._bar.add_task(self._label, total=self._total, completed=self._done)
        self._exits.callback(self._bar.stop)
        self._bar.start()


class CompilingNotice:
    """Prints one line in a terminal, once the process has spent two seconds compiling."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._active = self._silencers = 0
        self._patience, self._since, self._said = _PATIENCE_SECONDS, 0.0, False
        self._timer: threading.Timer | None = None

    @contextmanager
    def shown(self, show: bool | None) -> Iterator[None]:
        """Say nothing during this block if `show` is False."""
        with self._lock:
            self._silencers += show is False
        try:
            yield
        finally:
            with self._lock:
                self._silencers -= show is False

    @contextmanager
    def during(self, stored: bool) -> Iterator[None]:
        """Count this block as compiling. `stored` says that the result will be cached on disk."""
        with self._lock:
            self._active += 1
            if self._active == 1:
                self._since = time.monotonic()
                if not self._said and _is_terminal():
                    self._timer = threading.Timer(self._patience, self._say, [stored])
                    self._timer.daemon = True
                    self._timer.start()
        try:
            yield
        finally:
            with self._lock:
                self._active -= 1
                if not self._active and self._timer:
                    self._timer.cancel()
                    self._patience -= time.monotonic() - self._since

    def _say(self, stored: bool) -> None:
        import multiprocessing

        with self._lock, suppress(OSError, ValueError):
            # A study's workers share their parent's terminal, and would write across its bar.
            if self._said or self._silencers or multiprocessing.parent_process():
                return
            self._said = True
            once = "once, and is kept for later runs" if stored else "once in each process"
            # While a bar is open, rich replaces standard error, and prints this line above the bar.
            sys.stderr.write(f"Compiling for this kind of model and data. That happens {once}.\n")


COMPILING = CompilingNotice()


def _is_terminal() -> bool:
    stream = getattr(sys.stderr, "rich_proxied_file", sys.stderr)
    return stream is not None and stream.isatty()
