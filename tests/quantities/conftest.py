from pathlib import Path

import numpy as np
import pytest

import ssrjax as ssr

SHARED_DATA = Path(__file__).parents[3] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_columns():
    def read(name):
        if not (SHARED_DATA / name).exists():
            pytest.skip(f"{name} may not be shipped, and is not in ../shared/data")
        return np.loadtxt(SHARED_DATA / name, delimiter=",", skiprows=1).T

    return read


@pytest.fixture(scope="session")
def strengths():
    return 145 * np.random.default_rng(0).weibull(25, 18)


@pytest.fixture(scope="session")
def limited(strengths):
    return ssr.fit(strengths, 110, "weibull")
