"""What the README and the manual show a command to print is what it prints."""

import doctest
import shlex

import pytest

from ssrjax._cli import main
from tests.docs.pages import PAGES, ROOT, blocks

TRANSCRIPTS = [
    pytest.param(line, shown, id=line, marks=[pytest.mark.slow] * ("ssrjax plan" in line))
    for page in PAGES
    for line, shown in (block.text.split("\n", 1) for block in blocks(page, "console"))
]


@pytest.mark.parametrize(("line", "shown"), TRANSCRIPTS)
def test_the_output_is_real(line, shown, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(line.removeprefix("$ ssrjax"))) == 0
    out = capsys.readouterr().out
    assert doctest.OutputChecker().check_output(shown, out, doctest.ELLIPSIS), out
