"""Summaries of draws: the HPD interval, and the diagnostics of Vehtari and others (2021)."""

import math

import numpy as np


def hpd(draws: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """The shortest interval that holds `level` of the draws, along the last axis.

    NaN draws are left out. The ends are NaN where there are no others.
    """
    # An `a` that overflowed would make a width NaN.
    ordered = np.sort(np.minimum(draws, np.finfo(float).max), axis=-1)
    count = (~np.isnan(ordered)).sum(axis=-1, keepdims=True)
    held = np.maximum(np.ceil(level * count - 1e-9), 1).astype(int)
    last = np.arange(ordered.shape[-1]) + held - 1
    highs = np.take_along_axis(ordered, np.minimum(last, ordered.shape[-1] - 1), -1)
    first = np.where(last < count, highs - ordered, np.inf).argmin(axis=-1, keepdims=True)
    low, high = (np.take_along_axis(ends, first, -1)[..., 0] for ends in (ordered, highs))
    return low, high


def rhat(chains: np.ndarray) -> float:
    """The rank-normalised split R-hat of chains × draws: the worse of location and of spread."""
    halves = _split(chains)
    folded = np.abs(halves - np.median(halves))
    return max(_scale_reduction(_normal_scores(each)) for each in (halves, folded))


def ess(chains: np.ndarray) -> float:
    """The bulk effective sample size of chains × draws, by Geyer's initial monotone sequence."""
    scores = _normal_scores(_split(chains))
    length = scores.shape[1]
    within, overall = _variances(scores)
    if not within > 0:
        return 1.0
    spectrum = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    correlations = 1 - (within - covariances) / overall
    correlations[0] = 1
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.maximum(np.minimum.accumulate(pairs), 0).sum() - 1
    return float(scores.size / max(time, 1 / math.log10(scores.size)))


def _split(chains: np.ndarray) -> np.ndarray:
    half = chains.shape[1] // 2
    return np.concatenate([chains[:, :half], chains[:, -half:]])


def _normal_scores(values: np.ndarray) -> np.ndarray:
    from scipy.special import ndtri

    ordered = np.sort(values, axis=None)
    ranks = (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2
    return ndtri((ranks - 0.375) / (values.size + 0.25))


def _variances(chains: np.ndarray) -> tuple[float, float]:
    """The variance within chains, and an estimate of the posterior's that adds that between."""
    within = (chains - chains[:, :1]).var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / chains.shape[1]) + chains.mean(axis=1).var(ddof=1)


def _scale_reduction(chains: np.ndarray) -> float:
    within, overall = _variances(chains)
    return math.sqrt(overall / within) if within > 0 else math.inf
