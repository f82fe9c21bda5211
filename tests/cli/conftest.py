import json
from importlib import resources
from typing import NamedTuple

import pytest

from ssrjax._cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def refusal(self, status=2):
        """The one line that a refused run writes."""
        assert (self.status, self.out, self.err.count("\n")) == (status, "", 1), self.err
        return self.err


@pytest.fixture
def run(capsys):
    return lambda *words: Run(main(list(map(str, words))), *capsys.readouterr())


@pytest.fixture(scope="session")
def fibres_file():
    return resources.files("ssrjax.datasets") / "data" / "fibres.csv"


@pytest.fixture
def fit_weibulls(run):
    model = ("--margins", "weibull", "--copula", "independence", "--method", "mle", "--seed", 0)
    return lambda *words: run("fit", *words, *model)


@pytest.fixture
def csv(tmp_path):
    def write(columns):
        rows = [columns, *zip(*columns.values(), strict=True)]
        path = tmp_path / "data.csv"
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")
        return path

    return write
