import argparse
import shlex
from pathlib import Path

import pytest

from ssrjax._cli.input_options import add_input_options, load_input


@pytest.fixture
def loaded(tmp_path):
    """What the commands read from a path, from bytes, or from text with | for its line ends."""

    def run(content, options="", roles=("strength",), paired=False):
        path = content if isinstance(content, Path) else tmp_path / "data"
        if path is not content:
            is_text = isinstance(content, str)
            path.write_bytes((content.replace("|", "\n") + "\n").encode() if is_text else content)
        add_input_options(parser := argparse.ArgumentParser())
        return load_input(
            parser.parse_args([str(path), *shlex.split(options)]), paired, None, roles
        )

    return run
