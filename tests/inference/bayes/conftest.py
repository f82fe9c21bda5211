import json
from pathlib import Path

import pytest

import ssrjax as ssr


@pytest.fixture(scope="session")
def reference():
    path = Path(__file__).parents[2] / "reference" / "fibres.json"
    return json.loads(path.read_text())["power_lindley"]


@pytest.fixture(scope="session")
def fibres():
    return tuple(ssr.datasets.fibres()[name] for name in ("mm20", "mm50"))


@pytest.fixture(scope="session")
def fit(fibres):
    return ssr.fit(*fibres, "power_lindley", "independence", shared=["shape"], system=(2, 4))


@pytest.fixture(scope="session")
def posterior(fit):
    return fit.posterior(ssr.margins.Gamma(shape=2, scale=0.5), seed=0)
