"""From command-line options to samples."""

import argparse
import math
import re
import subprocess
import sys

import openpyxl
import pytest

from ssrjax._cli.input_options import add_input_options, load_input
from ssrjax._errors import InputError, for_command


@pytest.fixture
def load(tmp_path):
    def run(texts, options="", paired=True):
        paths = []
        for index, text in enumerate([texts] if isinstance(texts, str) else texts):
            paths.append(tmp_path / f"{index}.csv")
            paths[-1].write_text(text.replace("/", "\n") + "\n")
        parser = argparse.ArgumentParser()
        add_input_options(parser)
        return load_input(parser.parse_args([*map(str, paths), *options.split()]), paired)

    return run


def values(data):
    return data.strength.values.tolist(), data.stress.values.tolist()


@pytest.mark.parametrize(
    ("texts", "options"),
    [
        ("a,b/5,1/7,2", ""),
        ("STRESS,other, Strength/1,9,5/2,4,7", ""),
        ("Stress (MPa),Strength (MPa)/1,5/2,7", ""),
        ("applied stress,yield strength/1,5/2,7", ""),
        ("load,strength/1,5/2,7", ""),
        ("Load (kN),Capacity (kN)/1,5/2,7", ""),
        ("Yield stress (MPa),Applied (MPa)/5,1/7,2", ""),
        ("Failure stress,Load/5,1/7,2", ""),
        ("Failure load,Wind/5,1/7,2", ""),
        ("id,a,b/A,5,1/B,7,2/Mean (MPa),6,1.5/SD,1.4,0.7/n,2,2/COV %,24,47", ""),
        ("id,a,b/s1,5,1/s2,7,2/N,2,2/Mittelwert,6,1.5", ""),
        ("id,a,b/M,5,1/N,7,2/Mean,6,1.5", ""),
        ("id,a,b/first,5,1/range,7,2", ""),
        (",a,b/0,5,1/4,7,2", ""),
        ("id,a,b/17,5,1/12,7,2", ""),
        ("year,when,a,b,remark/2020,2020-01-01,5,1,ok/2021,2021-01-01,7,2,", ""),
        ("a,b/1,5/2,7", "--strength b"),
        ("a,b,c/1,9,5/2,4,7", "--strength 3 --stress A"),
        ("a,out,b/5,1,1/7,0,2", "--censored out"),
        (["a/5/7", "1/2"], ""),
        (["a,b/9,5/4,7", "stress,c/1,9/2,4"], "--strength b"),
    ],
)
@pytest.mark.parametrize("paired", [True, False])
def test_choice_of_columns(load, texts, options, paired):
    data = load(texts, options, paired)
    assert values(data) == ([5, 7], [1, 2])
    assert data.notes[0].startswith(f"The strength is column {data.strength.name!r}")
    assert data.cautions == ()


@pytest.mark.parametrize(
    ("text", "options", "caution"),
    [
        ("load,b/5,1/7,2", "", "'load' is used as the strength, but its name"),
        ("a,yield/5,1/7,2", "", "'yield' is used as the stress, but its name"),
        ("Strength (ksi),Stress [MPa]/5,1/7,2", "", "in 'ksi' and the stress in 'MPa'"),
        ("id,a,b/Mean,6,1.5/s1,5,1/s2,7,2", "", "row 2, with labels such as 'Mean'"),
        ("id,a,b/s1,5,1/s2,7,2/Mean,6,1.5/B-basis,3,4", "", "row 4, with labels such as 'Mean'"),
        ("a,b,/5,1,/7,2,/6,1.5,Average", "", "labels such as 'Average'"),
        ("a,b/5,1/7,2/9,4//7,2.3", "", "Row 6 was read as data.*mean of column 'a'"),
        ("a,b,Censored/5,1,0/7,2,1", "", "'Censored' is not used.*--strength-censored"),
        ("a,b,run-out/5,1,/7,2,x", "", "'run-out' is not used"),
        ("strength,stress,rank/5,1,2/7,2,1", "", "name it with --rank"),
        ("a,b/5,1/>9,3/7,2", "--drop-missing", "'>9' in row 3.*biases R"),
        ("a,b,failed/5,1,0/7,2,1", "--censored failed", "give --censored-value 0"),
    ],
)
def test_a_doubtful_reading_is_warned_of(load, text, options, caution):
    (found,) = load(text, options).cautions
    assert re.search(caution, for_command(found))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("load,b/5,1/7,2", "--strength load"),
        ("a (20 mm),b (50 mm)/5,1/7,2", ""),
        ("a,b/5,1/7,2/9,4//8,2.3", ""),
        ("a,b,kind/" + "5,1,max/7,2,min/" * 4, ""),
        ("a,b,status/5,1,ok/7,2,ok", ""),
    ],
)
def test_a_sound_file_is_not_warned_of(load, text, options):
    assert load(text, options).cautions == ()


