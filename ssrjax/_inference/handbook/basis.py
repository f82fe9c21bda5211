"""Values that all but a share `p` of strengths exceed, with 95% confidence."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy  # It loads scipy.special, which is slow to import, only at first use.

# The basis values are defined at this level, whatever a verdict's own level is.
BASIS_LEVEL, BASIS_SHARES = 0.95, {"b_basis": 0.1, "a_basis": 0.01}
_NODES = 200


def tolerance_factor(n: int, freedom: int, p: float) -> float:
    """The number of SDs below the mean of n values, if the SD has these degrees of freedom."""
    centre = -scipy.special.ndtri(p) * math.sqrt(n)
    return float(scipy.special.nctdtrit(freedom, centre, BASIS_LEVEL) / math.sqrt(n))


def normal(x: np.ndarray, p: float) -> float:
    return pooled_sd(x, [x], p)


def pooled_sd(x: np.ndarray, groups: Sequence[np.ndarray], p: float) -> float:
    """For the values `x`, with the SD of all the `groups`, of which `x` is one."""
    variance, freedom = _within(groups)
    return float(x.mean() - tolerance_factor(len(x), freedom, p) * math.sqrt(variance))


def anova(batches: Sequence[np.ndarray], p: float) -> float:
    """For a part from a new batch, by Vangel's approximation."""
    sizes, means = np.array([(len(own), own.mean()) for own in batches]).T
    n, count, mean = int(sizes.sum()), len(batches), np.average(means, weights=sizes)
    within, between = _within(batches)[0], sizes @ (means - mean) ** 2 / (count - 1)
    size = (n - sizes @ sizes / n) / (count - 1)
    variance = (between + (size - 1) * within) / size
    factor = tolerance_factor(n, n - 1, p)
    if between > within:
        apart, root = tolerance_factor(count, count - 1, p), math.sqrt(size)
        weight = math.sqrt(between / (size * variance))
        factor = (factor - apart / root + (apart - factor) * weight) / (1 - 1 / root)
    return float(mean - factor * math.sqrt(variance))


def _within(groups: Sequence[np.ndarray]) -> tuple[float, int]:
    freedom = sum(len(own) - 1 for own in groups)
    return sum(len(own) * own.var() for own in groups) / freedom, freedom


def order_rank(n: int, p: float) -> int:
    """The highest rank whose value is a basis value by itself, or 0 if n is too small."""
    guess = int(np.nan_to_num(scipy.special.bdtrik(1 - BASIS_LEVEL, n, p)))
    ranks = np.arange(max(guess - 1, 1), min(guess + 3, n) + 1)
    return int(ranks[scipy.special.bdtrc(ranks - 1, n, p) >= BASIS_LEVEL].max(initial=0))


def distribution_free(x: np.ndarray, p: float, from_largest: bool) -> float | None:
    """An order statistic, or with too few values the extrapolation of Hanson and Koopmans (1964).

    That extrapolates from the least value and another: the largest if `from_largest`, and else the
    one that suits normal data best. It gives None unless those two are positive and differ.
    """
    x = np.sort(x)
    if rank := order_rank(len(x), p):
        return float(x[rank - 1])
    rank, power = _extrapolation(len(x), p, from_largest)
    return float(x[rank - 1] * (x[0] / x[rank - 1]) ** power) if 0 < x[0] < x[rank - 1] else None


@cache
def _extrapolation(n: int, p: float, from_largest: bool) -> tuple[int, float]:
    ranks = np.arange(n if from_largest else 2, n + 1)[:, None]
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)

    def density(rank: np.ndarray | int, u: np.ndarray) -> np.ndarray:
        """That of a uniform sample's value of this rank."""
        logs = scipy.special.xlogy(rank - 1, u) + scipy.special.xlog1py(n - rank, -u)
        return np.exp(logs - scipy.special.betaln(rank, n - rank + 1))

    u = p + (1 - p) * (nodes + 1) / 2
    mass = density(ranks, u) * weights * (1 - p) / 2
    # Bisect for the log of the power at which the extrapolation misses in 5% of samples.
    low, high = np.full((2, *ranks.shape), [[[-1.0]], [[6.0]]])
    for _ in range(40):
        middle = (low + high) / 2
        misses = (mass * (1 - (p / u) ** np.exp(-middle)) ** (ranks - 1)).sum(1, keepdims=True)
        low, high = np.where(misses > 1 - BASIS_LEVEL, [middle, high], [low, middle])
    powers, z = np.exp(high[:, 0]), 8 * nodes
    moment = 8 * weights * z * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    first, other = (density(rank, scipy.special.ndtr(z)) @ moment for rank in (1, ranks))
    best = np.argmin(abs(powers * first + (1 - powers) * other - scipy.special.ndtri(p)))
    return int(ranks[best, 0]), float(powers[best])
