"""How time and memory grow with the sample's size, with replicates, and inside a study.

python -m benchmarks.growth
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from multiprocessing import get_context

from benchmarks import timing

SIZES = (10_000, 100_000, 1_000_000)
METHODS = ("mle", "lse", "wlse", "mps", "full_mle", "itau")


def growth_of(method: str) -> list[str]:
    import ssrjax as ssr
    from benchmarks.optimum import paper_model

    samples = [paper_model(2).sample(n, seed=0) for n in SIZES]
    times = [timing.warm(lambda pair=pair: ssr.fit(*pair, method=method), 1) for pair in samples]
    factors = ", ".join(f"{later / earlier:.1f}" for earlier, later in pairwise(times))
    memory = f"{timing.peak_gigabytes():.1f} GB"
    return [f"`{method}`", *(f"{seconds:.3g} s" for seconds in times), factors, memory]


def main() -> None:
    timing.start(__doc__)
    import ssrjax as ssr
    from benchmarks.optimum import paper_model

    model = paper_model(2)
    fit = ssr.fit(*model.sample(95, seed=0))
    few = timing.warm(lambda: fit.bootstrap(1000, seed=0), 21) / 1000
    many = timing.once(lambda: fit.bootstrap(1_000_000, seed=0)) / 1_000_000
    print(
        f"An mle replicate at n = 95: {few * 1e6:.1f} µs among a thousand, {many * 1e6:.1f} µs "
        f"among a million. Peak memory: {timing.peak_gigabytes():.2f} GB."
    )
    study = timing.warm(lambda: ssr.simulate(model, 95, ["mle"], 256, 1000, seed=0), 1) / 256 / 1001
    parents = [ssr.fit(*model.sample(95, seed=k)) for k in range(64)]
    plain = timing.warm(lambda: [each.bootstrap(1000, seed=0) for each in parents], 1) / 64_000
    print(f"A fit inside a study costs {study / plain:.2f} times one in a plain bootstrap.\n")

    header = ["Method", *(f"n = {n:,}" for n in SIZES), "Factor a step", "Peak memory"]
    # A process for each method, so that the peak is its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        timing.table(header, pool.map(growth_of, METHODS))


if __name__ == "__main__":
    main()
