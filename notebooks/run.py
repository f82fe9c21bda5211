"""Run the notebooks with this interpreter, and write nothing back: `python notebooks/run.py`.

Name notebooks to run only those. The dam data are never downloaded: they come from the folder
that SSRJAX_DATA names, or else from ../shared/data.
"""

import os
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

HERE = Path(__file__).resolve().parent
SHARED_DATA = HERE.parents[1] / "shared" / "data"
CELL_SECONDS = 900


def execute(notebook: nbformat.NotebookNode) -> None:
    # With no folders to search, the only kernel is this interpreter's own.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    with tempfile.TemporaryDirectory() as folder:
        if os.name == "posix":
            # A socket in this private folder, in place of an unencrypted port.
            manager.transport, manager.ip = "ipc", str(Path(folder) / "kernel")
        client = NotebookClient(notebook, manager, timeout=CELL_SECONDS, force_raise_errors=True)
        client.execute(cwd=folder, cleanup_kc=True)


def main(names: list[str]) -> int:
    data = Path(os.environ.get("SSRJAX_DATA") or SHARED_DATA).expanduser().resolve()
    os.environ["SSRJAX_DATA"] = str(data)
    # Pictures must reach the notebook, whichever backend the shell prefers.
    os.environ.pop("MPLBACKEND", None)
    failed = False
    for path in list(map(Path, names)) or sorted(HERE.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        if not data.is_dir() and any("dams()" in cell.source for cell in notebook.cells):
            print(f"{path.name}: skipped, as {data} is absent. Set SSRJAX_DATA to the dam files.")
            continue
        try:
            execute(notebook)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            failed = True
            print(f"{path.name}: FAILED\n{error}", flush=True)
        else:
            print(f"{path.name}: passed", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
