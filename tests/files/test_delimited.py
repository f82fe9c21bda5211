"""Text files as people save them give the clean file's values, or say what is in doubt."""

import bz2
import gzip
import io
import lzma
import math

import pytest

from ssrjax._errors import InputError
from ssrjax._files import read

X, Y = [1204.5, 998.25, 12.0, 0.5], [880.0, 9.125, 1500.75, 3.5]
CLEAN = "x,y\n1204.5,880\n998.25,9.125\n12,1500.75\n0.5,3.5\n"
HEADER, *LINES = CLEAN.splitlines()
BODY = CLEAN.removeprefix("x,y\n")
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def table(content, **options):
    return read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def each_line(header, template):
    return "\n".join([header, *(template.format(line=s, i=i) for i, s in enumerate(LINES)), ""])


RESAVINGS = {
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{module.__name__: module.compress(CLEAN.encode()) for module in (gzip, bz2, lzma)},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n")},
    **{
        f"delimiter {d!r}": CLEAN.replace(",", d)
        for d in (";", "\t", "|", " ", "   ", " , ", ",\t")
    },
    **{f"decimal comma {d!r}": GERMAN.replace(";", d) for d in (";", "\t", " ")},
    "code page": ("Prüfung €\n" + CLEAN).encode("cp1252"),
    "no final line end": CLEAN.rstrip(),
    "dos end": CLEAN + "\x1a",
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands": CLEAN.replace("1204.5", '"1,204.5"').replace("1500.75", '"1,500.75"'),
    "german thousands": GERMAN.replace("1204", "1.204").replace("1500", "1.500"),
    "french thousands": GERMAN.replace("1204", "1\u202f204").replace("1500", "1 500"),
    "swiss thousands": CLEAN.replace("1204", "1'204"),
    "percent": "x,y\n120450%,880\n99825 %,9.125\n1200%,1500.75\n50%,3.5\n",
    "exponent": CLEAN.replace("1204.5", "1.2045E+03").replace("0.5,", "5D-1,"),
    "full width": CLEAN.replace("880", "８８０"),
    "case and padding": " X , Y\u00a0\n" + BODY,
    "units in names": "x (MPa),y [MPa]\n" + BODY,
    "spaced names with units": "x (MPa)  y (MPa)\n" + BODY.replace(",", " "),
    "commas in names": GERMAN.replace("x;y", "x, MPa;y, MPa"),
    "title": "Tests of 2024, rig 4\n\n" + CLEAN,
    "title above spaces": "Rig 4 of 2024\n" + CLEAN.replace(",", " "),
    "details": "Operator,Kim\nSpecimens,4\nLoad rate:,0.5\n\n" + CLEAN,
    "comments": "# made 2024-01-01, 12\n" + CLEAN.replace("12,", "# checked\n12,"),
    "numpy header": "# " + CLEAN.replace(",", " "),
    "group names": "Left,Right\n" + CLEAN,
    "units row": "x,y\nMPa,MPa\n" + BODY,
    "dashes for units": "x,y\n-,-\n" + BODY,
    "sep line": "sep=;\n" + GERMAN,
    "fence": f"```csv\n{CLEAN}```\n",
    "markdown": each_line("|x|y|\n|---|--:|", "|{line}|").replace(",", "|"),
    "blank rows": ",\n" + CLEAN.replace("12,", ",\n  \n12,") + ",\n,\n",
    "trailing delimiter": each_line("x,y", "{line},"),
    "pandas index": each_line(",x,y", "{i},{line}"),
    "r row names": each_line('"x","y"', '"{i}",{line}').replace(",", " "),
    "dates": each_line("when,x,y", "0{i}.02.2024,{line}"),
    "names that end in digits": each_line("name,x,y", "Specimen {i},{line}"),
    "remarks": each_line("x,y,remark", '{line},"a; b, c"'),
    "totals": each_line("id,x,y", "s{i},{line}") + "Total,2215.25,2393.375\nSource: rig 4\n",
}


