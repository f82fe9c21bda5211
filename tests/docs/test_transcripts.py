"""What the README and the manual show a command to print is what it prints."""

import doctest
import re
import shlex

import pytest

from ssrjax._cli import main
from tests.docs.pages import PAGES, blocks, copy_examples

TRANSCRIPTS = [
    pytest.param(
        line, shown, id=line, marks=[pytest.mark.slow] * bool(re.search(" plan | --batches ", line))
    )
    for page in PAGES
    for line, shown in (block.text.split("\n", 1) for block in blocks(page, "console"))
]


@pytest.mark.parametrize(("line", "shown"), TRANSCRIPTS)
def test_the_output_is_real(line, shown, capsys, monkeypatch, tmp_path):
    copy_examples(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(line.removeprefix("$ ssrjax"))) == 0
    out = capsys.readouterr().out
    assert doctest.OutputChecker().check_output(shown, out, doctest.ELLIPSIS), out
