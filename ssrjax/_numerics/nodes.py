"""Gauss–Legendre rules."""

from functools import cache

import numpy as np

from ssrjax._numerics.probability import Prob


@cache
def gauss_legendre(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@cache
def probability_nodes(count: int) -> tuple[Prob, np.ndarray]:
    """Quadrature nodes and weights on (0, 1), densest at the ends, where scores grow like log u."""
    s, weights = gauss_legendre(count)
    power = 4
    low, high = s**power, (1 - s) ** power
    weights = weights * power * (s * (1 - s)) ** (power - 1) / (low + high) ** 2
    return Prob(-np.log1p(high / low), -np.log1p(low / high)), weights / weights.sum()
