"""Prints, as pip constraints, the oldest version of each library that users may have."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["dask"]:
    found = re.fullmatch(r"([\w-]+)(?:\[\w+\])?>=([\d.]+)(?:,<[\d.]+)?", requirement)
    if not found:
        raise SystemExit(f"Give {requirement} a lower bound, and at most a ceiling beside it.")
    print(f"{found[1]}=={found[2]}")
