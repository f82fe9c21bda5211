"""What only a whole process shows: imports, pipes, encodings and signals."""

import os
import subprocess
import sys

import pytest

WEIBULLS = ["--margins", "weibull", "--copula", "independence", "--method", "mle"]


def python(*words, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([sys.executable, *words], timeout=300, **options)


def imported(finished):
    return {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}


@pytest.mark.parametrize(
    ("line", "status"),
    [("--help", 0), ("--version", 0), ("fit --help", 0), ("simulate -h", 0), ("fit x --sed", 2)],
)
def test_parsing_loads_neither_jax_nor_numpy(line, status):
    finished = python("-X", "importtime", "-m", "ssrjax", *line.split())
    assert finished.returncode == status
    assert imported(finished) & {"jax", "numpy", "argparse"} == {"argparse"}


def test_a_fit_from_a_pipe_to_an_ascii_terminal_loads_only_what_it_needs(fibres_file):
    finished = python(
        *("-X", "importtime", "-m", "ssrjax", "fit", "-", *WEIBULLS),
        input=fibres_file.read_text().replace("mm20", "Ömerli"),
        encoding="utf-8",
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert finished.returncode == 0
    assert r"\xd6merli" in finished.stdout
    heavy = {"matplotlib", "rich", "pandas", "scipy.stats", "blackjax", "optax", "openpyxl"}
    assert not imported(finished) & heavy


def test_a_closed_pipe_is_quiet(fibres_file):
    read, write = os.pipe()
    os.close(read)
    finished = python("-m", "ssrjax", "fit", str(fibres_file), *WEIBULLS, stdout=write)
    os.close(write)
    assert (finished.returncode, finished.stderr) == (141, "")


@pytest.mark.parametrize(
    "work",
    [
        "press()",
        "gc.callbacks.append(press); gc.collect()",
        "try: press()\n    except KeyboardInterrupt: raise ImportError",
        "try: press()\n    except KeyboardInterrupt: time.sleep(200)",
    ],
)
def test_ctrl_c_ends_the_process_wherever_it_lands(work):
    script = f"""
import gc, signal, sys, time
from ssrjax._cli import demo, main
signal.signal(signal.SIGINT, signal.default_int_handler)
def press(*_):
    signal.raise_signal(signal.SIGINT)
def run(_):
    {work}
    print("went on")
demo.run = run
sys.exit(main())
"""
    finished = python("-c", script, "demo")
    assert (finished.returncode, finished.stdout, finished.stderr) == (130, "", "Interrupted.\n")


def test_ctrl_c_while_the_command_is_imported_ends_it_quietly():
    script = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
before = set(sys.modules)
from ssrjax._cli import main
# Until `main` runs, nothing of ours can catch Ctrl-C, so next to nothing may be imported.
assert set(sys.modules) - before == {"ssrjax", "ssrjax._cli"}
class Press:
    def find_spec(self, *_):
        signal.raise_signal(signal.SIGINT)
sys.meta_path.insert(0, Press())
sys.exit(main())
"""
    finished = python("-c", script, "demo")
    assert (finished.returncode, finished.stdout, finished.stderr) == (130, "", "Interrupted.\n")
