"""The best optimum that SciPy finds for each estimator, to hold ssrjax's fits against.

Objectives are plain sums, to be minimised. A margin is (log a, b, λ) of a modified Weibull,
and the copula is Clayton. Values that agree to 12 digits are ties.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize

Margin = tuple[float, float, float]
Box = tuple[float, float, float]  # Least b, most b and least λ, in the solver's units.

MAX_THETA = 1998.0  # Kendall's τ = 0.999
TIE = 1e-12


def _log_cdf(z: np.ndarray) -> np.ndarray:
    """log(1 − exp(−exp z)), accurate in both tails."""
    h = np.exp(np.clip(z, -40, 700))
    right = np.log1p(-np.exp(-np.maximum(h, 0.5)))
    return np.where(z < -40, z, np.where(h < 0.5, np.log(-np.expm1(-h)), right))


def _log_softplus(z: np.ndarray) -> np.ndarray:
    """log(log(1 + exp z))."""
    return np.where(z < -40, z, np.log(np.logaddexp(0, np.maximum(z, -40))))


def _targets(method: str, k: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    n = k.size
    weights = {"lse": np.ones(n), "wlse": (n + 1.0) ** 2 * (n + 2) / (k * (n - k + 1))}[method]
    return (k - 0.3) / (n + 0.4), weights


def _starts_group(ordered: np.ndarray) -> np.ndarray:
    return np.append(True, np.diff(ordered) > TIE * ordered[1:])


def _log_ratio(high: np.ndarray, low: np.ndarray) -> np.ndarray:
    close = high < 2 * low
    return np.where(close, np.log1p(np.minimum(high - low, low) / low), np.log(high) - np.log(low))


def _margin_problem(
    method: str, x: np.ndarray, centre: float | None = None
) -> Callable[[np.ndarray], tuple[float, np.ndarray]]:
    """Objective and gradient in (log a, b, λ); given `centre`, log H there replaces log a."""
    x = np.sort(np.asarray(x, dtype=float))
    log_x, zeros, ones = np.log(x), np.zeros(x.size), np.ones(x.size)
    design = np.column_stack([ones, log_x, x])
    if centre is not None:
        design -= [0, np.log(centre), centre]
    cap = 700 if centre is None else 100  # A search needs finite values at wild trial steps.

    if method in ("lse", "wlse"):
        target, weights = _targets(method, np.arange(1, x.size + 1))

        def squares(p: np.ndarray) -> tuple[float, np.ndarray]:
            z = np.minimum(design @ p, cap)
            h = np.exp(z)
            residual = -np.expm1(-h) - target
            weighted = weights * residual
            return weighted @ residual, 2 * (weighted * np.exp(z - h)) @ design

        return squares

    # Every value gives a density to `mle`; only a repeated one does to `mps`.
    dense = {"mle": ones > 0, "mps": ~_starts_group(x)}[method]
    dense_design, dense_log_x = design[dense], log_x[dense].sum()
    slope_design = np.column_stack([zeros, ones, x])[dense]

    def densities(p: np.ndarray) -> tuple[float, np.ndarray]:
        z = dense_design @ p
        h, slope = np.exp(np.minimum(z, cap)), slope_design @ p
        value = dense_log_x - (z - h + np.log(slope)).sum()
        return value, (h - 1) @ dense_design - (1 / slope) @ slope_design

    if method == "mle":
        return densities

    upper = np.flatnonzero(~dense)
    lower = upper[1:] - 1
    top_design, below_design = design[upper], design[np.append(lower, -1)]
    rise_design = np.column_stack(
        [zeros[lower], _log_ratio(x[lower + 1], x[lower]), x[lower + 1] - x[lower]]
    )

    def spacings(p: np.ndarray) -> tuple[float, np.ndarray]:
        # A gap is exp(−H below)·(1 − exp(−ΔH)), and ΔH comes from the rise in log H, so
        # that close values do not cancel.
        below = np.exp(np.minimum(below_design @ p, cap))
        rise = rise_design @ p
        share = -np.expm1(-rise)
        log_step = top_design @ p
        log_step[1:] += np.log(share)
        step = np.exp(np.clip(log_step, -40, cap))
        mass = -np.expm1(-step)
        value = below.sum() - (np.log(mass) + np.minimum(log_step + 40, 0)).sum()
        pull = step * np.exp(-step) / mass
        gradient = below @ below_design - pull @ top_design
        gradient -= (pull[1:] * np.exp(-rise) / share) @ rise_design
        if dense_design.size:
            tie_value, tie_gradient = densities(p)
            return value + tie_value, gradient + tie_gradient
        return value, gradient

    return spacings


def margin_objective(method: str, x: np.ndarray, log_a: float, b: float, lam: float) -> float:
    """The sum that `method` minimises for one margin.

    >>> margin_objective("mle", np.array([1.0, 2.0]), 0.0, 1.0, 0.0)
    3.0
    """
    with np.errstate(over="ignore"):  # Only the unused gradient can overflow.
        return float(_margin_problem(method, x)(np.array([log_a, b, lam], dtype=float))[0])


def best_margin(method: str, x: np.ndarray) -> tuple[float, Margin]:
    """The least objective over several L-BFGS-B runs, and its (log a, b, λ).

    >>> x = np.random.default_rng(0).weibull(2, 50)
    >>> best_margin("mle", x)[0] < margin_objective("mle", x, 0.0, 2.0, 0.0)
    True
    """
    x = np.asarray(x, dtype=float)
    bulk = x[x > 1e-100 * x.max()]
    low, centre, high = np.quantile(bulk, [0.25, 0.5, 0.75])
    if high <= low * (1 + TIE):
        low, high = bulk.min(), bulk.max()
    # In these units either slope, at 1, alone spans the sample's quartiles.
    unit = np.array([1, 1.57 / np.log(high / low), 1.57 / (high - low)])
    problem = _margin_problem(method, x, centre)

    def run(start: np.ndarray, box: Box, unit: np.ndarray) -> tuple[float, np.ndarray]:
        def scaled(q: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = problem(q * unit)
            return value, gradient * unit

        least_b, most_b, least_lam = box
        result = optimize.minimize(
            scaled,
            start / unit,
            jac=True,
            method="L-BFGS-B",
            bounds=[(None, None), (least_b, most_b), (least_lam, None)],
            options={"ftol": 1e-15, "gtol": 1e-9, "maxls": 40},
        )
        return scaled(result.x)[0], result.x * unit

    # Each run keeps one slope off 0, since b = λ = 0 is no distribution. So does a density
    # at a draw on the atom keep b off 0, where its gradient is 1e300.
    steep = x.size - bulk.size >= {"mle": 1, "mps": 2}.get(method, np.inf)
    least_b = 1e-7 if steep else 0.0
    keep_b, keep_lam = (1e-7, np.inf, 0.0), (least_b, np.inf, 1e-7)
    plans = [(1.0, 0.0, keep_b, unit), (0.0, 1.0, keep_lam, unit)]
    if method in ("lse", "wlse"):  # The others are convex.
        plans += [(0.25, 0.25, keep_lam, unit), (1.5, 1.5, keep_b, unit)]
    depth = np.log(centre) - np.log(x.min())
    if depth > 20:
        # F at a draw on the atom falls to nothing as b passes 1/depth. That gives least squares
        # a narrow second basin, which is searched in its own unit, fenced off from the first.
        fine = np.array([1, 1 / depth, unit[2]])
        plans += [(b, 1.0, (least_b, 4.0, 1e-7), fine) for b in (0.0, 1.0)]
        plans += [(0.5, 0.5, (8 / depth / unit[1], np.inf, 0.0), unit)]
    runs = [
        (*run(np.array([-0.37, b, lam]) * scale, box, scale), box, scale)
        for b, lam, box, scale in plans
    ]
    value, point, box, scale = min(runs, key=lambda found: found[0])
    # A restart clears stale curvature, which can stop L-BFGS-B early in a flat valley.
    new_value, new_point = run(point, box, scale)
    level, b, lam = new_point if new_value < value else point
    margin = float(level - b * np.log(centre) - lam * centre), float(b), float(lam)
    return margin_objective(method, x, *margin), margin


def _log_u(x: np.ndarray, margin: Margin) -> np.ndarray:
    return _log_cdf(margin[0] + margin[1] * np.log(x) + margin[2] * x)


def _cell_sides(x: np.ndarray, margin: Margin) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each value: log(u − u⁻), log log(u/u⁻), and whether u⁻ = 0."""
    ordered = np.sort(x)
    firsts = np.flatnonzero(_starts_group(ordered))
    previous = firsts[np.searchsorted(ordered[firsts], x, side="right") - 1] - 1
    lowest = previous < 0
    below = np.where(lowest, x / 2, ordered[previous])  # x / 2 is a finite placeholder.
    log_a, b, lam = margin
    z_below = log_a + b * np.log(below) + lam * below
    rise = b * _log_ratio(x, below) + lam * (x - below)
    log_step = log_a + b * np.log(x) + lam * x + _log_cdf(np.log(rise))
    log_gap = _log_cdf(log_step) - np.exp(z_below)
    log_width = _log_softplus(log_gap - _log_cdf(z_below))
    return np.where(lowest, _log_u(x, margin), log_gap), log_width, lowest


