import io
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
