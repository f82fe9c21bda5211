"""Whatever the bytes, the reader returns a table or raises InputError, in one line."""

import contextlib
import gzip
import io

import numpy as np
import openpyxl
import pytest
import rdata
from hypothesis import HealthCheck, given, settings, strategies as st

from ssrjax._errors import InputError
from ssrjax._files import limits, read
from ssrjax._files.reader import read_frame
from ssrjax._files.roles import choose

CSV = b"x,y\n1.25,2.25\n3.25,4.25\n5.25,6.25\n"
PIECES = [
    *',,;;\t|  \n\n\n\r""#.%-+\'e0112',
    *("x", "stress", "NA", "1.5", "1,234", "inf", "Total", "sep=", "MPa", "# ", "²", "\x1b", "٣"),
]
seeded = settings(
    max_examples=200,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


@contextlib.contextmanager
def refusal_is_one_line():
    try:
        yield
    except InputError as error:
        assert str(error).isprintable()


def check(content):
    with refusal_is_one_line():
        table = read(io.BytesIO(content))
        assert len(table) > 0
        assert all(line.isprintable() for line in str(table).split("\n"))
        for position in range(1, len(table.columns) + 1):
            with refusal_is_one_line():
                assert np.isfinite(table[position]).all()
            for accessor in table.labels, table.ends, table.censored, table.drop_missing:
                with refusal_is_one_line():
                    assert len(accessor(position)) > 0
        choose(read_frame(io.BytesIO(content)), {"strength": None, "stress": None}, [])


@seeded
@given(
    st.sampled_from([b"", b"\xff\xfe", b"\x1f\x8b", b"PK\x03\x04", b"RDX3\nX\n", CSV]),
    st.binary(max_size=200),
)
def test_arbitrary_bytes(start, rest):
    check(start + rest)


def test_arbitrary_text_that_resembles_a_table():
    random = np.random.default_rng(0)
    for _ in range(800):
        check("".join(random.choice(PIECES, random.integers(1, 40))).encode())


@pytest.fixture(params=["xlsx", "rda", "plain rda", "gz"])
def packed(request, tmp_path):
    path = tmp_path / "data.rda"
    if request.param == "xlsx":
        book = openpyxl.Workbook()
        book.active.append([1.5, 2.5])
        book.save(path)
    elif request.param == "gz":
        path.write_bytes(gzip.compress(CSV))
    else:
        compression = "gzip" if request.param == "rda" else None
        rdata.write_rda(path, {"x": np.arange(9.0)}, compression=compression)
    return path.read_bytes()


def test_truncated_files_are_refused(packed):
    for length in np.linspace(12, len(packed) - 1, 8, dtype=int):
        with pytest.raises(InputError, match="truncated"):
            read(io.BytesIO(packed[:length]))


def test_damaged_files(packed):
    random = np.random.default_rng(0)
    for _ in range(25):
        damaged = bytearray(packed)
        damaged[random.integers(len(packed))] = random.integers(256)
        check(bytes(damaged))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n,,\n", "empty"),
        (b"x,y\n", "no data rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "password"),
        (b'{"x": [1, 2]}', "JSON"),
        (CSV[:-7], "row 4.*truncated"),
        (CSV + b'"7.2', "Row 5.*never closed"),
        (CSV.decode().encode("utf-16")[:-1], "truncated"),
    ],
)
def test_the_refusal_names_the_file_and_the_cause(tmp_path, content, cause):
    (tmp_path / "data.csv").write_bytes(content)
    with pytest.raises(InputError, match=f"data.csv: .*{cause}"):
        read(tmp_path / "data.csv")


def test_a_file_that_may_be_cut_inside_its_last_number_gets_a_note():
    assert "truncated" in read(io.BytesIO(CSV[:-2])).notes[0]
    assert read(io.BytesIO(CSV[:-1])).notes == ()


def test_what_is_not_a_file(tmp_path):
    for source, cause in (tmp_path / "none", "no such file"), (tmp_path, "folder"), ([1], "a path"):
        with pytest.raises(InputError, match=cause):
            read(source)


@pytest.mark.parametrize(
    "options",
    [
        {"decimal": ";"},
        {"delimiter": "ab"},
        {"encoding": "nonesuch"},
        {"encoding": "hex"},
        {"header_row": -1},
        {"header_row": 99},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        read(io.BytesIO(CSV), **options)


def test_too_many_rows_are_refused_before_any_is_parsed(monkeypatch):
    monkeypatch.delattr("ssrjax._files.delimited.build_grid")
    with pytest.raises(InputError, match="limit of 5,000,000 rows"):
        read(io.BytesIO(b"1\n" * 5_100_000))


def test_the_row_limit_counts_data_rows(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert len(read(io.BytesIO(CSV))) == 3
    with pytest.raises(InputError, match="limit of 3 rows"):
        read(io.BytesIO(CSV + b"7,8\n"))


def test_the_size_limit_holds_after_unpacking(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    for content in CSV * 100, gzip.compress(CSV * 100):
        with pytest.raises(InputError, match="limit of 1,000 bytes"):
            read(io.BytesIO(content))


def test_too_many_columns():
    with pytest.raises(InputError, match="limit of 16,384 columns"):
        read(io.BytesIO(b"1.5," * 20_000), delimiter=",")
