"""Weibull ML on type I right-censored ranked set samples, bootstrapped with SciPy alone.

A sample is an array of shape (cycles, set size): column i holds each cycle's value of rank
i + 1. Values at or above the sample's limit are censored there. The margins share one shape.
"""

from collections.abc import Mapping

import numpy as np
from scipy import optimize, special

Limits = tuple[float, float]  # Of strength, then of stress.


def log_likelihood(sample: np.ndarray, limit: float, shape: float, scale: float) -> float:
    """One sample's log-likelihood.

    >>> log_likelihood(np.array([[1.0], [3.0]]), limit=2.0, shape=1.0, scale=1.0)
    -3.0
    """
    size = sample.shape[1]
    censored = sample >= limit
    x, rank = sample[~censored], np.nonzero(~censored)[1] + 1
    hazard = (x / scale) ** shape
    seen = np.log(shape * hazard / x) - (size - rank + 1) * hazard
    seen += special.xlogy(rank - 1, -np.expm1(-hazard)) - special.betaln(rank, size - rank + 1)
    rank = np.nonzero(censored)[1] + 1
    # P(Binomial(size, F) < rank), from the survival function so that the tail keeps its digits.
    survival = special.betainc(size - rank + 1, rank, np.exp(-((limit / scale) ** shape)))
    return float(seen.sum() + np.log(np.maximum(survival, 1e-300)).sum())


def fit(
    x: np.ndarray, y: np.ndarray, limits: Limits, start: Mapping[str, float] | None = None
) -> dict[str, float]:
    """Fit strengths `x` and stresses `y`; `start` is an earlier result to begin from.

    >>> x = np.array([[1.0, 2.0], [1.5, 3.0]])
    >>> round(fit(x, x, limits=(2.5, 2.5))["R"], 4)
    0.5
    """
    names = ("shape", "strength.scale", "stress.scale")
    initial = [start[name] for name in names] if start else [1.0, x.mean(), y.mean()]

    # The solver sees log shape and each log(scale^shape) relative to the initial scales, in
    # which a unit step is a modest one.
    def unpack(p: np.ndarray) -> tuple[float, float, float]:
        shape = float(np.exp(p[0]))
        strength, stress = np.exp(p[1:] / shape) * initial[1:]
        return shape, float(strength), float(stress)

    def objective(p: np.ndarray) -> float:
        shape, strength, stress = unpack(p)
        total = log_likelihood(x, limits[0], shape, strength)
        return -total - log_likelihood(y, limits[1], shape, stress)

    result = optimize.minimize(
        objective,
        [np.log(initial[0]), 0.0, 0.0],
        method="L-BFGS-B",
        options={"ftol": 1e-11 if start else 1e-14},
    )
    shape, strength, stress = unpack(result.x)
    reliability = float(special.expit(shape * np.log(strength / stress)))
    return dict(zip(names, (shape, strength, stress), strict=True)) | {"R": reliability}


def draw(
    shape: float, scale: float, cycles: int, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw a ranked set sample, before censoring.

    >>> draw(2.0, 1.0, cycles=7, size=3, rng=np.random.default_rng(0)).shape
    (7, 3)
    """
    rank = np.arange(1, size + 1)
    survival = rng.beta(size - rank + 1, rank, (cycles, size))
    return scale * (-np.log(survival)) ** (1 / shape)


def bootstrap(
    x: np.ndarray, y: np.ndarray, limits: Limits, replicates: int, seed: int
) -> dict[str, np.ndarray]:
    """Parametric bootstrap under the same design: an array of replicates for each key of `fit`.

    >>> x = draw(2.0, 1.0, cycles=7, size=3, rng=np.random.default_rng(0))
    >>> bootstrap(x, x, limits=(1.5, 1.5), replicates=3, seed=0)["R"].shape
    (3,)
    """
    rng = np.random.default_rng(seed)
    parent = fit(x, y, limits)
    fits = []
    for _ in range(replicates):
        new_x = draw(parent["shape"], parent["strength.scale"], len(x), x.shape[1], rng)
        new_y = draw(parent["shape"], parent["stress.scale"], len(y), y.shape[1], rng)
        fits.append(fit(new_x, new_y, limits, parent))
    return {name: np.array([one[name] for one in fits]) for name in parent}
