"""R's .rda and .rds files."""

import io
import math
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata

from ssrjax import InputError, read

INPUTS = Path(__file__).parent / "inputs"


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def chars(text):
    return ints(9, -1) if text is None else ints(0x8009, len(text.encode())) + text.encode()


def pairs(named):
    return b"".join(ints(0x402, 1) + chars(k) + v for k, v in named.items()) + ints(254)


def r(*items, classes=(), **attributes):
    """A vector as "R Internals" serialises it. Its first item gives its type."""
    kind, pack = {
        float: (14, struct.Struct(">d").pack),
        np.int64: (14, struct.Struct(">q").pack),
        int: (13, ints),
        str: (16, chars),
        bytes: (19, bytes),
    }[type(items[0])]
    attributes |= {"class": r(*classes)} if classes else {}
    body = ints(kind | 0x200 * bool(attributes), len(items)) + b"".join(map(pack, items))
    return body + (pairs(attributes) if attributes else b"")


def frame(**columns):
    return r(*columns.values(), names=r(*columns), classes=["data.frame"])


def matrix(*items, names, **attributes):
    dim, dimnames = r(len(items) // len(names), len(names)), r(ints(254), r(*names))
    return r(*items, dim=dim, dimnames=dimnames, **attributes)


def rds(value, start=b""):
    return read(io.BytesIO(start + b"X\n" + ints(2, 0x40300, 0x20300) + value))


def rda(**objects):
    return rds(pairs(objects), b"RDX2\n")


@pytest.mark.parametrize("name", ["ts_shifted", "ts_quarterly", "ts_matrix", "matrix_column"])
def test_time_series_and_matrices_keep_their_rows(name):
    table, plain = read(INPUTS / f"{name}.rds"), read(INPUTS / "matrix_column.rds")
    assert (len(table), table["strength"][0], table["stress"][0]) == (40, 10.99, 7.93)
    for column in "strength", "stress":
        assert table[column].tolist() == plain[column].tolist()


def test_columns_of_one_name_are_all_kept():
    table = read(INPUTS / "duplicate_names.rds")
    assert (len(table.columns), table.columns.count("load")) == (3, 2)
    with pytest.raises(InputError, match="Several columns are called 'load'"):
        table["load"]


def test_a_workspace_gives_its_one_data_frame():
    assert len(read(INPUTS / "workspace.rda")) == 40
    model = r(r(1.0, 2.0), r(0.5, 0.1), names=r("coefficients", "residuals"), classes=["lm"])
    table = rda(n=r(2), title=r("Rig 4"), fit=model, data=frame(x=r(1.5, 2.5), y=r(3, 4)))
    assert table.columns == ("x", "y")
    assert table.notes == ("Skipped objects that are not tables: 'n', 'title', 'fit'.",)


def test_a_character_matrix():
    table = rds(matrix("1.5", "<2", "ä", None, names=["x", "lot"]))
    assert [end.tolist() for end in table.ends("x")] == [[1.5, -math.inf], [1.5, 2]]
    assert table.columns == ("x", "lot")
    with pytest.raises(InputError, match="row 2, column 'lot': 'NA'"):
        table.labels("lot")


def test_integer64_is_not_taken_for_its_bits():
    cycles = r(*np.array([5_000_000_000, -(2**63), 7]), classes=["integer64"])
    assert rds(frame(cycles=cycles)).drop_missing()["cycles"].tolist() == [5e9, 7]


def test_surv_columns():
    right = matrix(5.0, 7.0, 1.0, 0.0, names=["time", "status"], classes=["Surv"], type=r("right"))
    table = rds(frame(life=right, load=r(1.5, 2.5)))
    assert table.columns == ("life.time", "life.status", "load")
    assert table.censored("life.status", 0).tolist() == [False, True]
    cells = map(float, [5, 6, 7, 8, 1, 1, 1, 9, 0, 1, 2, 3])
    spans = matrix(*cells, names=["time1", "time2", "status"], classes=["Surv"], type=r("interval"))
    low, high = rds(spans).ends("low", "high")
    assert (low.tolist(), high.tolist()) == ([5, 6, -math.inf, 8], [math.inf, 6, 7, 9])


def test_dates_factors_and_columns_within_columns():
    table = rds(
        frame(
            day=r(19754, 19755, classes=["Date"]),
            level=r(2, 1, levels=r("10", "20"), classes=["factor"]),
            inner=frame(x=r(1.5, 2.5), y=r(3.5, 4.5)),
            listed=r(r(1.5), r(2.5, 3.5)),
        )
    )
    assert table.columns == ("day", "level", "inner.x", "inner.y", "listed")
    assert table.labels("day").tolist() == ["2024-02-01", "2024-02-02"]
    assert (table["level"].tolist(), table["inner.y"].tolist()) == ([20, 10], [3.5, 4.5])
    with pytest.raises(InputError, match="row 2, column 'listed'"):
        table["listed"]


def test_a_frequency_table_gives_its_values_and_their_counts():
    table = rds(r(3, 9, dim=r(2), dimnames=r(r("1.5", "2.5")), classes=["table"]))
    assert (table[1].tolist(), table["Freq"].tolist()) == ([1.5, 2.5], [3, 9])


def test_a_valid_file_that_cannot_be_read_is_not_called_damaged():
    with pytest.raises(InputError, match=r"kind of object.*saveRDS") as caught:
        rda(raw=ints(24, 2) + b"ab")
    assert "damaged" not in str(caught.value)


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


def test_a_surv_row_without_a_status_has_no_ends():
    with pytest.raises(InputError, match=r"row 21, column 'life\.low'"):
        read(INPUTS / "faults/surv_missing_row.rds").ends("life.low", "life.high")


def test_a_workspace_with_functions_and_a_fitted_model():
    table = read(INPUTS / "faults/function_and_lm.rda")
    assert table["strength"].tolist() == [24.61, 26.05, 23.88, 25.42]


def test_a_compression_that_is_not_read_is_named():
    with pytest.raises(InputError, match=r'zstd.*compress = "gzip"'):
        read(INPUTS / "faults/zstd.rds")