def _log_s(log_u: np.ndarray, log_v: np.ndarray, theta: np.ndarray) -> np.ndarray:
    high, low = -theta * np.minimum(log_u, log_v), -theta * np.maximum(log_u, log_v)
    return high + np.log1p(-np.exp(low - high) * np.expm1(-low))


def _copula_problem(
    method: str, x: np.ndarray, y: np.ndarray, strength: Margin, stress: Margin
) -> Callable[[np.ndarray | float], np.ndarray]:
    """The objective as a function of one θ or of a vector of them."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    log_u, log_v = _log_u(x, strength), _log_u(y, stress)

    if method == "mle":

        def terms(theta: np.ndarray) -> np.ndarray:
            log_s = _log_s(log_u, log_v, theta)
            return (2 + 1 / theta) * log_s + (theta + 1) * (log_u + log_v) - np.log1p(theta)

        independent = 0.0
    elif method == "mps":
        gap_u, width_u, lowest_u = _cell_sides(x, strength)
        gap_v, width_v, lowest_v = _cell_sides(y, stress)

        def terms(theta: np.ndarray) -> np.ndarray:
            # With p = (u⁻^−θ − u^−θ)/S, q likewise, k = 1/θ and r = pq/((1 + p)(1 + q)), the
            # volume over C is a sum of two positive terms, so no cell is too narrow:
            # (1 − (1 + p)^−k)(1 − (1 + q)^−k) + (1 + p + q)^−k (1 − (1 − r)^k).
            log_s, log_theta = _log_s(log_u, log_v, theta), np.log(theta)
            log_p, log_q = (
                np.exp(log_theta + width) + _log_cdf(log_theta + width) - theta * edge - log_s
                for edge, width in ((log_u, width_u), (log_v, width_v))
            )
            product = np.where(lowest_u, 0, _log_cdf(_log_softplus(log_p) - log_theta))
            product += np.where(lowest_v, 0, _log_cdf(_log_softplus(log_q) - log_theta))
            log_sum = np.logaddexp(0, np.logaddexp(log_p, log_q))
            cross = _log_cdf(_log_softplus(log_p + log_q - log_sum) - log_theta) - log_sum / theta
            cross = np.where(lowest_u | lowest_v, -np.inf, cross)
            return log_s / theta - np.logaddexp(product, cross)

        independent = -(gap_u + gap_v).sum()
    else:
        below = (x <= x[:, None] * (1 + TIE)) & (y <= y[:, None] * (1 + TIE))
        target, weights = _targets(method, below.sum(axis=1))

        def terms(theta: np.ndarray) -> np.ndarray:
            return weights * (np.exp(-_log_s(log_u, log_v, theta) / theta) - target) ** 2

        independent = weights @ (np.exp(log_u + log_v) - target) ** 2

    def objective(theta: np.ndarray | float) -> np.ndarray:
        positive = np.asarray(theta) > 1e-100
        return np.where(
            positive, terms(np.where(positive, theta, 1.0)[..., None]).sum(axis=-1), independent
        )

    return objective


def copula_objective(
    method: str, x: np.ndarray, y: np.ndarray, strength: Margin, stress: Margin, theta: float
) -> float:
    """The sum that `method` minimises in θ, with the margins held.

    >>> x, margin = np.array([1.0, 2.0]), (0.0, 1.0, 0.0)
    >>> copula_objective("mle", x, x, margin, margin, 0.0)
    0.0
    """
    return float(_copula_problem(method, x, y, strength, stress)(theta))


def best_theta(
    method: str, x: np.ndarray, y: np.ndarray, strength: Margin, stress: Margin
) -> tuple[float, float]:
    """The least objective over 0 ≤ θ ≤ 1998, and its θ: the full optimum, never one step.

    >>> x, margin = np.array([0.2, 0.7, 2.0]), (0.0, 1.0, 0.0)
    >>> best_theta("mle", x, x[::-1], margin, margin)
    (0.0, 0.0)
    """
    objective = _copula_problem(method, x, y, strength, stress)
    grid = np.append(0, np.geomspace(0.01, MAX_THETA, 60))
    values = objective(grid)
    padded = np.concatenate(([np.inf], values, [np.inf]))
    dips = np.flatnonzero((values < padded[:-2]) & (values <= padded[2:])).tolist()
    found = [(float(values[i]), float(grid[i])) for i in dips]
    for i in dips:
        result = optimize.minimize_scalar(
            lambda theta: float(objective(theta)),
            bounds=(grid[max(i - 1, 0)], grid[min(i + 1, grid.size - 1)]),
            method="bounded",
            options={"xatol": 1e-10},
        )
        found.append((float(result.fun), float(result.x)))
    return min(found)
