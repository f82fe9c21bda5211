"""Runs the examples of the README and the manual."""

import doctest
import re

import matplotlib.pyplot as plt
import pytest

from ssrjax._cli import main
from ssrjax._cli.parser import build_parser
from tests.docs.pages import PAGES, ROOT, blocks, commands, copy_examples

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
DATA = ROOT.parent / "shared" / "data"
SLOW_PAGES = ("batches.md", "jax.md", "own-family.md")
PYTHON = ("python", "pycon")
COMMANDS = list(dict.fromkeys(words for page in PAGES for words in commands(page)))


@pytest.fixture(autouse=True)
def scratch_folder_without_downloads(tmp_path, monkeypatch):
    copy_examples(tmp_path)
    monkeypatch.chdir(tmp_path)
    # Set even where the folder is absent: the dams then raise an error rather than download.
    monkeypatch.setenv("SSRJAX_DATA", str(DATA))
    plt.switch_backend("agg")
    yield
    plt.close("all")


def run_page(page):
    namespace = {"__name__": "__main__"}
    for block in blocks(page, *PYTHON):
        if re.search(r"dams\(\)", block.text) and not DATA.is_dir():
            pytest.skip(f"from line {block.lines_above}, {page.name} needs ../shared/data")
        if block.text.startswith(">>>"):
            check_transcript(page, block, namespace)
        else:
            # The padding gives a traceback the page's own line numbers.
            exec(compile("\n" * block.lines_above + block.text, page, "exec"), namespace)


def check_transcript(page, block, namespace):
    test = doctest.DocTestParser().get_doctest(
        block.text, namespace, page.name, str(page), block.lines_above
    )
    differences = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    failed = runner.run(test, out=differences.append, clear_globs=False).failed
    assert not failed, "".join(differences)
    namespace.update(test.globs)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in SLOW_PAGES))
        for page in PAGES
        if blocks(page, *PYTHON)
    ],
)
def test_python_examples(page):
    run_page(page)


def test_a_wrong_output_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nx = 1\n```\n\n```pycon\n>>> x + 1\n3\n```\n")
    with pytest.raises(AssertionError, match=r"Got:\s+2"):
        run_page(page)


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_commands(words, capsys):
    if words[0] in ("assess", "fit", "compare", "simulate") and "--help" not in words:
        if not (ROOT / words[1]).is_file():
            # It needs a file of the user's, so can only be parsed.
            assert build_parser().parse_args(list(words)).run.__module__.endswith(words[0])
            return
        # The repository's studies are long, so are checked and not run.
        words = (
            words[0],
            str(ROOT / words[1]),
            *words[2:],
            *["--check"] * (words[0] == "simulate"),
        )
    status, (out, err) = main(words), capsys.readouterr()
    assert status == 0, err
    assert out
