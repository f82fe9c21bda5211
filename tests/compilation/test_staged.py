import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_a_bootstrap_is_the_same_on_four_devices():
    command = [sys.executable, "-m", "tests.compilation.four_devices"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
