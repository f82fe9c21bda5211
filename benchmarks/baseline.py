"""Modified Weibull margins and a Clayton copula, fitted and bootstrapped with SciPy alone.

This is the loop that ssrjax is timed against. Each replicate takes a warm-started L-BFGS-B
run for each margin (with SciPy's own finite-difference gradients), a scalar search or one
Newton step for θ, and adaptive quadrature for R.

A draw on the b = 0 atom gives least squares two local minima, and the warm start may end in
the worse one. `oracle.best_margin` searches both.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy import integrate, optimize, special, stats

Margin = tuple[float, float, float]  # log a, b, λ

METHODS = ("mle", "lse", "wlse", "mps")
ATOM = 1e-300  # Stands for a draw on the mass that b = 0 leaves at zero.
MAX_TAU = 0.999
TIE = 1e-12


def log_cumulative_hazard(x: np.ndarray, margin: Margin) -> np.ndarray:
    log_a, b, lam = margin
    return log_a + b * np.log(x) + lam * x


def log_cdf(x: np.ndarray, margin: Margin) -> np.ndarray:
    z = log_cumulative_hazard(x, margin)
    # F = H in the far left tail, where H itself may underflow.
    return np.where(z < -40, z, np.log(-np.expm1(-np.exp(np.clip(z, -40, 40)))))


def log_quantile(log_h: np.ndarray | float, margin: Margin) -> np.ndarray:
    """The log x whose log cumulative hazard is `log_h`."""
    log_a, b, lam = margin
    c = np.subtract(log_h, log_a)
    if lam == 0:
        return c / b
    if b < 1e-8:  # The difference below would cancel.
        return np.log(np.maximum(c / lam, ATOM))
    return c / b - special.wrightomega(c / b + math.log(lam / b))


def plotting_positions(k: np.ndarray, n: int, method: str) -> tuple[np.ndarray, np.ndarray]:
    """Least-squares targets and weights for the counts `k`."""
    weights = (n + 1) ** 2 * (n + 2) / (k * (n - k + 1)) if method == "wlse" else np.ones(n)
    return (k - 0.3) / (n + 0.4), weights


def margin_objective(method: str, x: np.ndarray) -> Callable[[Margin], float]:
    """The function of (log a, b, λ) that `method` minimises.

    >>> margin_objective("mle", np.array([1.0, 2.0]))((0.0, 1.0, 0.0))
    3.0
    """
    x = np.sort(x)
    log_x = np.log(x)
    target, weights = plotting_positions(np.arange(1, x.size + 1), x.size, method)
    tied = np.flatnonzero(np.diff(x) <= TIE * x[1:]) + 1

    def log_hazard(margin: Margin) -> np.ndarray:
        # The cap keeps a wild trial step finite, so that the line search can back off.
        return np.minimum(margin[0] + margin[1] * log_x + margin[2] * x, 50)

    def log_density(margin: Margin, z: np.ndarray) -> np.ndarray:
        return z - np.exp(z) + np.log(np.maximum(margin[1] + margin[2] * x, ATOM)) - log_x

    def likelihood(margin: Margin) -> float:
        return -float(log_density(margin, log_hazard(margin)).sum())

    def squares(margin: Margin) -> float:
        return float(weights @ (-np.expm1(-np.exp(log_hazard(margin))) - target) ** 2)

    def spacings(margin: Margin) -> float:
        z = log_hazard(margin)
        hazard = np.concatenate(([0.0], np.exp(z)))
        gaps = np.log(np.maximum(-np.expm1(hazard[:-1] - hazard[1:]), ATOM)) - hazard[:-1]
        if tied.size:
            gaps[tied] = log_density(margin, z)[tied]
        return float(hazard[-1] - gaps.sum())

    return {"mle": likelihood, "lse": squares, "wlse": squares, "mps": spacings}[method]


def fit_margin(x: np.ndarray, method: str, start: Margin | None = None) -> Margin:
    """Fit one margin by L-BFGS-B, from `start` or from a probability-plot line."""
    objective = margin_objective(method, x)
    median = float(np.median(x))
    log_median = math.log(median)

    # The solver sees log H at the median, b and λ·median, which do not depend on the unit.
    def unpack(p: np.ndarray) -> Margin:
        return float(p[0] - p[1] * log_median - p[2]), float(p[1]), float(p[2] / median)

    if start is None:
        slope = 1.57 / math.log(np.quantile(x, 0.75) / np.quantile(x, 0.25))
        initial = [math.log(math.log(2)), slope / 2, slope / 2]
    else:
        log_a, b, lam = start
        initial = [log_a + b * log_median + lam * median, b, lam * median]
    # The density at an atom draw jumps by 1e300 as b leaves 0, which no line search survives.
    least_b = 1e-5 if method in ("mle", "mps") and x.min() <= ATOM else 0.0
    result = optimize.minimize(
        lambda p: objective(unpack(p)),
        initial,
        method="L-BFGS-B",
        # A cold fit is done once, so it can afford central differences and the last digits.
        jac="3-point" if start is None else None,
        bounds=[(None, None), (least_b, None), (0, None)],
        options={"ftol": 1e-15, "gtol": 1e-9} if start is None else {"ftol": 1e-11},
    )
    return unpack(result.x)


def clayton_log_s(log_u: np.ndarray, log_v: np.ndarray, theta: float) -> np.ndarray:
    """log(u^−θ + v^−θ − 1), without overflow."""
    high, low = -theta * np.minimum(log_u, log_v), -theta * np.maximum(log_u, log_v)
    return high + np.log1p(-np.exp(low - high) * np.expm1(-low))


def clayton_cdf(log_u: np.ndarray, log_v: np.ndarray, theta: float) -> np.ndarray:
    return np.exp(-clayton_log_s(log_u, log_v, theta) / theta if theta else log_u + log_v)


def clayton_log_density(log_u: np.ndarray, log_v: np.ndarray, theta: float) -> np.ndarray:
    if theta == 0:
        return np.zeros_like(log_u)
    log_s = clayton_log_s(log_u, log_v, theta)
    return math.log1p(theta) - (theta + 1) * (log_u + log_v) - (2 + 1 / theta) * log_s


def copula_likelihood(theta: float, log_u: np.ndarray, log_v: np.ndarray) -> float:
    """Minus the copula's log-likelihood."""
    return -float(clayton_log_density(log_u, log_v, theta).sum())