@pytest.mark.parametrize(("mark", "options"), [("1", ""), ("x", "--censored-value x")])
def test_only_the_censored_rows_may_be_marked(load, mark, options):
    data = load(f"a,b,out/5,1,/7,2,{mark}/6,3,", "--strength-censored out " + options)
    assert data.strength.censored.tolist() == [False, True, False]
    assert "a blank means measured" in " ".join(data.notes)


def test_a_sheet_for_each_sample(tmp_path):
    book = openpyxl.Workbook()
    for title, column in (("Loads", ["kN", 1, 2, 4]), ("Bolts", ["kN", 5, 7])):
        sheet = book.create_sheet(title)
        for cell in column:
            sheet.append([cell])
    book.save(path := tmp_path / "rig.xlsx")
    parser = argparse.ArgumentParser()
    add_input_options(parser)
    for files in ([path], [path, path]):
        args = parser.parse_args([*map(str, files), "--sheet", "Bolts", "--sheet", "Loads"])
        assert values(load_input(args, paired=False)) == ([5, 7], [1, 2, 4])


def test_an_index_does_not_stand_in_for_a_missing_column(load):
    with pytest.raises(InputError, match="Too few columns"):
        load("k,a/" + "/".join(f"{i},{i * i}.5" for i in range(1, 13)))


@pytest.mark.parametrize("texts", ["a,b/5,1/7,2/9,", ["a/5/7/9", "b/1/2"]])
def test_unequal_lengths_are_not_pairs(load, texts):
    assert values(load(texts, paired=False)) == ([5, 7, 9], [1, 2])
    with pytest.raises(InputError, match=r"3 values.*2,.*--copula independence"):
        load(texts)


@pytest.mark.parametrize("texts", ["a,b/5,1/NA,2/7,x/9,4", ["a/5/NA/7/9", "b/1/2/x/4"]])
def test_dropping_keeps_pairs_together(load, texts):
    with pytest.raises(InputError, match="row 3, column 'a'"):
        load(texts)
    pairs = load(texts, "--drop-missing")
    assert values(pairs) == ([5, 9], [1, 4])
    assert pairs.stress.rows.tolist() == [2, 5]
    assert "Dropped 2 rows with a missing or non-numeric cell (rows 3, 4)." in pairs.notes
    apart = load(texts, "--drop-missing", paired=False)
    assert values(apart) == ([5, 7, 9], [1, 2, 4])
    assert "Dropped 1 row of the stress" in " ".join(apart.notes)


def test_dropping_a_last_incomplete_pair_mentions_separate_samples(load):
    data = load("a,b/5,1/7,2/9,", "--drop-missing")
    assert values(data) == ([5, 7], [1, 2])
    assert "--copula independence" in " ".join(data.notes)


def test_censoring_flags_follow_their_values(load):
    text = "a,fa,b,fb/5,yes,1,0/NA,no,2,1/9,no,,"
    options = "--strength-censored fa --stress-censored fb --drop-missing"
    data = load(text, options, paired=False)
    assert data.strength.censored.tolist() == [True, False]
    assert data.stress.censored.tolist() == [False, True]
    assert "In column 'fa', 1/true/yes means censored." in data.notes
    flipped = load(text, options + " --censored-value 0", paired=False)
    assert flipped.strength.censored.tolist() == [False, True]
    assert "In column 'fa', 0/false/no means censored." in flipped.notes


