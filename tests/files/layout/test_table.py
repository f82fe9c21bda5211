"""What testing machines export: details, headers of several lines, exclusions, several tables."""

import csv
import io
import random
import re

import pytest

import ssrjax as ssr
from ssrjax._errors import for_command
from tests.files import exports
from tests.files.common import BOTH, EIGHT, INPUTS, NUMBERED, refusal, rows, strengths

# Made-up files in each program's layout, and the column that holds the eight strengths.
MACHINES = {
    "machines/bluehill.csv": "Tensile stress at Maximum Force",
    "machines/testxpert.csv": "Rm",
    "machines/trapezium.csv": "Max_Stress",
    "machines/mts.txt": "Peak Stress",
    "faults/summary_rows.csv": "Festigkeit",
    "faults/summary_rows_english.csv": "Strength",
    "faults/header_lost.csv": "Peel strength",
    "faults/second_table.csv": "Peak stress",
    "faults/three_line_header.csv": "Top_Stress",
    "faults/excluded_specimen.csv": "Peak stress",
}
BLUEHILL, SECOND = INPUTS / "machines/bluehill.csv", INPUTS / "faults/second_table.csv"
EXCLUDED = INPUTS / "faults/excluded_specimen.csv"
FORCES = [round(40 * v, 1) for v in EIGHT]


def cells_of(name):
    text = (INPUTS / name).read_text("utf-8")
    delimiter = next(sign for sign in "\t;," if sign in text)
    if delimiter == ";":
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    return list(csv.reader(io.StringIO(text), delimiter=delimiter))


@pytest.mark.parametrize("saving", [None, *exports.SAVINGS])
@pytest.mark.parametrize("name", MACHINES)
def test_an_export_gives_its_specimens_however_it_is_saved(loaded, name, saving):
    content = exports.SAVINGS[saving](cells_of(name)) if saving else INPUTS / name
    data = loaded(content, f"--strength '{MACHINES[name]}'")
    assert strengths(data) == EIGHT
    assert all("marked excluded" in caution for caution in data.cautions)


@pytest.mark.parametrize("seed", range(6))
def test_random_layouts_give_the_values_back_or_name_the_cause(loaded, seed):
    rng = random.Random(seed)
    for _ in range(30):
        export, saving = exports.random_export(rng), rng.choice(list(exports.SAVINGS))
        content = exports.SAVINGS[saving](export.rows)
        try:
            data = loaded(content, f"--strength {exports.NAME}")
        except ssr.InputError as error:
            # Only a decimal comma before three digits is in doubt.
            assert "Give --decimal ','" in for_command(error.message), export.rows
            data = loaded(content, f"--strength {exports.NAME} --decimal ,")
        assert strengths(data) == export.values, (saving, export.rows)


@pytest.mark.parametrize("name", ["Peak Stress", "stress", "Stress (MPa)", "peak stress [mpa]"])
def test_a_column_is_found_by_the_lines_of_its_header(loaded, name):
    data = loaded("No,Peak,Peak|#,Load,Stress|,N,MPa" + rows("{i},{f},{v}"), f"--strength '{name}'")
    assert (strengths(data), data.samples["strength"].unit) == (EIGHT, "MPa")


def test_lines_of_settings_need_no_known_label(loaded):
    text = "Naam,F,Rm|Instelling,0.2 %,Hele curve|Eenheid,N,N/mm2" + rows("1 _ {i},{f},{v}")
    assert strengths(loaded(text, "--strength Rm")) == EIGHT


@pytest.mark.parametrize(
    ("header", "name"),
    [(",F,Rm|Nr,N,MPa", "Rm"), ("No,Strength,Strength|,dry,wet", "Strength wet")],
)
def test_other_headers_of_two_lines(loaded, header, name):
    assert strengths(loaded(header + rows("{i},{f},{v}"), f"--strength '{name}'")) == EIGHT


