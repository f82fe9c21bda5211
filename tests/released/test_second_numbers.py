"""What the second release gave, with its names, flags and JSON keys, is given still."""

import json
from pathlib import Path

import pytest

from tests.released.second_program import PARTS, leaves

RECORDED = json.loads(Path(__file__).with_name("second_numbers.json").read_text())
# These share most of their kernels. The others would add minutes of compiling to `make test`.
QUICK = {
    "bounds",
    "fixed_limit",
    "known_sides",
    "quantities",
    "one_margin",
    "report",
    "planning",
    "pure_estimator",
}
# Wrong results that have been corrected. Under repeated loads, the distribution-free R was that of
# a single load. It is now None, as the release's own manual says.
CORRECTED = {"report_with_a_posterior": "/distribution_free"}
# Fallbacks of `auto` that missed too often, or contradicted other bounds, and have been replaced.
# These keep their names and types, but not their values.
REPLACED = {
    "bounds": ("/groups/",),
    "verdicts_on_a_known_stress": ("/groups/",),
    "bounds_of_pairs": ("/on a bound/",),
    "bounds_with_a_threshold": ("/1/",),
    "bounds_of_the_modified_weibull": ("/tail/1/auto/", "/tail/1/bound/"),
}


def expected(value):
    if isinstance(value, float):
        return pytest.approx(value, rel=1e-6, abs=1e-12, nan_ok=True)
    return value


@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
@pytest.mark.parametrize(
    "part",
    [pytest.param(part, marks=() if part in QUICK else pytest.mark.slow) for part in RECORDED],
)
def test_the_results_are_those_of_the_second_release(part):
    found, recorded = leaves(PARTS[part]()), RECORDED[part]
    if wrong := CORRECTED.get(part):
        recorded = {p: v for p, v in recorded.items() if not p.startswith(wrong)} | {wrong: None}
    assert len(recorded) > 1
    assert [path for path in recorded if path not in found] == []
    changed = {
        path: (kept, found[path])
        for path, kept in recorded.items()
        if type(found[path]) is not type(kept)
        or (found[path] != expected(kept) and not path.startswith(REPLACED.get(part, ())))
    }
    assert changed == {}


def test_every_part_has_a_record():
    assert PARTS.keys() == RECORDED.keys() >= QUICK
