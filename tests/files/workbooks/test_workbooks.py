"""Workbooks."""

import datetime
import io
import re
import zipfile

import odf.opendocument
import odf.table
import odf.text
import openpyxl
import pytest
import xlsxwriter
import xlwt

from ssrjax._errors import InputError
from ssrjax._files import read
from ssrjax._files.delimited import text_grid
from ssrjax._files.workbooks import workbook_sheets
from tests.files.common import INPUTS
from tests.files.exports import SAVINGS

ROWS = [["x", "y"], [1.234, 5], [2.345, 6], [987, 7]]
MERGED = [["lot", "x", "load"], ["A", 1.234, 80], [None, 987, 120], ["B", 3.5, None]]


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


def test_strict_open_xml():
    table = read(INPUTS / "strict.xlsx")
    assert (len(table), table.censored("censored").sum()) == (60, 27)


def test_formulas_that_were_never_calculated_are_refused_where_used():
    table = read(INPUTS / "formula_flags.xlsx")
    assert (table["strength"] >= 9.5).sum() == 27
    for use in table.censored, table.labels, table.ends, table.drop_missing, table.__getitem__:
        with pytest.raises(InputError, match=r"row 2, column 'censored'.*Open the workbook"):
            use("censored")


def test_formulas_with_results_are_read():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["x", "given", "left"])
        for row, x in enumerate([1.5, 9.5], start=1):
            sheet.write(row, 0, x)
            sheet.write_formula(row, 1, f"=IF(A{row + 1}>9,1,0)", None, int(x > 9))
            sheet.write_formula(row, 2, f"=A{row + 1}*2")
    table = read(io.BytesIO(content.getvalue()))
    assert table.censored("given").tolist() == [False, True]
    with pytest.raises(InputError, match="without its result"):
        table["left"]


def test_a_merged_flag_censors_each_of_its_rows():
    table = read(INPUTS / "merged_flags.xlsx")
    assert table.censored("censored").tolist() == [True] * 4 + [False] * 8
    assert "Merged cells begin in row 2" in " ".join(table.notes)


def excel(path):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("data")
        merge = sheet.write_merge
    else:
        book = xlsxwriter.Workbook(path)
        sheet = book.add_worksheet()

        def merge(top, bottom, left, right, value):
            sheet.merge_range(top, left, bottom, right, value)

    merge(1, 1, 1, 3, "Rig 4")
    for row, cells in enumerate(MERGED, start=2):
        for column, cell in enumerate(cells, start=1):
            if cell in ("A", 120):
                merge(row, row + 1, column, column, cell)
            elif cell is not None:
                sheet.write(row, column, cell)
    book.save(path) if path.suffix == ".xls" else book.close()


def open_document(path):
    def cell(value, **spans):
        if value is None:
            return odf.table.CoveredTableCell()
        if not isinstance(value, str):
            return odf.table.TableCell(valuetype="float", value=value, **spans)
        made = odf.table.TableCell(valuetype="string", **spans)
        made.addElement(odf.text.P(text=value))
        return made

    book, sheet = odf.opendocument.OpenDocumentSpreadsheet(), odf.table.Table(name="data")
    rows = [[], [cell("Rig 4", numbercolumnsspanned=3), cell(None), cell(None)]]
    rows += [[cell(c, numberrowsspanned=1 + (c in ("A", 120))) for c in row] for row in MERGED]
    for cells in rows:
        sheet.addElement(row := odf.table.TableRow())
        for each in odf.table.TableCell(numbercolumnsrepeated=2), *cells:
            row.addElement(each)
    book.spreadsheet.addElement(sheet)
    book.save(path)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_each_format_with_merged_cells(tmp_path, suffix):
    (open_document if suffix == "ods" else excel)(path := tmp_path / f"rig.{suffix}")
    table = read(path)
    assert table.columns == ("lot", "x", "load")
    assert table.labels("lot").tolist() == ["A", "A", "B"]
    assert (table["x"].tolist(), table["load"].tolist()) == ([1.234, 987, 3.5], [80, 120, 120])
    with pytest.raises(InputError, match="row 4, column 'lot'"):
        table["lot"]


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        ("/>", "without its result"),
        (
            ' office:value-type="float" office:value="0" calcext:value-type="error">'
            "<text:p>#DIV/0!</text:p></table:table-cell>",
            "#DIV/0!",
        ),
    ],
)
def test_an_error_or_uncomputed_formula_in_ods(tmp_path, ending, cause):
    open_document(tmp_path / "a.ods")
    with (
        zipfile.ZipFile(tmp_path / "a.ods") as old,
        zipfile.ZipFile(tmp_path / "b.ods", "w") as new,
    ):
        for name in old.namelist():
            cell = '<table:table-cell table:formula="of:=1/0"' + ending
            new.writestr(name, re.sub(r'<[^<]*"3.5"[^>]*/>', cell, old.read(name).decode()))
    with pytest.raises(InputError, match=f"row 6, column 'x'.*{cause}"):
        read(tmp_path / "b.ods")["x"]


