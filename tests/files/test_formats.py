"""Workbooks and R files."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata

from ssrjax._errors import InputError
from ssrjax._files import read

ROWS = [["x", "y"], [1.234, 5], [2.345, 6], [987, 7]]


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize("decimal", [None, ","])
def test_stored_numbers_have_no_locale(workbook, decimal):
    assert read(workbook(data=ROWS), decimal=decimal)["x"].tolist() == [1.234, 2.345, 987]


def test_a_sheet_with_a_title_margins_dates_flags_and_numbers_as_text(workbook):
    day = datetime.datetime(2024, 2, 1)
    rows = [["Rig 4"], [], [None, "day", "x", "out"], [None, day, 1.5, True], [None, day, "2,5", 0]]
    table = read(workbook(data=rows))
    assert table.columns == ("day", "x", "out")
    assert table["x"].tolist() == [1.5, 2.5]
    assert table.censored("out").tolist() == [True, False]
    assert table.labels("day")[0] == "2024-02-01"


@pytest.mark.parametrize(("cell", "cause"), [("#DIV/0!", "#DIV/0!"), ("=A2*2", "compute it")])
def test_an_error_or_uncomputed_formula_is_not_a_blank(workbook, cell, cause):
    with pytest.raises(InputError, match=f"row 5, column 'y'.*{cause}"):
        read(workbook(data=[*ROWS, [1, cell]]))["y"]


def test_the_only_sheet_with_data_is_chosen(workbook):
    table = read(workbook(cover=[["Report"], ["Year", 2024]], data=ROWS))
    assert table["y"].tolist() == [5, 6, 7]
    assert "Read sheet 'data'." in table.notes


def test_several_sheets_with_data_need_a_choice(workbook):
    path = workbook(one=ROWS, two=[*ROWS, [1, 8]])
    with pytest.raises(InputError, match=r"'one', 'two'.*sheet="):
        read(path)
    with pytest.raises(InputError, match="no sheet 'three'"):
        read(path, sheet="three")
    assert len(read(path, sheet="TWO")) == len(read(path, sheet=2)) == 4


@pytest.mark.parametrize("compression", [None, "gzip", "bzip2", "xz"])
@pytest.mark.parametrize("file_format", ["xdr", "ascii"])
def test_an_rds_vector_takes_the_name_of_its_file(tmp_path, compression, file_format):
    path = tmp_path / "load.rds"
    rdata.write_rds(path, np.array([1.234, 987]), compression=compression, file_format=file_format)
    assert read(path)["load"].tolist() == [1.234, 987]


def test_an_r_data_frame(tmp_path):
    frame = pd.DataFrame(
        {
            "x": [0.1, np.nan, 1 / 3],
            "n": pd.array([1, 2, None], dtype="Int32"),
            "out": [True, False, True],
            "batch": pd.Categorical(["a", "b", "a"]),
        }
    )
    rdata.write_rda(tmp_path / "a.rda", {"frame": frame})
    table = read(tmp_path / "a.rda")
    assert table.drop_missing("x")["x"].tolist() == [0.1, 1 / 3]
    assert table.censored("out").tolist() == [True, False, True]
    assert table.labels("batch").tolist() == ["a", "b", "a"]
    with pytest.raises(InputError, match="row 3, column 'n'"):
        table["n"]


def test_r_vectors_of_two_lengths_and_a_matrix(tmp_path):
    vectors = {"x": np.array([1.5, 2.5]), "y": np.array([3.5])}
    rdata.write_rda(tmp_path / "a.rda", vectors)
    rdata.write_rds(tmp_path / "list.rds", vectors)
    for table in read(tmp_path / "a.rda"), read(tmp_path / "list.rds"):
        assert (table["x"].tolist(), table["y"].tolist()) == ([1.5, 2.5], [3.5])
    rdata.write_rda(tmp_path / "b.rda", {**vectors, "m": np.array([[1.0, 2], [3, 4]])})
    with pytest.raises(InputError, match=r"several objects.*sheet="):
        read(tmp_path / "b.rda")
    assert read(tmp_path / "b.rda", sheet="m")[2].tolist() == [2, 4]
