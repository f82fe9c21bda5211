"""The API reference names everything public, with the real signatures; and links lead somewhere."""

import inspect
import re

import pytest

import ssrjax as ssr
from tests.docs.pages import PAGES, ROOT

REFERENCE = (ROOT / "docs" / "api.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^### `([\w.]+)`\n(.*?)(?=^##)", REFERENCE, re.DOTALL | re.MULTILINE))
EXPORTS = {name: getattr(ssr, name) for name in ssr.__all__}
CLASSES = {
    name: each
    for name, each in EXPORTS.items()
    if inspect.isclass(each) and not issubclass(each, Exception)
} | {"margins.Margin": ssr.margins.Margin, "copulas.Copula": ssr.copulas.Copula}
PROTOCOLS = {"tree_flatten", "tree_unflatten", *dir(tuple)}


def unnamed(names, text):
    return [name for name in names if not re.search(rf"`(\w+\.)?{name}[`(]", text)]


def test_every_export_is_named():
    assert unnamed(ssr.__all__, REFERENCE) == []


@pytest.mark.parametrize("package", ["margins", "copulas", "plots", "datasets"])
def test_every_export_of_a_subpackage_is_named(package):
    names = [name for name in EXPORTS[package].__all__ if f"{package}.{name}" not in SECTIONS]
    assert unnamed(names, SECTIONS[package]) == []


@pytest.mark.parametrize("name", CLASSES)
def test_every_public_member_is_named(name):
    members = {*dir(CLASSES[name]), *inspect.get_annotations(CLASSES[name])}
    members |= set(getattr(CLASSES[name], "__dataclass_fields__", ()))
    public = sorted(each for each in members - PROTOCOLS if not each.startswith("_"))
    assert unnamed(public, SECTIONS[name]) == []


@pytest.mark.parametrize("name", [name for name in EXPORTS if inspect.isfunction(EXPORTS[name])])
def test_signatures_are_the_real_ones(name):
    parameters = inspect.signature(EXPORTS[name]).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert f"`{name}{bare}`".replace("'", '"') in SECTIONS[name]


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
