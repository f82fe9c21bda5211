"""What unused columns and units say against a verdict."""

import re

import numpy as np
import pytest
from scipy import stats

from ssrjax._files.differences import p_of_levels, p_of_trend
from tests.files.common import BOTH, EIGHT, INPUTS, NUMBERED, refusal, rows, strengths

FORCE_AND_AREA = INPUTS / "faults/force_and_area.csv"


def two_levels(name, levels=("A", "B"), shift=5.0):
    cells = [f"|{levels[k // 4]},{v + shift * (k // 4):.2f}" for k, v in enumerate(EIGHT)]
    return f"{name},strength" + "".join(cells)


@pytest.mark.parametrize(
    "name",
    [
        "batch",
        "Lot No.",
        "heat_id",
        "PanelID",
        "Charge",
        "Test temperature (°C)",
        "temp_C",
        "T (°F)",
        "Condition",
    ],
)
@pytest.mark.parametrize("levels", [("A", "B"), (20, 80), (0, 1), (22.5, 80.5)])
def test_a_batch_or_condition_whose_levels_differ_is_a_doubt(loaded, name, levels):
    text = two_levels(name, levels)
    (doubt,) = loaded(text).doubts
    assert repr(name) in doubt and "--split" in doubt and "--ignore" in doubt
    assert loaded(two_levels(name, levels, shift=0)).cautions == ()
    assert loaded(text, f"--split '{name}={levels[0]}'").cautions == ()
    ignored = loaded(text, f"--ignore '{name}'")
    assert ignored.cautions == ()
    assert f"Ignored, as --ignore asks: {name!r}." in ignored.notes
    assert ignored.notes[-1].startswith("Overruled by --ignore") and "p = " in ignored.notes[-1]


@pytest.mark.parametrize("shift", [2.0, 2.2, 2.3, 2.5])
def test_the_line_is_drawn_at_one_percent(loaded, shift):
    p = stats.f_oneway(EIGHT[:4], np.add(EIGHT[4:], shift)).pvalue
    assert 0.005 < p < 0.02
    assert bool(loaded(two_levels("batch", shift=shift)).doubts) == (p < 0.01)


def test_the_tests_agree_with_scipy():
    rng = np.random.default_rng(0)
    for _ in range(20):
        levels, counts, x = rng.integers(0, 4, 30), rng.integers(1, 4, 30), rng.normal(size=30)
        y = rng.normal(100 + levels + x, 3)
        units, own = np.repeat(y, counts), np.repeat(levels, counts)
        anova = stats.f_oneway(*(units[own == k] for k in set(own))).pvalue
        assert p_of_levels(y, counts, levels) == pytest.approx(anova, rel=1e-8)
        assert p_of_levels(np.exp(y), counts, levels) == pytest.approx(anova, rel=1e-8)
        slope = stats.linregress(np.repeat(x, counts), units).pvalue
        assert p_of_trend(y, counts, x) == pytest.approx(slope, rel=1e-8)


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        (
            two_levels("batch")
            .replace("|A", "|", 4)
            .replace("|", "|A", 1)
            .replace("|B", "|")
            .replace("|,31", "|B,31"),
            "batch",
            "levels",
        ),
        ("temperature,strength" + rows("{f},{v}"), "temperature", "change with it"),
        ("temperature,strength" + rows("{f} °C,{v}"), "temperature", "change with it"),
        ("lot,strength" + rows("=(formula),{v}"), "lot", "cannot be checked"),
        (NUMBERED + "|" + rows("{i},{f}"), "id", "starts its count again in row 11"),
        (
            "time,strength" + "".join(f"|{k / 10},{k * k / 3:.2f}" for k in range(9)),
            "time",
            "raw curve",
        ),
    ],
)
def test_other_doubts_from_an_unused_column(loaded, text, column, cause):
    (doubt,) = loaded(text).doubts
    assert cause in doubt and f"--ignore {column}" in doubt
    assert loaded(text, f"--ignore {column}").cautions == ()


@pytest.mark.parametrize(
    "text",
    [
        two_levels("operator"),
        two_levels("fixture", (1, 2)),
        "id,strength"
        + "".join(f"|{'AB'[k // 4]}{k % 4},{v + 5 * (k // 4)}" for k, v in enumerate(EIGHT)),
    ],
)
def test_other_labels_that_separate_the_strengths_get_a_warning(loaded, text):
    data = loaded(text)
    assert (len(data.cautions), data.doubts) == (1, ())
    assert "strengths differ" in data.cautions[0]


@pytest.mark.parametrize(
    ("name", "usual", "last"),
    [
        ("survived", 0, 1),
        ("survived", "yes", "yes"),
        ("failed", 0, 0),
        ("Bruch", "ja", "nein"),
        ("run-out", "", "x"),
        ("status", "F", "S"),
        ("d", 1, 0),
        ("result", "fail", "pass"),
        ("remark", "", "did not break"),
        ("sign", "=", "<"),
    ],
)
def test_unused_censoring_flags_are_a_doubt(loaded, name, usual, last):
    text = f"strength,{name}" + rows(f"{{v}},{usual}") + f"|30,{last}"
    (doubt,) = loaded(text).doubts
    assert f"--censored {name}" in doubt and f"--ignore {name}" in doubt
    assert loaded(text, f"--ignore {name}").cautions == ()
    assert loaded(text, f"--censored {name} --censored-value '{last}'").doubts == ()