def copula_spacings(
    theta: float, log_u: np.ndarray, log_v: np.ndarray, low_u: np.ndarray, low_v: np.ndarray
) -> float:
    """Minus the summed log volumes of the cells whose lower log edges are `low_u`, `low_v`."""
    corner = clayton_cdf(log_u, log_v, theta)
    volume = corner - clayton_cdf(low_u, log_v, theta) - clayton_cdf(log_u, low_v, theta)
    volume += clayton_cdf(low_u, low_v, theta)
    narrow = volume <= 1e-11 * corner
    total = np.log(volume[~narrow]).sum()
    if narrow.any():
        upper, lower = np.array([log_u, log_v])[:, narrow], np.array([low_u, low_v])[:, narrow]
        centre = np.logaddexp(upper, lower) - math.log(2)
        total += clayton_log_density(centre[0], centre[1], theta).sum()
        total += (upper + np.log(np.maximum(-np.expm1(lower - upper), ATOM))).sum()
    return -float(total)


def lower_edges(x: np.ndarray, log_u: np.ndarray) -> np.ndarray:
    """log u at the next smaller distinct x."""
    order = np.argsort(x)
    return np.append(math.log(ATOM), log_u[order])[np.searchsorted(x[order], x * (1 - TIE))]


def theta_from_tau(tau: float) -> float:
    tau = min(max(tau, 0.0), MAX_TAU)
    return 2 * tau / (1 - tau)


def one_step_theta(
    x: np.ndarray, y: np.ndarray, log_u: np.ndarray, log_v: np.ndarray, method: str
) -> float:
    """One safeguarded Newton step on the least-squares objective, from Kendall's θ."""
    theta = theta_from_tau(stats.kendalltau(x, y).statistic)
    counts = ((x <= x[:, None]) & (y <= y[:, None])).sum(axis=1)
    target, weights = plotting_positions(counts, x.size, method)
    # The first two derivatives of log C in θ.
    if theta < 1e-6:
        first = log_u * log_v
        second = first * (log_u + log_v)
    else:
        log_s = clayton_log_s(log_u, log_v, theta)
        share_u, share_v = np.exp(-theta * log_u - log_s), np.exp(-theta * log_v - log_s)
        slope = -share_u * log_u - share_v * log_v
        bend = share_u * log_u**2 + share_v * log_v**2 - slope**2
        first = (log_s / theta - slope) / theta
        second = -(2 * first + bend) / theta
    c = clayton_cdf(log_u, log_v, theta)
    residual, dot, double_dot = c - target, c * first, c * (first**2 + second)
    curvature = max(weights @ (dot**2 + residual * double_dot), weights @ dot**2)
    step = weights @ (residual * dot) / curvature if curvature > 0 else 0.0
    return float(np.clip(theta - step, 0, theta_from_tau(MAX_TAU)))


