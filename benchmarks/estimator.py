"""`jit(vmap(estimator))` on 10,000 data sets of 95 pairs, beside a bootstrap of as many replicates.

python -m benchmarks.estimator [--methods mle lse] [--device cuda]
"""

import argparse
import time
from collections.abc import Callable
from statistics import median

from benchmarks import timing

DATA_SETS, SIZE, TURNS = 10_000, 95, 5


def clocks(work: Callable[[], object]) -> tuple[float, float]:
    """Microseconds for each data set: of the processors' time, and of the clock's."""
    began = time.process_time()
    elapsed = timing.once(work)
    return (time.process_time() - began) / DATA_SETS * 1e6, elapsed / DATA_SETS * 1e6


def row_for(method: str) -> list[str]:
    import jax

    import ssrjax as ssr
    from benchmarks.optimum import paper_model

    model = paper_model(2)
    fit = ssr.fit(*model.sample(SIZE, seed=0), method=method)
    data = [jax.device_put(v.reshape(-1, SIZE)) for v in model.sample(DATA_SETS * SIZE, seed=1)]
    many = jax.jit(jax.vmap(ssr.estimator(method=method)))
    first = clocks(lambda: jax.block_until_ready(many(*data)))[0] * DATA_SETS / 1e6
    works = (
        lambda: jax.block_until_ready(many(*data)),
        lambda: fit.bootstrap(DATA_SETS, seed=0, progress=False),
    )
    turns = [[clocks(work) for work in works] for _ in range(TURNS)]
    cells = [f"`{method}`", f"{first:.0f} s", f"{int((~many(*data).converged).sum())}"]
    for clock in (0, 1):
        own, replicate = (median(turn[k][clock] for turn in turns) for k in (0, 1))
        cells += [f"{own:.0f} µs", f"{replicate:.0f} µs", f"{own / replicate:.1f}"]
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=["mle", "lse", "wlse", "mps"])
    args = timing.start(__doc__, parser)
    import jax

    jax.config.update("jax_enable_x64", True)
    columns = ("data set", "replicate", "ratio")
    header = [f"{clock}: {column}" for clock in ("CPU", "Clock") for column in columns]
    timing.table(["Method", "CPU: first call", "Failed", *header], map(row_for, args.methods))


if __name__ == "__main__":
    main()
