"""The downloader talks only to a server on 127.0.0.1, which serves made-up data."""

import hashlib
import http.server
import threading
from pathlib import Path

import numpy as np
import pytest
import rdata

from ssrjax import datasets
from ssrjax._errors import InputError
from ssrjax.datasets import _download

SHARED = Path(__file__).resolve().parents[3] / "shared" / "data"
MADE_UP = {"TerkosDam": [0.25, 0.5], "OmerliDam": [0.75, 1.0]}


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        content = self.server.files.get(self.path[1:])
        if content is None:
            self.send_error(404)
        else:
            self.send_response(200)
            self.end_headers()
            self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.requests = {}, []
        monkeypatch.setattr(_download, "ADDRESS", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setattr(_download, "cache_folder", lambda: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("SSRJAX_DATA", raising=False)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def made_up(server, tmp_path, monkeypatch):
    for name, values in MADE_UP.items():
        path = tmp_path / f"{name}.rda"
        rdata.write_rda(path, {name: np.array(values)})
        server.files[path.name] = content = path.read_bytes()
        monkeypatch.setitem(_download.SHA256, path.name, hashlib.sha256(content).hexdigest())


def test_downloads_once_and_credits_the_source(server, made_up):
    for table in datasets.dams(), datasets.dams():
        assert [table["terkos"].tolist(), table["omerli"].tolist()] == list(MADE_UP.values())
        assert "CC BY 4.0" in str(table)
    assert server.requests == ["/TerkosDam.rda", "/OmerliDam.rda"]


def test_a_damaged_cache_is_fetched_again(server, made_up, tmp_path):
    datasets.dams()
    (tmp_path / "cache" / "TerkosDam.rda").write_bytes(b"damaged")
    assert datasets.dams()["terkos"].tolist() == MADE_UP["TerkosDam"]
    assert server.requests[2:] == ["/TerkosDam.rda"]


def test_a_wrong_download_is_not_kept(server, made_up, tmp_path):
    server.files["TerkosDam.rda"] = server.files["OmerliDam.rda"]
    with pytest.raises(InputError, match="wrong checksum"):
        datasets.dams()
    assert list((tmp_path / "cache").iterdir()) == []


def test_an_error_from_the_server():
    with pytest.raises(InputError, match=r"answered 404.*/AllDams.rda.*SSRJAX_DATA"):
        datasets.all_dams()


def test_offline_the_error_says_where_to_get_the_files(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(
        InputError, match=r"connection.*/TerkosDam.rda.*/OmerliDam.rda.*SSRJAX_DATA"
    ):
        datasets.dams()


def test_a_cache_that_cannot_be_made(tmp_path):
    (tmp_path / "cache").touch()
    with pytest.raises(InputError, match=r"Cannot keep.*SSRJAX_DATA"):
        datasets.dams()


def test_a_named_folder_replaces_the_download(server, made_up, tmp_path, monkeypatch):
    monkeypatch.setenv("SSRJAX_DATA", str(tmp_path))
    assert datasets.dams()["omerli"].tolist() == MADE_UP["OmerliDam"]
    with pytest.raises(InputError, match=r"AllDams.rda' cannot be read"):
        datasets.all_dams()
    (tmp_path / "TerkosDam.rda").write_bytes(b"other")
    with pytest.raises(InputError, match="wrong checksum"):
        datasets.dams()
    assert server.requests == []


@pytest.mark.skipif(not (SHARED / "dams.csv").exists(), reason="no dam data in ../shared/data")
def test_the_real_files(server):
    server.files = {name: (SHARED / name).read_bytes() for name in _download.SHA256}
    dams, daily = datasets.dams(), datasets.all_dams()
    expected = np.loadtxt(SHARED / "dams.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(np.column_stack([dams["terkos"], dams["omerli"]]), expected)
    assert (len(daily["terkos"]), len(daily.columns)) == (8520, 13)
    assert [int(day[:4]) for day in daily.labels("date")] == daily["year"].tolist()