def fit_theta(x: np.ndarray, y: np.ndarray, strength: Margin, stress: Margin, method: str) -> float:
    """Estimate θ with the margins held."""
    log_u, log_v = log_cdf(x, strength), log_cdf(y, stress)
    if method in ("lse", "wlse"):
        return one_step_theta(x, y, log_u, log_v, method)
    objective: Callable[..., float] = copula_likelihood
    data = [log_u, log_v]
    if method == "mps":
        objective = copula_spacings
        data += [lower_edges(x, log_u), lower_edges(y, log_v)]
    result = optimize.minimize_scalar(
        lambda tau: objective(theta_from_tau(tau), *data),
        bounds=(0, MAX_TAU),
        method="bounded",
        options={"xatol": 1e-7},
    )
    # The bounded search never tries its ends.
    return theta_from_tau(float(result.x)) if result.fun < objective(0.0, *data) else 0.0


def reliability(strength: Margin, stress: Margin, theta: float) -> float:
    """P(strength > stress) by adaptive quadrature.

    >>> round(reliability((0.0, 1.0, 0.0), (math.log(3), 1.0, 0.0), 0.0), 6)
    0.75
    """

    def integrand(u: float) -> float:
        log_x = float(log_quantile(math.log(-math.log1p(-u)), strength))
        z = stress[0] + stress[1] * log_x + stress[2] * math.exp(min(log_x, 700))
        log_v = z if z < -40 else math.log(-math.expm1(-math.exp(min(z, 40))))
        if theta == 0:
            return math.exp(log_v)
        # h = (1 + u^θ (v^−θ − 1))^(−1 − 1/θ)
        power = theta * (math.log(u) - log_v)
        excess = -math.expm1(theta * log_v) * math.exp(min(power, 700))
        return math.exp(-(1 + 1 / theta) * math.log1p(excess))

    atoms = [-math.expm1(-math.exp(m[0])) if m[1] == 0 else 0.0 for m in (strength, stress)]
    tie = clayton_cdf(np.log(atoms[0]), np.log(atoms[1]), theta) if all(atoms) else 0.0
    area, _ = integrate.quad(integrand, atoms[0], 1, epsabs=1e-7, epsrel=1e-7, limit=200)
    return float(area + tie / 2)


def margin_of(params: Mapping[str, float], side: str) -> Margin:
    return math.log(params[f"{side}.a"]), params[f"{side}.b"], params[f"{side}.lam"]


def fit(
    x: np.ndarray, y: np.ndarray, method: str, start: Mapping[str, float] | None = None
) -> dict[str, float]:
    """Fit strengths `x` and stresses `y`; `start` is an earlier result to begin from.

    >>> x, y = np.random.default_rng(0).weibull(2, (2, 50))
    >>> list(fit(x, y, "mle"))[-3:]
    ['stress.lam', 'copula.theta', 'R']
    """
    result: dict[str, float] = {}
    margins = []
    for side, sample in (("strength", x), ("stress", y)):
        log_a, b, lam = fit_margin(sample, method, margin_of(start, side) if start else None)
        result |= {f"{side}.a": math.exp(log_a), f"{side}.b": b, f"{side}.lam": lam}
        margins.append((log_a, b, lam))
    theta = fit_theta(x, y, margins[0], margins[1], method)
    return result | {"copula.theta": theta, "R": reliability(margins[0], margins[1], theta)}


def draw(
    params: Mapping[str, float], n: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draw `n` (strength, stress) pairs from parameters keyed as `fit` keys them.

    >>> rng = np.random.default_rng(0)
    >>> x, y = draw(fit(*rng.weibull(2, (2, 50)), "mle"), 5, rng)
    >>> x.shape
    (5,)
    """
    theta = params["copula.theta"]
    log_u, log_v = np.log(rng.random((2, n)))
    if theta > 0:
        excess = np.log(np.expm1(-theta / (1 + theta) * log_v)) - theta * log_u
        log_v = -np.logaddexp(0, excess) / theta

    def quantile(log_p: np.ndarray, side: str) -> np.ndarray:
        log_x = log_quantile(np.log(-np.log1p(-np.exp(log_p))), margin_of(params, side))
        return np.where(log_x <= math.log(ATOM), ATOM, np.exp(log_x))

    return quantile(log_u, "strength"), quantile(log_v, "stress")


def bootstrap(
    x: np.ndarray, y: np.ndarray, method: str, replicates: int, seed: int
) -> dict[str, np.ndarray]:
    """Parametric bootstrap: an array of replicates for each key of `fit`.

    >>> x, y = np.random.default_rng(0).weibull(2, (2, 50))
    >>> bootstrap(x, y, "mle", replicates=3, seed=0)["R"].shape
    (3,)
    """
    rng = np.random.default_rng(seed)
    parent = fit(x, y, method)
    fits = [fit(*draw(parent, len(x), rng), method, parent) for _ in range(replicates)]
    return {name: np.array([one[name] for one in fits]) for name in parent}
