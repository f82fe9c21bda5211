import io
import math
import pickle

import pytest

from ssrjax._errors import InputError
from ssrjax._files import read


def table(text):
    return read(io.StringIO(text))


def test_a_table_prints_and_pickles():
    original = table("Rig 4\nload,batch\n1.5,a\n12.25,b\n")
    copy = pickle.loads(pickle.dumps(original))
    assert copy["load"].tolist() == [1.5, 12.25]
    assert str(copy).split("\n")[:4] == [
        "input: 2 rows, 2 columns",
        " load  batch",
        "  1.5      a",
        "12.25      b",
    ]
    assert copy.notes == original.notes != ()
    assert list(copy) == ["load", "batch"]
    assert "LOAD" in copy
    assert "mass" not in copy


def test_changing_an_array_leaves_the_table_alone():
    data = table("x,y\n1,2\n")
    data["x"][0] = 9
    assert data["x"][0] == 1


def test_an_unknown_column_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'Terkos'"):
        table("Terkos,y\n1,2\n")["terkso"]


def test_an_exact_name_tells_apart_names_that_differ_in_case():
    assert table("x,X\n1,2\n")["X"].tolist() == [2]


def test_control_characters_never_reach_the_terminal():
    data = table("\x1b[2Jx,y\n1,\x1b[31m\n2,3\n")
    with pytest.raises(InputError) as caught:
        data["y"]
    assert "\x1b" not in f"{data} {data.columns[0]} {caught.value}"


@pytest.mark.parametrize(
    ("cells", "value"),
    [
        (("1", "0"), None),
        (("1.0", "0.0"), None),
        (("TRUE", "False"), None),
        (("Yes", "no"), None),
        (("0", "1"), 0),
        (("no", "yes"), False),
        (("S", "F"), "s"),
        (("2", "1"), 2),
    ],
)
def test_censoring_flags(cells, value):
    data = table("x,flag\n1.5,{}\n2.5,{}\n".format(*cells))
    assert data.censored("flag", value).tolist() == [True, False]


@pytest.mark.parametrize(("cells", "value"), [(("1", "2"), None), (("S", "F"), "C")])
def test_unknown_flags_are_refused(cells, value):
    with pytest.raises(InputError, match=r"row 3, column 'flag'.*censored_value"):
        table("x,flag\n1.5,{}\n2.5,{}\n".format(*cells)).censored("flag", value)


def test_labels_that_differ_in_spelling_stay_apart():
    assert table("x,g\n1.5,01\n2.5,1\n").labels("g").tolist() == ["01", "1"]


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n<0.5,1\n7,2\n>15,3\n<0.5,4\n",
        "x;y\n≤ 0,5;1\n7;2\n>=15;3\n< 0,5;4\n",
        "x y\n< 0.5 1\n7 2\n15+ 3\n<=5e-1 4\n",
        "x\n<0,5\n7\n≥15\n<0,5\n",
        "Rig 4\n\nx\n＜0.5\n7\n15 +\n<.5\n",
        "<0.5\n7\n>15\n<0.5\n",
    ],
)
def test_limits_in_cells_are_censored_values(text):
    low, high = table(text).drop_missing().ends(1)
    assert low.tolist() == [-math.inf, 7, 15, -math.inf]
    assert high.tolist() == [0.5, 7, math.inf, 0.5]
    with pytest.raises(InputError, match=r"censored value.*Table\.ends") as caught:
        table(text)[1]
    assert "drop" not in str(caught.value)


@pytest.mark.parametrize(
    "rows", ["NA,10/20,30/50,NA", ",10/20,30/50,", "-inf,10/20,30/50,Inf", "<10,/20,30/-,>50"]
)
def test_open_ends(rows):
    low, high = table(f"low,high/{rows}/".replace("/", "\n")).ends("low", "high")
    assert (low.tolist(), high.tolist()) == ([-math.inf, 20, 50], [10, 30, math.inf])


def test_an_open_end_is_never_advised_to_be_dropped():
    with pytest.raises(InputError) as caught:
        table("t_left,t_right\nNA,10\n20,30\n")["t_left"]
    assert caught.value.remedy == "For open ends of intervals, use ends('t_left', 't_right')."


def test_a_row_with_no_end_is_missing():
    with pytest.raises(InputError, match="row 3, column 'low'"):
        table("low,high\n1,2\nNA,NA\n3,4\n").ends("low", "high")


def test_the_rows_of_a_label():
    data = table("state,t,x\ndry,20,5\nWet,80.0,9\nwet,80,7\ndry,20,\n")
    assert data.where("state", "wet")["x"].tolist() == data.where("t", 80)["x"].tolist() == [9, 7]
    with pytest.raises(InputError, match="row 5, column 'x'"):
        data.where("state", "dry")["x"]
    with pytest.raises(InputError, match="Labels: 'dry', 'Wet', 'wet'"):
        data.where("state", "damp")
