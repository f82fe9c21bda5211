"""The reference names everything public, docstrings explain it, and links lead somewhere."""

import inspect
import re
from operator import attrgetter

import pytest

import ssrjax as ssr
from tests.docs.pages import PAGES, ROOT

REFERENCE = (ROOT / "docs" / "api.md").read_text("utf-8")
# The name in each mkdocstrings directive, with the members that it lists.
DIRECTIVES = {
    name: re.findall(r"\w+", "".join(re.findall(r"\bmembers: \[([^]]*)\]", options)))
    for name, options in re.findall(r"^::: ssrjax\.([\w.]+)\n((?: .*\n)*)", REFERENCE, re.M)
}
LISTED = [*DIRECTIVES, *(f"{name}.{each}" for name, own in DIRECTIVES.items() for each in own)]
PROTOCOLS = {"tree_flatten", "tree_unflatten", *dir(tuple), *dir(float), *dir(Exception)}


def find(name):
    """None for an attribute that only instances have."""
    try:
        return attrgetter(name)(ssr)
    except AttributeError:
        return None


def is_function(found):
    return inspect.isfunction(found) or inspect.ismethod(found)


def members(kind):
    # What a family inherits, and what a built-in one defines, is for kernels.
    if kind in (ssr.margins.Margin, ssr.copulas.Copula):
        names = set(vars(kind))
    elif issubclass(kind, ssr.margins.Margin | ssr.copulas.Copula):
        names = set()
    else:
        names = set(dir(kind)).union(*map(inspect.get_annotations, kind.__mro__)) - PROTOCOLS
    return {name for name in names if not name.startswith("_")}


def section(docstring, title):
    found = re.search(rf"^{title}:\n((?: .*\n|\n)*)", f"{docstring}\n", re.M)
    return found[1] if found else ""


def entries(text):
    return re.findall(r"^    \**(\w+): +\S", text, re.M)


def test_every_export_is_in_the_reference():
    exports = set(ssr.__all__) - {"__version__"}
    for package in [name for name in exports if inspect.ismodule(find(name))]:
        exports |= {f"{package}.{name}" for name in find(package).__all__}
    assert sorted(exports - set(LISTED)) == [], "name these in docs/api.md"


@pytest.mark.parametrize("name", [name for name in LISTED if inspect.isclass(find(name))])
def test_a_class_lists_and_explains_every_public_member(name):
    kind, listed = find(name), DIRECTIVES.get(name, [])
    assert kind.__doc__
    assert sorted(members(kind) - set(listed)) == [], "list these in docs/api.md"
    described = entries("".join(section(inspect.getdoc(kind), s) for s in ("Attributes", "Args")))
    for member in set(listed) - set(described):
        found = getattr(kind, member, None)
        assert callable(found) or hasattr(found, "__get__"), f"{member} is not under Attributes"
        assert found.__doc__, f"{member} has no docstring"


@pytest.mark.parametrize("name", [name for name in LISTED if is_function(find(name))])
def test_a_docstring_explains_each_argument_and_the_result_and_has_an_example(name):
    function = find(name)
    docstring, signature = inspect.getdoc(function), inspect.signature(function)
    arguments = [each for each in signature.parameters if each != "self"]
    assert entries(section(docstring, "Args")) == arguments
    assert signature.return_annotation is None or section(docstring, "Returns")
    assert ">>> " in section(docstring, "Examples")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
