"""Is any of our fits worse than the best that SciPy finds, on samples from the 2026 paper's model?

python -m benchmarks.optimum [--samples 1000]
"""

import argparse
import warnings

import numpy as np

import ssrjax as ssr
from benchmarks import oracle, timing

METHODS = ("mle", "lse", "wlse", "mps")
TOLERANCE = 1e-7


def paper_model(theta: float) -> ssr.Model:
    margin = ssr.margins.ModifiedWeibull
    return ssr.Model(margin(0.75, 1.25, 0.6), margin(2, 1.5, 0.25), ssr.copulas.Clayton(theta))


def shortfalls(x: np.ndarray, y: np.ndarray, method: str) -> list[float]:
    """Our objective minus SciPy's best, for the strength, the stress and θ. Positive is worse."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ssr.FitWarning)
        model = ssr.fit(x, y, method=method, one_step=False).model
    margins = [(m.log_a, m.b, m.lam) for m in (model.strength, model.stress)]
    gaps = [
        oracle.margin_objective(method, values, *margin) - oracle.best_margin(method, values)[0]
        for values, margin in zip((x, y), margins, strict=True)
    ]
    ours = oracle.copula_objective(method, x, y, *margins, model.copula.theta)
    return [*gaps, ours - oracle.best_theta(method, x, y, *margins)[0]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    count, misses = timing.start(__doc__, parser).samples, 0
    print("| n | Method | Fits worse by over 1e-7 | Worst margin | Worst θ |")
    print("| --- | --- | --- | --- | --- |")
    for n in (25, 100):
        samples = [paper_model((2, 3, 4, 6)[k % 4]).sample(n, seed=k) for k in range(count)]
        for method in METHODS:
            gaps = np.array([shortfalls(x, y, method) for x, y in samples])
            worse = np.flatnonzero((gaps > TOLERANCE).any(axis=1))
            misses += len(worse)
            seeds = f" (seeds {worse.tolist()})" if len(worse) else ""
            print(
                f"| {n} | `{method}` | {len(worse)} of {count}{seeds} "
                f"| {gaps[:, :2].max():.1e} | {gaps[:, 2].max():.1e} |",
                flush=True,
            )
    raise SystemExit(1 if misses else 0)


if __name__ == "__main__":
    main()
