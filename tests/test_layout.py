"""The tests' folders mirror the source's, without the leading underscores."""

from tests.docs.pages import ROOT

# These test the project as a whole.
UNMIRRORED = {"benchmarks", "docs", "released"}


def folders(root, pattern):
    found = (path.parent.relative_to(root).parts for path in root.rglob(pattern))
    return {"/".join(part.lstrip("_") for part in parts) for parts in found}


def test_each_package_has_a_folder_of_tests_and_each_folder_a_package():
    tests = folders(ROOT / "tests", "test_*.py") - UNMIRRORED
    assert tests == folders(ROOT / "ssrjax", "__init__.py")
