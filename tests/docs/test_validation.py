"""The validation page holds what its script computes today."""

import re

import pytest

from benchmarks.validation.figure import Figure, Gap
from benchmarks.validation.page import EXAMPLES, OPENING, figures_of, section
from tests.conftest import SHARED_DATA
from tests.docs.pages import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
TOP, *SECTIONS = re.split(r"\n(?=## )", (ROOT / "docs" / "validation.md").read_text("utf-8"))
COMPUTED = re.compile(r"(?<= \| )-?[\d.]+(?= \| (?:Yes|See))")


def test_the_page_has_a_section_for_each_example():
    assert (TOP, len(SECTIONS)) == (OPENING, len(EXAMPLES))


@pytest.mark.slow
@pytest.mark.parametrize("k", range(len(EXAMPLES)), ids=[each.title for each in EXAMPLES])
def test_a_section_is_what_the_script_writes(k):
    example = EXAMPLES[k]
    if example.file and not (SHARED_DATA / example.file).exists():
        pytest.skip(f"{example.file} may not be shipped, and is not in ../shared/data")
    figures = figures_of(example, SHARED_DATA)
    assert COMPUTED.sub("", section(example, figures)) == COMPUTED.sub("", SECTIONS[k])
    # Another processor may round the last digit the other way.
    for figure, shown in zip(figures, COMPUTED.findall(SECTIONS[k]), strict=True):
        assert float(shown) == pytest.approx(figure.computed, abs=0.1 ** (figure.places + 1))


@pytest.mark.parametrize("gap", [None, Gap(0.005, "A reason.")])
def test_a_difference_that_nothing_explains_stops_the_script(gap):
    assert "| 1.254 | Yes |" in section(EXAMPLES[0], [Figure("x", "1.25", 1.254, gap)])
    with pytest.raises(ValueError, match="nothing explains"):
        section(EXAMPLES[0], [Figure("x", "1.25", 1.256, gap)])