def test_an_index_named_beside_the_unit_above_a_table_of_statistics(loaded):
    text = ",Rm|Nr,MPa" + rows("{i},{v}") + "||Serie,Rm|n = 8,MPa|x,25.21|s,0.97|ν,3.86"
    sample = loaded(text).samples["strength"]
    assert (sample.name, sample.unit, sample.values.tolist()) == ("Rm", "MPa", EIGHT)
    assert "look like statistics" in " ".join(loaded(text, "--sheet 2").cautions)


def test_an_excluded_specimen_is_named_and_can_be_kept(loaded):
    (caution,) = loaded(EXCLUDED, "--strength 'Peak stress'").cautions
    assert re.search(r"row 7 \('X5', strength '21.10'\).*--keep-excluded", caution)
    kept = loaded(EXCLUDED, "--strength 'Peak stress' --keep-excluded")
    assert (strengths(kept)[4], kept.cautions) == (21.1, ())
    assert re.search("Kept row 7.*--keep-excluded", " ".join(map(for_command, kept.notes)))
    assert ssr.read(EXCLUDED)["Peak stress"].tolist() == EIGHT
    assert "keep_excluded=True" in " ".join(ssr.read(EXCLUDED).notes)
    assert len(ssr.read(EXCLUDED, keep_excluded=True)) == 9


@pytest.mark.parametrize(
    "text",
    [
        NUMBERED + "|X9,21.1",
        NUMBERED + "|9 (excluded),21.1",
        NUMBERED + "|x 9,-----",
        "strength,f,id" + rows("{v},{f},{i}") + "|21.1,800,X9",
        ",id,strength" + rows(",{i},{v}") + "|X,9,21.1",
        "id,strength,Valid" + rows("{i},{v},yes") + "|9,21.1,no",
        "id,strength,Exclude" + rows("{i},{v},") + "|9,21.1,x",
        "id,strength,Status" + rows("{i},{v},OK") + "|9,21.1,Invalid (grip break)",
    ],
)
def test_other_marks_of_exclusion(loaded, text):
    data = loaded(text)
    assert (strengths(data), data.doubts) == (EIGHT, ())
    assert "row 10" in data.cautions[0]


def test_names_that_begin_with_x_exclude_nothing(loaded):
    assert strengths(loaded("id,strength" + rows("X{i},{v}"))) == EIGHT
    assert strengths(loaded(NUMBERED + "|X1,21|X2,22")) == [*EIGHT, 21, 22]


def test_flags_that_the_user_reads_exclude_nothing(loaded):
    text = "strength,invalid" + rows("{v},0") + "|21.1,1"
    assert loaded(text, "--censored invalid").samples["strength"].companions["censored"].sum() == 1
    assert len(ssr.read(io.StringIO(text.replace("|", "\n") + "\n"))) == 9


def test_an_exclusion_does_not_shift_pairs(loaded):
    text = "id,side,x|1,a,5|X2,a,6|3,a,7|4,b,1|5,b,2|X6,b,3"
    assert "pairs are in doubt" in refusal(loaded, text, "--values x --split side=a,b", BOTH, True)


@pytest.mark.parametrize("dropping", ["", "--drop-missing"])
def test_the_table_with_the_column_is_read_alone(loaded, dropping):
    data = loaded(SECOND, f"--strength 'Peak stress' {dropping}")
    assert strengths(data) == EIGHT
    assert "left out 1 other (table 2 'Results Table 2' in rows 13 to 23)" in " ".join(data.notes)


@pytest.mark.parametrize("saving", ["plain", "xlsx"])
@pytest.mark.parametrize("choice", [{"sheet": 2}, {"sheet": "results table 2"}, {"header_row": 14}])
def test_a_table_is_chosen_by_title_number_or_row(saving, choice):
    content = exports.SAVINGS[saving](cells_of("faults/second_table.csv"))
    assert ssr.read(io.BytesIO(content), **choice)["Width"][0] == 24.88
    with pytest.raises(ssr.InputError, match=r"2 tables.*sheet='Results Table 1'"):
        ssr.read(io.BytesIO(content))
    with pytest.raises(ssr.InputError, match="no table '3'"):
        ssr.read(io.BytesIO(content), sheet=3)


