"""From command-line options to samples."""

import argparse
import math
import re
import subprocess
import sys

import openpyxl
import pytest

from ssrjax._cli.input_options import add_input_options
from ssrjax._cli.input_samples import load_input
from ssrjax._errors import InputError, for_command
from tests.files.common import refusal


@pytest.fixture
def load(tmp_path):
    def run(texts, options="", paired=True, roles=("strength", "stress")):
        paths = []
        for index, text in enumerate([texts] if isinstance(texts, str) else texts):
            paths.append(tmp_path / f"{index}.csv")
            paths[-1].write_text(text.replace("/", "\n") + "\n")
        parser = argparse.ArgumentParser()
        add_input_options(parser)
        return load_input(
            parser.parse_args([*map(str, paths), *options.split()]), paired, None, roles
        )

    return run


def values(data):
    return tuple(sample.values.tolist() for sample in data.samples.values())


def beside(data, role, kind):
    return data.samples[role].companions[kind].tolist()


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
        ("id,a,b/Mean,6,1.5/s1,5,1/s2,7,2", ""),
        ("a,b,/5,1,/7,2,/6,1.5,Average", ""),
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
    assert data.notes[0].startswith(f"The strength is column {data.samples['strength'].name!r}")
    assert data.cautions == ()


@pytest.mark.parametrize(
    ("text", "options", "caution"),
    [
        ("load,b/5,1/7,2", "", "'load' is used as the strength, but its name"),
        ("a,yield/5,1/7,2", "", "'yield' is used as the stress, but its name"),
        ("Strength (ksi),Stress [MPa]/5,1/7,2", "", "in 'ksi' and the stress in 'MPa'"),
        ("id,a,b/Mean,900,450/s1,5,1/s2,7,2", "", "row 2, with labels such as 'Mean'"),
        ("id,a,b/s1,5,1/s2,7,2/Mean,6,1.5/Odd,7,1", "", r"Skipped row 5 \('Odd 7 1'"),
        ("a,b/5,1/7,2/9,4//7,2.3", "", "include row 6, with the mean of the rows above"),
        ("a,b,Censored/5,1,0/7,2,1", "", "'Censored' is not used.*--strength-censored"),
        ("a,b,run-out/5,1,/7,2,x", "", "'run-out' is not used"),
        ("strength,stress,rank/5,1,2/7,2,1", "", "name it with --rank"),
        ("a,b/5,1/>max,3/7,2", "--drop-missing", "'>max' in row 3.*biases R"),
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
        ("a,b,kind/" + "5.5,1.5,max/7,2,min/7,2,max/5.5,1.5,min/" * 2, ""),
        ("a,b,status/5,1,ok/7,2,ok", ""),
    ],
)
def test_a_sound_file_is_not_warned_of(load, text, options):
    assert load(text, options).cautions == ()


@pytest.mark.parametrize(("mark", "options"), [("1", ""), ("x", "--censored-value x")])
def test_only_the_censored_rows_may_be_marked(load, mark, options):
    data = load(f"a,b,out/5,1,/7,2,{mark}/6,3,", "--strength-censored out " + options)
    assert beside(data, "strength", "censored") == [False, True, False]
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
    with pytest.raises(InputError, match=r"3 rows.*2,.*--copula independence"):
        load(texts)


@pytest.mark.parametrize("texts", ["a,b/5,1/NA,2/7,x/9,4", ["a/5/NA/7/9", "b/1/2/x/4"]])
def test_dropping_keeps_pairs_together(load, texts):
    with pytest.raises(InputError, match="row 3, column 'a'"):
        load(texts)
    pairs = load(texts, "--drop-missing")
    assert values(pairs) == ([5, 9], [1, 4])
    assert pairs.samples["stress"].rows.tolist() == [2, 5]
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
    assert beside(data, "strength", "censored") == [True, False]
    assert beside(data, "stress", "censored") == [False, True]
    assert "In column 'fa', 1/true/yes means censored." in data.notes
    flipped = load(text, options + " --censored-value 0", paired=False)
    assert beside(flipped, "strength", "censored") == [False, True]
    assert "In column 'fa', 0/false/no means censored." in flipped.notes


def test_upper_ends(load):
    data = load("a,hi,b/5,6,1/7,inf,3/9,,2", "--strength-upper hi")
    assert beside(data, "strength", "upper") == [6, math.inf, math.inf]
    assert data.samples["stress"].companions == {}


