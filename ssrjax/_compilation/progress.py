"""A progress bar that appears only once work has proved long."""

import sys
import time
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    import rich.progress

_PATIENCE_SECONDS = 2.0


class Progress:
    """`show` is True, False, or None to show the bar only in a terminal or a notebook."""

    def __init__(self, label: str, total: int, show: bool | None = None) -> None:
        watched = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
        self._label, self._total, self._done = label, total, 0
        self._due = time.monotonic() + (0 if show else _PATIENCE_SECONDS)
        self._wanted = watched if show is None else show
        self._transient = show is None
        self._bar: rich.progress.Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def advance(self, amount: int) -> None:
        self._done += amount
        if self._bar is None and self._wanted and time.monotonic() >= self._due:
            self._open()
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=self._done)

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
            transient=self._transient and not notebook,
            redirect_stderr=not notebook,
            redirect_stdout=False,
            refresh_per_second=2,
            speed_estimate_period=3600,  # A study's chunks can be minutes apart.
        )
        self._bar.add_task(self._label, total=self._total, completed=self._done)
        self._bar.start()
