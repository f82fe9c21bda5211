"""The bias of θ by `mle` at n = 25 in the first 2026 study, by SciPy alone.

python -m benchmarks.studies.theta_by_scipy

These are the two cells in which ssrjax and the printed table disagree.
"""

import numpy as np

from benchmarks import baseline

N, RUNS = 25, 2000
MARGINS = {"strength": (0.75, 1.25, 0.6), "stress": (2, 1.5, 0.25)}


def estimate(truth: dict[str, float], rng: np.random.Generator) -> float:
    x, y = baseline.draw(truth, N, rng)
    margins = baseline.fit_margin(x, "mle"), baseline.fit_margin(y, "mle")
    return baseline.fit_theta(x, y, *margins, "mle")


def main() -> None:
    rng = np.random.default_rng(0)
    margins = {
        f"{role}.{name}": value
        for role, values in MARGINS.items()
        for name, value in zip(("a", "b", "lam"), values, strict=True)
    }
    for theta in (3, 4):
        found = np.array([estimate(margins | {"copula.theta": theta}, rng) for _ in range(RUNS)])
        print(f"θ = {theta}: bias {found.mean() - theta:.3f} ± {found.std() / RUNS**0.5:.3f}")


if __name__ == "__main__":
    main()
