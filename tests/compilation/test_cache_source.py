"""The cache's key covers all the source that can reach a kernel."""

import ast
import os
import subprocess
import sys

import pytest

from ssrjax._compilation import cache
from tests.docs.pages import ROOT

PACKAGE = cache._PACKAGE
KEYED = set(cache._kernel_source())
# Notes each file whose code runs while a kernel is traced.
WATCHED = """
import sys, warnings, ssrjax as ssr
from ssrjax._compilation.kernel import Kernel
from tests.compilation import ordinary_calls

seen, lower = set(), Kernel._lower
def watched(*arguments):
    sys.setprofile(lambda frame, *_: seen.add(frame.f_code.co_filename))
    try:
        return lower(*arguments)
    finally:
        sys.setprofile(None)
Kernel._lower = watched

warnings.simplefilter("ignore", ssr.FitWarning)
ordinary_calls.many()
x, y = ordinary_calls.MODEL.sample(20, seed=0)
ssr.assess(x, 0.5, 0.9, margins="weibull", system=(2, 3))
ssr.estimator("weibull", "independence")(x, y).standard_error
print(*seen, sep="\\n")
"""


def tree(path):
    return ast.parse(path.read_text("utf-8"))


def defines_a_kernel(path):
    calls = (node.func for node in ast.walk(tree(path)) if isinstance(node, ast.Call))
    return any(ast.unparse(called).split(".")[-1] in ("kernel", "Kernel") for called in calls)


def imported_files(path):
    """The package's own modules that a file imports, anywhere in it."""
    names = []
    for node in ast.walk(tree(path)):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import, which this test cannot follow"
            names += [node.module, *(f"{node.module}.{each.name}" for each in node.names)]
        elif isinstance(node, ast.Import):
            names += [each.name for each in node.names]
    places = [PACKAGE.parent.joinpath(*name.split(".")) for name in names if "ssrjax." in name]
    files = (file for at in places for file in (at.with_suffix(".py"), at / "__init__.py"))
    return {file for file in files if file.is_file()}


def test_it_covers_every_file_that_defines_a_kernel():
    defining = set(filter(defines_a_kernel, PACKAGE.rglob("*.py")))
    assert len(defining) > 20
    assert defining - KEYED == set()


def test_it_covers_all_that_those_files_import():
    imported = set().union(*map(imported_files, KEYED))
    assert PACKAGE / "_numerics" / "newton.py" in imported
    assert imported - KEYED == set()


def test_no_entry_of_its_list_is_stale():
    assert [each for each in cache._KERNEL_SOURCE if not any(PACKAGE.glob(each))] == []


@pytest.mark.slow
def test_it_covers_all_code_that_runs_while_kernels_are_traced():
    """An object that is passed to a kernel could bring code that no import shows."""
    done = subprocess.run(
        [sys.executable, "-c", WATCHED],
        env=os.environ | {"SSRJAX_CACHE": "off", "MPLBACKEND": "agg"},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    ours = {name for name in done.stdout.splitlines() if name.startswith(str(PACKAGE) + os.sep)}
    assert len(ours) > 40
    assert ours - set(map(str, KEYED)) == set()
