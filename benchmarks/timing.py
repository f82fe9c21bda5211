"""What the timing scripts share. Import it first: it limits BLAS to one thread."""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import argparse  # noqa: E402
import platform  # noqa: E402
import resource  # noqa: E402
import sys  # noqa: E402
import time  # noqa: E402
import warnings  # noqa: E402
from collections.abc import Callable, Iterable, Sequence  # noqa: E402


def start(description: str, parser: argparse.ArgumentParser | None = None) -> argparse.Namespace:
    """Parse the options, choose the device, and say what is being measured on."""
    parser = parser or argparse.ArgumentParser(description=description)
    parser.add_argument("--device", default="cpu", help="a JAX platform: cpu, cuda, ...")
    args = parser.parse_args()
    os.environ["JAX_PLATFORMS"] = args.device  # Child processes follow it too.
    # They share the device, so no process may reserve most of its memory.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    import jax

    import ssrjax as ssr

    jax.config.update("jax_platforms", args.device)
    warnings.simplefilter("ignore", ssr.FitWarning)
    print(
        f"{jax.devices()[0].device_kind}, {os.cpu_count()} cores, {platform.machine()}, "
        f"Python {platform.python_version()}, JAX {jax.__version__}\n",
        file=sys.stderr,
    )
    return args


def once(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def warm(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time after one unmeasured call."""
    work()
    return sorted(once(work) for _ in range(repeats))[repeats // 2]


def peak_gigabytes() -> float:
    per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * per_unit / 1e9


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header)):
        print(f"| {' | '.join(row)} |")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