@pytest.mark.parametrize("name", RESAVINGS)
def test_resavings_give_the_clean_values(name):
    result = table(RESAVINGS[name])
    assert (result["x"].tolist(), result["y"].tolist()) == (X, Y)


@pytest.mark.parametrize("content", [BODY, "Rig 4\n\n" + BODY, "0,1\n" + BODY * 3])
def test_columns_without_names_are_found_by_position(content):
    result = table(content)
    assert (result[1][:4].tolist(), result[2][:4].tolist()) == (X, Y)


@pytest.mark.parametrize(
    ("content", "first_column"),
    [
        ("x\n1,5\n2,25\n3\n", [1.5, 2.25, 3]),
        ("x\n1 204\n998\n", [1204, 998]),
        ("1.5\n2.5\n", [1.5, 2.5]),
        ("x,y\n1,234\n5,678\n", [1, 5]),
        ("x, y\n100, 200\n300, 400\n", [100, 300]),
        ("x,y\n1.5,2.5\n3.5\n4.5\n5.5\n", [1.5, 3.5, 4.5, 5.5]),
        ("x;y\n2,348e+05;1\n", [234800]),
        ("Report 12, March\n1;93,1\n2;90,8\n", [1, 2]),
        ("x y\n100 200\n300 400\n", [100, 300]),
        ("strength, stress\n12,5\n13,6\n", [12, 13]),
        ("x,y\n1.312,1.339\n", [1.312]),
        ('x,y\n"1,234",0.5\n', [1234]),
        ("x;y\n1,234;0,5\n", [1.234]),
        ("x;y\n1.234;0,5\n", [1234]),
        ('x,y\n"1,23,456.5",1\n', [123456.5]),
        ("x,y\n−1.5,1\n70.3,2\n", [-1.5, 70.3]),
        ("x,y\n70.3%,1\n0,2\n", [0.703, 0]),
    ],
)
def test_context_settles_what_a_separator_means(content, first_column):
    assert table(content)[1].tolist() == first_column


@pytest.mark.parametrize(
    ("content", "named", "options", "first_column"),
    [
        ('x,y\n"1,234",5\n', "decimal=", {"decimal": "."}, [1234]),
        ("x;y\n1,234;5\n", "decimal=", {"decimal": ","}, [1.234]),
        ("x;y\n1.234;5\n", "decimal=", {"decimal": ","}, [1234]),
        ("x\ty\n1.012\t5\n987\t6\n", "decimal=", {"decimal": ","}, [1012, 987]),
        ("12,5\n13,25\n", "delimiter=", {"delimiter": ","}, [12, 13]),
        ("12,5\n13,25\n", "delimiter=", {"delimiter": "none"}, [12.5, 13.25]),
        ("load, kN\n12,5\n", "delimiter=", {"decimal": ","}, [12.5]),
        ("20,50\n" + "1.5,2.5\n" * 10, "header_row=", {"header_row": 1}, [1.5] * 10),
        ("20,50\n" + "1.5,2.5\n" * 10, "header_row=", {"header_row": 0}, [20] + [1.5] * 10),
        ("old,2024\n1.5,2.5\n", "header_row=", {"header_row": 1}, [1.5]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, named, options, first_column):
    with pytest.raises(InputError, match=named):
        table(content)[1]
    assert table(content, **options)[1].tolist() == first_column


@pytest.mark.parametrize("row", [2, 3])
@pytest.mark.parametrize("cell", ["", "NA", "nan", "inf", "#DIV/0!", "1_0", "10²", "1e999"])
def test_a_bad_cell_is_reported_with_its_row_and_column(cell, row):
    lines = [HEADER, *LINES]
    lines[row - 1] = f"7,{cell}"
    result = table("\n".join(lines))
    with pytest.raises(InputError, match=f"row {row}, column 'y'.*drop_missing"):
        result["y"]
    assert result.drop_missing()["x"].tolist() == X[: row - 2] + X[row - 1 :]


@pytest.mark.parametrize("row", ["NA,NA", "n/a,n/a", "<5,<6", "broken,broken", "5 MPa,6 MPa"])
@pytest.mark.parametrize("position", [1, 2, 5])
def test_a_spoilt_row_is_never_taken_for_a_header_or_footer(row, position):
    lines = [HEADER, *LINES]
    lines.insert(position, row)
    with pytest.raises(InputError, match=f"row {position + 1}, column 'x'"):
        table("\n".join(lines))["x"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x,y\n1,5,2,5\n3,5,4,5\n", "Row 2 has 4 cells"),
        ("x;y\n1.5;1\n2,5;2\n", "row 3.*decimal mark"),
        ("x,y\n70%,1\n65,2\n", "row 3.*percent"),
        ("x y\n1.5 2.5\n1.5 2.5\n    3.5\n", "Row 4 has 1 of 2"),
        ("x,x\n1.5,2\n", "Several columns.*1 or 2"),
    ],
)
def test_an_inconsistent_file_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        table(content)["x"]


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("title", "Skipped row 1 above"),
        ("totals", "Skipped rows 6, 7 below"),
        ("blank rows", "2 blank rows (rows 5, 6)"),
        ("german thousands", "decimal comma"),
        ("thousands", "'1,204.5' in row 2 was read as 1204.5"),
        ("percent", "percentages"),
        ("code page", "Windows-1252"),
    ],
)
def test_notes_say_what_was_detected(name, note):
    assert note in " ".join(table(RESAVINGS[name]).notes)