def test_upper_ends(load):
    data = load("a,hi,b/5,6,1/7,inf,3/9,,2", "--strength-upper hi")
    assert data.strength.upper.tolist() == [6, math.inf, math.inf]
    assert data.stress.upper is data.strength.censored is None


def test_ranks_cycles_and_groups(load):
    text = "c,r,a,b/1,1,5,8/1,2,7,3/2,1,9,"
    data = load(text, "--rank r --cycle c --set-size 2", paired=False)
    assert (data.strength.rank.tolist(), data.strength.cycle.tolist()) == ([1, 2, 1], [1, 1, 2])
    assert (data.stress.rank.tolist(), data.stress.cycle.tolist()) == ([1, 2], [1, 1])
    grouped = load("g,a,b/u,5,8/,7,3/v,9,1", "--groups g --drop-missing", paired=False)
    assert (grouped.groups.tolist(), values(grouped)) == (["u", "v"], ([5, 9], [8, 1]))


@pytest.mark.parametrize(
    ("texts", "options", "cause"),
    [
        ("a,b,c/5,8,3/7,2,9", "", "'a', 'b', 'c'.*--strength COLUMN and --stress COLUMN"),
        ("a/5/7", "", "Too few columns"),
        ("a,b/5,1", "--strength a --stress a", "both strength and stress"),
        (["stress/5", "strength/1"], "", "strength's file first"),
        (["a/5//7/9", "b/1/2//3"], "", "blank rows in different places"),
        ("a,b/5,x/y,1", "--drop-missing", "Every row"),
        ("a,b,f/5,8,1/7,2,/6,3,0", "--censored f", "row 3, column 'f'"),
        ("a,b,hi/5,8,4", "--strength-upper hi", "row 2, column 'hi'.*below the low end"),
        ("a,b,r/5,8,4", "--rank r --set-size 3", "row 2, column 'r'.*1 to the set size, 3"),
        ("a,b,r/5,8,1.5", "--rank r", "not a rank"),
        ("a,b/5,8", "--scheme type1", "--scheme needs --censored"),
        ("a,b/5,8", "--censoring left", "needs --censored"),
        ("a,b/5,8", "--set-size 3", "needs --rank"),
        ("a,b/5,8", "--censored f --stress-upper g", "both upper ends and censoring flags"),
        ("a,b/5,1/>9,3/7,2", "", "'>9' is not a finite number. For a censored value"),
        ("a,b/5,1/9+,3/7,2", "", "For a censored value"),
        ("lot,a,b/A,5,1/,7,2/B,6,3", "--groups lot", "every row of its group"),
        ("strength,runout/5,0/7,1", "", "Too few columns"),
        ("strength,stress/5 MPa,1 MPa/7 MPa,2 MPa", "", "row 2, column 'strength': '5 MPa'"),
        ("a/5/7", "--sheet 1 --sheet 1", "cannot be both strength and stress"),
    ],
)
def test_refusals(load, texts, options, cause):
    with pytest.raises(InputError) as caught:
        load(texts, options)
    assert re.search(cause, for_command(caught.value.message))


def test_standard_input_is_read_without_heavy_imports():
    script = """
import argparse, sys
from ssrjax._cli.input_options import add_input_options, load_input
parser = argparse.ArgumentParser()
add_input_options(parser)
parser.format_help()
assert "numpy" not in sys.modules
print(load_input(parser.parse_args(["-"]), True).stress.values.tolist())
assert not {"jax", "pandas", "scipy", "openpyxl"} & set(sys.modules)
"""
    piped = "a;b\r\n1,5;2,5\r\n".encode("utf-16")
    done = subprocess.run([sys.executable, "-c", script], input=piped, capture_output=True)
    assert done.stdout.strip() == b"[2.5]"
    assert done.returncode == 0, done.stderr
