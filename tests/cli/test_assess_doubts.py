"""`assess` says "Demonstrated" for no wrong reason that a file shows."""

import pytest

from tests.files.common import EIGHT, INPUTS

FAULTS = INPUTS / "faults"


@pytest.fixture
def assess(run):
    return lambda *words: run("assess", *words, "--require", 0.99)


@pytest.mark.parametrize(
    ("name", "column", "load"),
    [
        ("summary_rows", "Festigkeit", 19),
        ("summary_rows_english", "Strength", 17),
        ("header_lost", "Peel strength", 17),
        ("second_table", "Peak stress", 19),
        ("three_line_header", "Top_Stress", 17),
        ("excluded_specimen", "Peak stress", 17),
    ],
)
def test_each_layout_gives_the_verdict_of_its_eight_specimens(assess, name, column, load):
    found = assess(
        FAULTS / f"{name}.csv", "--strength", column, "--known-stress", load, "--json"
    ).json()
    assert (found["n"], found["demonstrated"]) == ({"strength": 8}, load == 17)
    assert found["b_basis"] == pytest.approx(21.91, abs=0.01)
    assert load != 17 or found["bound"] == pytest.approx(0.9979, abs=1e-4)
    assert ("--keep-excluded" in " ".join(found["warnings"])) == (name == "excluded_specimen")


@pytest.mark.slow
def test_a_surv_row_without_a_status_is_missing(assess):
    ends = ("--strength", "life.low", "--strength-upper", "life.high", "--known-stress", 110)
    found = assess(FAULTS / "surv_missing_row.rds", *ends, "--drop-missing", "--json").json()
    assert found["bound"] == pytest.approx(0.9977, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "column", "load"),
    [("three_batches", "batch", 620), ("three_temperatures", "temperature", 200)],
)
def test_nothing_is_demonstrated_over_levels_that_differ(assess, name, column, load):
    words = (FAULTS / f"{name}.csv", "--known-stress", load)
    done = assess(*words)
    assert done.status == 0 and done.out.startswith("Not demonstrated")
    text = " ".join(done.out.split())
    assert f"--split {column}=" in text and "Demonstrated" not in text
    assert f"--batches {column}" in text and f"--covariates {column}" in text
    found, ignored = (assess(*words, *more, "--json").json() for more in ([], ["--ignore", column]))
    assert (found["demonstrated"], len(found["doubts"])) == (False, 1)
    assert (ignored["demonstrated"], ignored["doubts"], ignored["bound"]) == (
        True,
        [],
        found["bound"],
    )
    assert f"Ignored, as --ignore asks: {column!r}." in ignored["notes"]


def test_a_doubt_is_given_whatever_the_bound_and_without_a_requirement(run, assess):
    words = (FAULTS / "three_temperatures.csv", "--known-stress", 330)
    assert "--ignore temperature" in " ".join(assess(*words).out.split())
    found = run("assess", *words, "--json").json()
    assert found["demonstrated"] is None and "'temperature'" in found["summary"][0]


def test_nothing_is_demonstrated_over_unused_flags(assess, csv, tmp_path):
    path, page = csv({"strength": EIGHT, "<b>survived": [0] * 7 + [1]}), tmp_path / "page.html"
    assert assess(path, "--known-stress", 10, "--report", page).out.startswith("Not demonstrated")
    content = page.read_text("utf-8")
    assert "Not demonstrated" in content and "censoring flags" in content and "<b>" not in content
    assert assess(path, "--known-stress", 10, "--ignore", 2).out.startswith("Demonstrated")


@pytest.mark.slow
def test_nothing_is_demonstrated_over_units_that_differ(assess, csv):
    path = csv({"strength (MPa)": EIGHT, "load (kN)": [value / 4 for value in EIGHT[::-1]]})
    found, same = (assess(path, *more, "--json").json() for more in ([], ["--same-units"]))
    assert (found["demonstrated"], same["demonstrated"]) == (False, True)
    assert "--same-units" in found["doubts"][0] and "--same-units" in " ".join(same["notes"])


def test_an_area_is_not_taken_for_the_stress(assess):
    assert "--area 'area (mm2)'" in assess(FAULTS / "force_and_area.csv").refusal()
