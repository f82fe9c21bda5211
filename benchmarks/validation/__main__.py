"""Writes docs/validation.md.

python -m benchmarks.validation FOLDER
"""

import argparse
import warnings
from pathlib import Path

import ssrjax as ssr
from benchmarks.validation.page import page

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="it holds the examples' data files")
    warnings.simplefilter("ignore", ssr.FitWarning)
    text = page(parser.parse_args().folder)
    (Path(__file__).parents[2] / "docs" / "validation.md").write_text(text, "utf-8")