def test_a_table_for_each_sample(loaded):
    options = "--strength 'Peak stress' --stress Width"
    assert "--sheet 'Results Table 1'. Give it twice" in refusal(loaded, SECOND, options, BOTH)
    assert (
        loaded(SECOND, options + " --sheet 1 --sheet 2", BOTH).samples["stress"].values[0] == 24.88
    )


@pytest.mark.parametrize("dropping", ["", "--drop-missing"])
@pytest.mark.parametrize(
    "text",
    [
        NUMBERED + "|id,strength" + rows("{i},{f}"),
        NUMBERED + "||id,Strength (N)" + rows("{i},{f}", start=9),
        NUMBERED + "|Series 2" + rows("{i},{f}"),
        "id,strength|Series 1" + rows("{i},{v}") + "||Series 2" + rows("{i},{f}", start=9),
        "strength" + rows("{v}") + "||Series 2" + rows("{f}"),
    ],
)
def test_tables_of_the_same_columns_are_never_merged(loaded, text, dropping):
    message = refusal(loaded, text, dropping)
    assert "2 tables" in message and "--sheet" in message and "--drop-missing" not in message
    assert strengths(loaded(text, "--sheet 1")) == EIGHT
    assert strengths(loaded(text, "--sheet 2")) == FORCES


def test_a_short_second_table_is_not_passed_over(loaded):
    assert "2 tables" in refusal(loaded, NUMBERED + "||id,strength|9,21.1")


def test_results_are_found_among_sheets_of_settings_statistics_and_curves(loaded):
    parts = [[]]
    for row in cells_of("machines/testxpert.csv"):
        parts[-1].append(row) if row else parts.append([])
    data = loaded(exports.as_xlsx(*parts), "--strength Rm")
    assert (strengths(data), "Read sheet 'Sheet2'." in data.notes) == (EIGHT, True)
    assert ssr.read(io.BytesIO(exports.as_xlsx(*parts)))["Rm"].tolist() == EIGHT


def test_a_raw_curve_is_no_sample(loaded):
    assert re.search(
        "Only raw curves.*'Maximum Force'", refusal(loaded, BLUEHILL, "--strength Force")
    )
    (doubt,) = loaded(BLUEHILL, "--strength Force --sheet 3").doubts
    assert "raw curve" in doubt


def test_specimens_in_columns_are_refused_with_the_cause(loaded):
    text = "Specimen,1,2,3|Width,10.1,10.2,10.0|Strength,24.6,26.0,23.9"
    assert "transpose" in refusal(loaded, text, "--strength Strength")


@pytest.mark.parametrize(
    "text",
    [
        NUMBERED + "|9," + rows("{i},{v}", 10),
        "id,strength" + rows("S{i},{v}") + "||S9,cracked" + rows("S{i},{v}", 10),
        "strength" + rows("{v}") + "||broken" + rows("{v}"),
        "strength,unit" + rows("{v},MPa") + "|,MPa" + rows("{v},MPa"),
        "strength,b" + rows("{v},{f}") + "|NM,NM|NM,NM" + rows("{v},{f}"),
    ],
)
def test_a_spoilt_specimen_cuts_no_table_and_may_be_dropped(loaded, text):
    assert "--drop-missing" in refusal(loaded, text)
    data = loaded(text, "--drop-missing")
    assert (strengths(data), data.doubts) == (EIGHT * 2, ())


@pytest.mark.parametrize(
    ("row", "cause", "is_doubt"),
    [
        ("Series 2,,", "looks like a heading", True),
        ("9,no break,", "censored value", True),
        ("9,nicht gebrochen,", "censored value", True),
        ("9,,runout", "did not fail", True),
        ("9,24.3 MPa,", "number alone", False),
    ],
)
def test_dropping_is_not_advised_where_it_would_be_wrong(loaded, row, cause, is_doubt):
    text = "id,strength,note|1,NA," + rows("{i},{v},", 2) + f"|{row}" + rows("{i},{v},", 11)
    message = refusal(loaded, text)
    assert cause in message and "row 11" in message and "--drop-missing" not in message
    assert bool(loaded(text, "--drop-missing").doubts) is is_doubt
