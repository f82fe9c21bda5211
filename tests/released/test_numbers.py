"""What the first release printed, seeded samples and replicates included, is printed still."""

import json
from pathlib import Path

import pytest

from tests.released.program import PARTS, numbers

RECORDED = json.loads(Path(__file__).with_name("numbers.json").read_text())


@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
@pytest.mark.parametrize("part", PARTS)
def test_the_numbers_are_those_of_the_first_release(part):
    found, recorded = numbers(PARTS[part]()), RECORDED[part]
    assert recorded
    assert {path: found.get(path) for path in recorded} == pytest.approx(
        recorded, rel=1e-6, abs=1e-12, nan_ok=True
    )