def test_ranks_cycles_and_groups(load):
    text = "c,r,a,b/1,1,5,8/1,2,7,3/2,1,9,"
    data = load(text, "--rank r --cycle c --set-size 2", paired=False)
    assert (beside(data, "strength", "rank"), beside(data, "strength", "cycle")) == (
        [1, 2, 1],
        [1, 1, 2],
    )
    assert (beside(data, "stress", "rank"), beside(data, "stress", "cycle")) == ([1, 2], [1, 1])
    grouped = load("g,a,b/u,5,8/,7,3/v,9,1", "--groups g --drop-missing", paired=False)
    assert (beside(grouped, "strength", "groups"), values(grouped)) == (
        ["u", "v"],
        ([5, 9], [8, 1]),
    )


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
        ("a,b/5,1/<LOD,3/7,2", "", "'<LOD' is not a finite number. If it is a censored value"),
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
from ssrjax._cli.input_options import add_input_options
parser = argparse.ArgumentParser()
add_input_options(parser)
parser.format_help()
assert "numpy" not in sys.modules
from ssrjax._cli.input_samples import load_input
print(load_input(parser.parse_args(["-"]), True).samples["stress"].values.tolist())
assert not {"jax", "pandas", "scipy", "python_calamine"} & set(sys.modules)
"""
    piped = "a;b\r\n1,5;2,5\r\n".encode("utf-16")
    done = subprocess.run([sys.executable, "-c", script], input=piped, capture_output=True)
    assert done.stdout.strip() == b"[2.5]"
    assert done.returncode == 0, done.stderr


LONG = "state,batch,x/dry,1,5/wet,1,1/hot,1,3/wet,2,2/dry,2,7"


@pytest.mark.parametrize(
    "name",
    ["quantity", "Count", "n", "Freq", "No. of units", "NumUnits", "fail_count", "Qty (pcs)"],
)
def test_a_column_named_like_counts_is_never_guessed(load, name):
    text = f"hours,{name}/120,4/310,2/200,40"
    for texts in text, [text, "load/1/2"], text.replace("hours", "strength"):
        assert re.search(f"{re.escape(name)}.*--counts", refusal(load, texts, paired=False))
    (caution,) = load([text, "load/1/2"], "--strength hours", paired=False).cautions
    assert re.search(f"{re.escape(name)}' is not used.*--counts", caution)
    assert load(text, "--stress 2").cautions == ()


@pytest.mark.parametrize("name", ["batch", "Lot No.", "group_id", "Condition"])
def test_a_column_named_like_labels_is_never_guessed(load, name):
    text = f"{name},strength/1,5.5/1,7/2,1/2,2"
    assert re.search(r"--values strength --split '?[^=]+=1,2", refusal(load, text))


@pytest.mark.parametrize(
    "names", ["type1,type2", "control group,test group", "number of cycles,weight (kg)", "N (kN),L"]
)
def test_measurements_with_names_near_those_of_counts_and_labels(load, names):
    data = load(f"{names}/15,11/17,12/19,14/16,18")
    assert (values(data)[0], data.cautions) == ([15, 17, 19, 16], ())


@pytest.mark.parametrize("cells", [(20, 20, 20, 80, 80, 80), (1, 2, 1, 3, 40, 85)])
def test_a_guessed_column_of_a_few_repeated_whole_numbers_is_warned_of(load, cells):
    text = "x,k/" + "/".join(f"{i}.5,{cell}" for i, cell in enumerate(cells))
    (caution,) = load(text).cautions
    assert re.search("'k' is used as the stress.*--counts for counts, --split for labels", caution)
    assert load(text, "--stress k").cautions == ()


def test_an_unused_column_whose_values_are_like_counts_is_warned_of(load):
    text = "strength,stress,k/5,1,1/6,2,1/7,3,12/8,4,1"
    (caution,) = load(text).cautions
    assert "--counts k" in caution
    assert load(text, "--counts k").cautions == ()


@pytest.mark.parametrize("name", ["removed", "units_withdrawn", "Entry age (years)"])
def test_a_column_that_describes_the_test_is_neither_guessed_nor_ignored(load, name):
    text = f"time,{name}/5.5,0/7.5,3"
    assert f"{name!r} looks like" in refusal(load, text)
    (caution,) = load([text, "load/1/2"], "--strength time").cautions
    assert f"{name!r} is not used" in caution


def test_counts_for_both_samples_or_for_the_file_that_has_them(load):
    both = load("a,b,n/5,1,3/7,2,10", "--counts n")
    assert beside(both, "strength", "counts") == beside(both, "stress", "counts") == [3, 10]
    one = load(["a,n/5,3/7,10", "b/1/2/4"], "--counts n", paired=False)
    assert (beside(one, "strength", "counts"), one.samples["stress"].companions) == ([3, 10], {})
    assert "The stress's table has no column 'n', so --counts does not apply to it." in one.notes


def test_the_ends_of_intervals_are_not_guessed_to_be_two_samples(load):
    text = "left,right/NA,10/10,20/50,NA"
    for texts, options in (text, ""), ([text, "1/2"], ""), ([text, "1/2"], "--strength left"):
        message = refusal(load, texts, options, paired=False)
        assert "--strength left --strength-upper right" in message
        assert "drop" not in message
    dropped = load([text, "1/2"], "--strength left --drop-missing", paired=False)
    assert "--strength-upper right" in dropped.cautions[0]
    assert values(load("left,right/5,1/7,9")) == ([5, 7], [1, 9])


def test_censored_values_are_never_dropped(load):
    data = load("a,hi,b/,6,<1/7,NA,NA/NA,NA,2/8,9,3", "--strength-upper hi --drop-missing", False)
    assert values(data) == ([-math.inf, 7, 8], [-math.inf, 2, 3])
    assert beside(data, "strength", "upper") == [6, math.inf, 9]
    assert beside(data, "stress", "upper") == [1, 2, 3]
    assert "Column 'b' has 1 censored value, such as '<1' in row 2." in data.notes


@pytest.mark.parametrize("options", ["--values x --split state=dry,wet", "--split 1=DRY,wet"])
def test_long_form(load, options):
    data = load(LONG, options, paired=False)
    assert (values(data), data.cautions) == (([5, 7], [1, 2]), ())
    assert data.samples["stress"].rows.tolist() == [3, 5]
    assert re.search(r"Left out 1 row where \S+ is 'hot'", " ".join(data.notes))
    (caution,) = load(LONG, options + " --groups batch").cautions
    assert "paired in the order" in caution


def test_a_second_split_narrows_the_rows(load):
    data = load(LONG, "--values x --split batch=2 --split state=dry,wet", paired=False)
    assert values(data) == ([7], [2])


@pytest.mark.parametrize(
    ("texts", "options", "cause"),
    [
        (LONG, "--values x", "--split COLUMN="),
        (LONG, "--values x --split state", "Labels: 'dry', 'wet', 'hot'"),
        (LONG, "--values x --split state=dry,wet,hot", "Labels: 'dry'"),
        (LONG, "--values x --split state=dry,damp", "No row has 'damp'.*'dry', 'wet', 'hot'"),
        (LONG, "--values x --split state=dry", "both strength and stress"),
        (LONG, "--values x --split state=dry,Dry", "both strength and stress"),
        (LONG, "--values x --strength x --split state=dry,wet", "Leave out --strength"),
        (LONG, "--values x --split state=dry,hot", "not pairs.*--copula independence"),
        (LONG + "/,3,8", "--values x --split state=dry,wet", "row 7.*every row of its group"),
        (LONG + "/dry,3,/wet,3,", "--values x --split state=dry,wet", "row 7, column 'x'"),
        (LONG + "/dry,3,8/wet,4,1", "--split state=dry,wet --groups batch", "group of its pair"),
        ("a,b,n/5,1,2.5", "--counts n", "row 2, column 'n'.*not a count"),
        ("a,b,n,r/5,1,2,1", "--counts n --rank r", "takes no counts"),
        ("a,b,n/5,1,-1", "--counts n", "not a count"),
        (["a/5", "b/1"], "--counts n", "no column 'n'"),
        (["a,n/5,2", "b/1"], "--stress-counts n", "no column 'n'"),
    ],
)
def test_refusals_of_long_form_and_counts(load, texts, options, cause):
    assert re.search(cause, refusal(load, texts, options))


@pytest.mark.parametrize("role", ["strength", "stress"])
def test_one_role_is_read_where_the_other_is_known(load, role):
    for text, options in (
        ("id,x/1,5/2,7", ""),
        (f"y,{role}/1.5,5/2.5,7", ""),
        (LONG, "--values x --split state=dry"),
    ):
        data = load(text, options, roles=[role])
        assert (list(data.samples), values(data)) == ([role], ([5, 7],))
    known = "stress" if role == "strength" else "strength"
    for texts, options, cause in (
        ("hours,count/5,1/7,9", "", "--counts count"),
        ("a,b/5,1/7,2.5/9,3", "", f"Give --{role} COLUMN"),
        ("a,b/5,1", f"--{known} b", f"Leave out --{known}"),
        (["a/5", "b/1"], "", "a second file"),
    ):
        assert cause in refusal(load, texts, options, roles=[role])