def test_flags_that_differ_among_survivors_are_a_doubt(loaded):
    (doubt,) = loaded("strength,status" + rows(">150,pass") + "|>150,fail").doubts
    assert "--censored status" in doubt


@pytest.mark.parametrize(("name", "flag"), [("failed", 1), ("broke", "yes"), ("status", 1)])
def test_flags_named_for_failure_are_a_doubt_until_the_censored_one_is_named(loaded, name, flag):
    text = f"strength,{name}" + rows(f"150,{flag}")
    data = loaded(text, f"--censored {name}")
    assert data.cautions == data.doubts
    assert "marks failures" in data.doubts[0]
    for value in (0, 1):
        assert loaded(text, f"--censored {name} --censored-value {value}").doubts == ()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("strength,censored" + rows("{v},0"), ""),
        ("strength,failed" + rows("{v},yes"), ""),
        ("strength,failure" + rows("{v},cohesive") + "|25,adhesive", ""),
        ("strength,mode of failure" + rows("{v},LG{b}"), ""),
        ("strength,a,failed" + rows("{v},0,1") + "|30,1,0", "--censored a"),
        ("strength,failed" + rows("{v},1") + "|>30,0", ""),
        ("strength,status" + rows(">150,pass") + "|<150,fail", ""),
        ("strength,survived" + rows(">150,yes"), ""),
        ("time,strength" + rows("{i}0,{v}"), ""),
        ("strength,material strength,panel thickness" + rows("{v},{f},{f}"), ""),
    ],
)
def test_columns_that_raise_no_doubt(loaded, text, options):
    assert loaded(text, options).doubts == ()


@pytest.mark.parametrize(
    ("header", "differ"),
    [
        ("strength (MPa),load (kN)", True),
        ("strength,load|MPa,ksi", True),
        ("strength,load|(N),(kN)", True),
        ("strength_MPa,stress_psi", True),
        ("Rm / MPa,stress in GPa", True),
        ("strength (t),load (kN)", True),
        ("Прочность (МПа),Нагрузка (кН)", True),
        ("Strength..MPa.,StressKsi", True),
        ('"strength (MPa, dry)",stress (ksi) peak', True),
        ("strength (min) (MPa),stress (MPa)", False),
        ("strength [MN],load [mN]", True),
        ("strength (MPa),stress (N/mm²)", False),
        ("strength,stress|N/mm^2,mpa", False),
        ("strength (MPa),stress", False),
        ("strength (dry),stress (wet)", False),
        ("type_a,type_s", False),
    ],
)
def test_units_that_differ_are_a_doubt(loaded, header, differ):
    text = header + rows("{f},{v}")
    assert ["--same-units" in doubt for doubt in loaded(text, "", BOTH).doubts] == [True] * differ
    same = loaded(text, "--same-units", BOTH)
    assert same.doubts == () and "as --same-units asks" in " ".join(same.notes)


def test_ignore_takes_lists_and_names_with_commas(loaded):
    text = 'a,b,"c, mm",x' + rows("{f},{f},{f},{v}")
    assert strengths(loaded(text, "--ignore a,B --ignore 'c, mm'")) == EIGHT
    assert "no column 'e'" in refusal(loaded, text, "--ignore a,e")
    assert "both used and ignored" in refusal(loaded, text, "--ignore a --strength a")


@pytest.mark.parametrize("roles", [BOTH, BOTH[:1]])
@pytest.mark.parametrize("name", ["area", "Width", "gauge_length", "Dicke [mm]", "S0 (mm²)", "A0"])
def test_a_size_is_never_guessed_to_be_a_sample(loaded, name, roles):
    assert "--area" in refusal(loaded, f"force,{name}" + rows("{f},{v}"), "", roles)
    assert strengths(loaded(f"force,{name}" + rows("{f},{v}"), "--strength 2")) == EIGHT


@pytest.mark.parametrize("name", ["elongation", "temperature", "E modulus", "b (mm)"])
def test_another_quantity_is_not_guessed_to_be_the_stress(loaded, name):
    assert "another quantity" in refusal(loaded, f"strength,{name}" + rows("{f},{v}"), "", BOTH)


@pytest.mark.parametrize("names", ["hole (mm),shaft (mm)", "strain capacity,applied strain"])
def test_two_of_one_quantity_are_guessed(loaded, names):
    assert strengths(loaded(names + rows("{v},{f}"), "", BOTH)) == EIGHT


def test_an_index_that_is_guessed_to_be_the_stress_is_a_doubt(loaded):
    (doubt,) = loaded("prøve,strength" + rows("{i},{v}"), "", BOTH).doubts
    assert "only counts the rows" in doubt


def test_force_over_area(loaded):
    assert re.search(r"'area \(mm2\)'.*--area", refusal(loaded, FORCE_AND_AREA, "", BOTH))
    assert "--area" in loaded(FORCE_AND_AREA, "--strength load").cautions[0]
    data = loaded(FORCE_AND_AREA, "--area area")
    assert strengths(data)[0] == pytest.approx(12090 / 25.1, rel=1e-15)
    assert (data.samples["strength"].unit, data.cautions) == ("MPa", ())
    text = "F (N),A (mm2),stress (MPa)|>100,4,9|60,2,8"
    data = loaded(text, "--area A", BOTH)
    assert (strengths(data), data.doubts) == ([25, 30], ())
    assert "row 3, column 'A (mm2)'" in refusal(
        loaded, text.replace(",2,", ",0,"), "--area A", BOTH
    )
