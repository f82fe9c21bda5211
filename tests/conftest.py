import gc
from pathlib import Path

import jax
import numpy as np
import pytest

# Tracing takes much of the suite's time. These quicken it, as they do in the command.
gc.set_threshold(200_000, 20, 100)
jax.config.update("jax_traceback_in_locations_limit", 0)

# A script, which the search for doctests must not import.
collect_ignore = ["transforms/four_devices.py"]
SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def dams_file():
    path = SHARED_DATA / "dams.csv"
    if not path.exists():
        pytest.skip("the dam data may not be shipped, and is not in ../shared/data")
    return path


@pytest.fixture(scope="session")
def dams(dams_file):
    """Terkos and Omerli, as strength and stress."""
    return tuple(np.loadtxt(dams_file, delimiter=",", skiprows=1).T)
