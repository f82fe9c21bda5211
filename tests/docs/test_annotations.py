"""Annotations must check something."""

import ast
import re

from tests.docs.pages import ROOT


def annotations(tree):
    for node in ast.walk(tree):
        for field in ("annotation", "returns"):
            if found := getattr(node, field, None):
                yield found


def words(node):
    """The names in an expression, quoted ones included."""
    return set(re.findall(r"\w+", ast.unparse(node)))


def definitions(tree):
    """Each name that may stand for a type, with the words that define it."""
    for node in ast.walk(tree):
        if isinstance(node, ast.alias) and node.asname:
            yield node.asname, {node.name}
        elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            for target in getattr(node, "targets", None) or [node.target]:
                if isinstance(target, ast.Name) and re.match(r"_*[A-Z]", target.id):
                    yield target.id, words(node.value)


def share_with_any(sources):
    trees = [ast.parse(source) for source in sources]
    aliases, loose = [each for tree in trees for each in definitions(tree)], {"Any"}
    while more := {name for name, meaning in aliases if meaning & loose} - loose:
        loose |= more
    found = [bool(words(each) & loose) for tree in trees for each in annotations(tree)]
    return sum(found) / len(found)


def test_at_most_8_percent_of_annotations_hold_any():
    sources = [path.read_text("utf-8") for path in (ROOT / "ssrjax").rglob("*.py")]
    assert share_with_any(sources) <= 0.08


def test_any_is_seen_through_aliases_and_quotes():
    aliases = "from typing import Any as Loose\nReal = Loose\nPair = tuple[Real, Real]"
    assert share_with_any([aliases, "def f(a: 'list[Pair]', b: int, c: t.Any) -> str: ..."]) == 0.5