def test_an_error_is_no_open_end(workbook):
    with pytest.raises(InputError, match="row 3, column 'high': '#REF!'"):
        read(workbook(data=[["low", "high"], [1, 2], [3, "#REF!"], [4, 5]])).ends("low", "high")


def test_an_empty_sheet_and_a_stray_cell_in_a_far_corner(workbook):
    with pytest.raises(InputError, match="empty"):
        read(workbook(data=[]))
    book = openpyxl.load_workbook(path := workbook(data=ROWS))
    book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="exceeds the limit"):
        read(path)


def test_repeated_error_cells_keep_their_places():
    table = read(INPUTS / "faults/repeated_error_cells.ods")
    assert (table["strength"][-1], table["stress"][-1]) == (99.5, 7.5)


def test_one_uncalculated_formula_among_calculated_ones_is_refused():
    table = read(INPUTS / "faults/one_formula_uncalculated.xlsx")
    with pytest.raises(InputError, match=r"row 5, column 'stress'.*without its result"):
        table["stress"]


@pytest.mark.parametrize("sheet", ["Data", None])
def test_a_stray_cell_on_another_sheet_does_not_matter(sheet):
    assert len(read(INPUTS / "faults/stray_cell_other_sheet.xlsx", sheet=sheet)) == 4


def test_a_stray_cell_beyond_the_limit_is_named():
    with pytest.raises(InputError, match=r"row 55,005 and column 1,001 \(ALM\).*stray cell"):
        read(INPUTS / "faults/stray_cell.ods")


@pytest.mark.parametrize("saving", ["plain", "xlsx", "xls", "ods"])
def test_the_blanks_around_a_stray_cell_are_not_held(saving):
    rows = [["x", "y"], ["1.5", "2"], [], ["2.5", "oops"], *[[]] * 3000, [""] * 250 + ["oh"]]
    content = SAVINGS[saving](rows)
    grid = (
        text_grid(content.decode(), None, None, 0)
        if saving == "plain"
        else workbook_sheets(content)[0].load()
    )
    assert (grid.rows.tolist(), grid.columns.tolist()) == ([1, 2, 4, 3005], [0, 1, 250])
    table = read(io.BytesIO(content))
    assert (table.columns, table["x"].tolist()) == (("x", "y", "column 251"), [1.5, 2.5])
    with pytest.raises(InputError, match="row 4, column 'y'"):
        table["y"]


def test_an_error_and_a_date_in_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, x in enumerate(["x", 1.5, 2.5]):
        sheet.write(row, 0, x)
        day = datetime.date(2024, 2, row) if row else "day"
        sheet.write(row, 1, day, xlwt.easyxf(num_format_str="D.M.YY"))
    sheet.row(3).set_cell_error(0, "#DIV/0!")
    book.save(content := io.BytesIO())
    table = read(io.BytesIO(content.getvalue()))
    assert table.labels("day").tolist() == ["2024-02-01", "2024-02-02"]
    with pytest.raises(InputError, match="row 4, column 'x': '#DIV/0!'"):
        table["x"]
