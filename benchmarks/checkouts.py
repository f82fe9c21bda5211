"""Runs Python on one copy of the source, with a kernel cache of its own."""

import argparse
import os
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

HERE = Path(__file__).parents[1]


def source_folder(checkout: str) -> Path:
    """The folder that holds a checkout's package."""
    for folder in (Path(checkout), Path(checkout, "src")):
        if (folder / "ssrjax" / "__init__.py").is_file():
            return folder.resolve()
    raise argparse.ArgumentTypeError(f"{checkout} holds neither ssrjax/ nor src/ssrjax/")


class Checkout:
    """Starts Python on one copy of the source, with its own kernel cache."""

    def __init__(self, source: Path, cache: str) -> None:
        self.environment = os.environ | {"PYTHONPATH": str(source), "SSRJAX_CACHE": cache}
        self.times: dict[str, list[float]] = defaultdict(list)

    def empty_cache(self) -> None:
        if (folder := Path(self.environment["SSRJAX_CACHE"])).exists():
            shutil.rmtree(folder)

    def start(self, *arguments: str, **streams: object) -> subprocess.Popen:
        # -P keeps the working folder's package from hiding this one.
        command = [sys.executable, "-P", *arguments]
        return subprocess.Popen(command, env=self.environment, text=True, **streams)

    def run(self, *arguments: str) -> float:
        """The seconds of a whole process."""
        began = time.perf_counter()
        with self.start(*arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            complaints = process.stderr.read()
        if process.returncode:
            raise SystemExit(f"{' '.join(arguments)} failed:\n{complaints}")
        return time.perf_counter() - began
