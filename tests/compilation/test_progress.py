"""What a terminal is told while kernels compile."""

import io
import sys
import threading

import pytest

from ssrjax._compilation import kernel as kernel_module, progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def compile_slowly(monkeypatch):
    """Compiles a new kernel, whose tracing lasts until the notice has had its say."""
    monkeypatch.setenv("SSRJAX_CACHE", "off")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0.0)
    notice = progress.CompilingNotice()
    for module in (progress, kernel_module):
        monkeypatch.setattr(module, "COMPILING", notice)

    def double(x):
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer) and thread.function == notice._say:
                thread.join()
        return 2 * x

    return lambda: kernel_module.kernel(policy="costly")(double).once(1.0)


@pytest.mark.parametrize(
    ("stream", "show", "lines"), [(Terminal, None, 1), (Terminal, False, 0), (io.StringIO, None, 0)]
)
def test_only_a_terminal_is_told_and_only_once(stream, show, lines, compile_slowly, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream())
    with progress.Progress("Runs", 2, show):
        assert compile_slowly() == compile_slowly() == 2
    line = "Compiling for this kind of model and data. That happens once in each process.\n"
    assert sys.stderr.getvalue() == line * lines


def test_a_stored_kernel_is_said_to_be_kept(compile_slowly, monkeypatch, tmp_path):
    monkeypatch.setenv("SSRJAX_CACHE", str(tmp_path))
    monkeypatch.setattr(sys, "stderr", Terminal())
    compile_slowly()
    assert "once, and is kept for later runs" in sys.stderr.getvalue()


def test_the_line_replaces_an_open_bar_which_is_drawn_again_below(compile_slowly, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with progress.Progress("Runs", 2, True) as bar:
        bar.advance(1)
        compile_slowly()
    before, after = sys.stderr.getvalue().split("Compiling")
    assert before.endswith("\r\x1b[2K")
    assert "Runs" in after.partition("\n")[2]
