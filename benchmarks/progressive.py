"""1,000 bootstrap replicates of two progressive Weibull samples, beside a SciPy loop.

python -m benchmarks.progressive
"""

import time
from collections.abc import Callable

from benchmarks import timing

REMOVALS, COUNT = [1] * 20, 1000


def main() -> None:
    timing.start(__doc__)
    import numpy as np
    from scipy import integrate, optimize

    import ssrjax as ssr

    design = ssr.Design(removals=REMOVALS)
    model = ssr.Model(ssr.margins.Weibull(2, 3), ssr.margins.Weibull(3, 1.5))
    fit = ssr.fit(*model.sample(len(REMOVALS), seed=0, design=design), "weibull", "independence")
    leaving = np.array(REMOVALS) + 1
    at_risk = leaving[::-1].cumsum()[::-1]

    def refit(shape: float, scale: float, rng: np.random.Generator) -> np.ndarray:
        """One margin's replicate, from the parent fit's values."""
        log_x = np.log(scale) + np.log(np.cumsum(rng.exponential(1 / at_risk))) / shape

        def objective(p: np.ndarray) -> float:
            z = np.exp(p[0]) * (log_x - p[1])
            return float(leaving @ np.exp(z) - np.sum(p[0] + z))

        return np.exp(optimize.minimize(objective, np.log([shape, scale]), method="L-BFGS-B").x)

    def by_scipy() -> np.ndarray:
        rng, found = np.random.default_rng(0), []
        parents = [
            tuple(map(float, m.params.values())) for m in (fit.model.strength, fit.model.stress)
        ]
        for _ in range(COUNT):
            (a, b), (c, d) = (refit(*parent, rng) for parent in parents)

            def holds(h: float, a: float = a, ratio: float = d / b, c: float = c) -> float:
                return float(np.exp(-h - (ratio * h ** (1 / c)) ** a))

            found.append(integrate.quad(holds, 0, np.inf)[0])
        return np.array(found)

    def ours() -> np.ndarray:
        return fit.bootstrap(COUNT, seed=0).replicates["R"]

    def measure(work: Callable[[], np.ndarray], repeats: int) -> tuple[float, ...]:
        """The median seconds by the clock and of CPU, and the replicates' mean and spread."""
        found, times = work(), []
        for _ in range(repeats):
            began = time.process_time()
            times.append((timing.once(work), time.process_time() - began))
        return (*np.median(times, axis=0), found.mean(), found.std())

    rows = {"ssrjax": measure(ours, 21), "SciPy loop": measure(by_scipy, 1)}
    timing.table(
        ["By", "Time", "Times ours", "CPU time", "Times ours", "Mean R", "Standard error"],
        [
            (
                name,
                *(f"{wall:.3g} s", f"{wall / rows['ssrjax'][0]:.0f}"),
                *(f"{cpu:.3g} s", f"{cpu / rows['ssrjax'][1]:.0f}"),
                *(f"{mean:.4f}", f"{spread:.4f}"),
            )
            for name, (wall, cpu, mean, spread) in rows.items()
        ],
    )


if __name__ == "__main__":
    main()
