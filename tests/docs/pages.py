"""Finds the manual's pages, and the examples in them."""

import re
import shlex
import shutil
import textwrap
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
_COMMAND = re.compile(r"(?:^|[|&;] )(?:\$ )?(?:\S*/|python3? -m )?ssrjax (.*)", re.MULTILINE)


class Block(NamedTuple):
    lines_above: int
    text: str


def blocks(page, *languages):
    text = page.read_text("utf-8")
    return [
        Block(text.count("\n", 0, found.start(2)), textwrap.dedent(found[2]))
        for found in _FENCED.finditer(text)
        if found[1] in languages
    ]


def copy_examples(folder):
    """Give a folder the data files that the examples name by their place in a clone."""
    for pattern in ("docs/*.csv", "ssrjax/datasets/data/*.csv"):
        for path in ROOT.glob(pattern):
            (place := folder / path.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, place)


def commands(page):
    """The arguments of each `ssrjax` line, up to any comment, pipe or redirection."""
    for block in blocks(page, "", "sh", "bash"):
        for line in _COMMAND.findall(block.text.replace("\\\n", " ")):
            words = shlex.split(line, comments=True)
            ends = [k for k, word in enumerate(words) if word in ("|", ">", "<", "&&")]
            yield tuple(words[: min(ends, default=None)])