@pytest.mark.parametrize(("name", "code_page"), [("dayanım", "cp1254"), ("прочность", "cp1251")])
def test_a_name_is_found_in_any_code_page(name, code_page):
    content = f"{name},y\n{BODY}".encode(code_page)
    assert table(content)[name].tolist() == X
    assert table(content, encoding=code_page).columns == (name, "y")


def test_rows_are_counted_as_lines_of_the_file():
    result = table('title\n\nx,y,remark\n1,2,"two\nlines"\n\n3,oops,\n5,6,\n')
    assert "several lines from row 4" in " ".join(result.notes)
    with pytest.raises(InputError, match="row 7, column 'y'"):
        result["y"]


def test_a_long_file_keeps_every_value_in_order():
    values = [i * 0.375 for i in range(5000)]
    text = "x;y\n" + "".join(f"{v};{v:,}\n" for v in values)
    result = table(text.translate(str.maketrans(".,", ",.")))
    assert result["x"].tolist() == result["y"].tolist() == values


@pytest.mark.parametrize("length", [15, 16, 300])
def test_long_cells_are_kept_whole(length):
    values = [math.pi * k for k in range(1, 30)]
    labels = [f"s{k}".ljust(length, "é") for k in range(1, 30)]
    lines = [f"{label},{value!r}" for label, value in zip(labels, values, strict=True)]
    result = table("\n".join(["id,x", "# A comment of some length", *lines, "lost,NA", "Mean,4\n"]))
    assert result.drop_missing()["x"].tolist() == values
    assert result.drop_missing().labels("id").tolist() == labels


@pytest.mark.parametrize(
    "prose", ['A 5" bar; 3 of them\n', "7 3\n", "a;b;c\n" + "1;2;3\n" * 200, "<html>\n"]
)
@pytest.mark.parametrize("sign", [",", " "])
def test_nothing_above_a_given_header_matters(prose, sign):
    text = prose + '"never closed\n' + "x,y,z\n1.5,2,3\n2.5,4,5\n".replace(",", sign)
    assert table(text, header_row=prose.count("\n") + 2)["x"].tolist() == [1.5, 2.5]


def test_a_numbered_list_above_spaced_columns_is_prose():
    text = "Columns:\n  1. Load\n  2. Lab\n\nx y z w v\n" + "1.5 2 3 4 5\n" * 5
    assert table(text)["x"].tolist() == [1.5] * 5
