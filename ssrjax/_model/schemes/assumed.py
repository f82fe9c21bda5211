"""Draws like a censored sample whose stopping rule is unknown, with limits read from its rows."""

import dataclasses
from dataclasses import field
from itertools import compress
from typing import Any

import jax.numpy as jnp
import numpy as np

from ssrjax._errors import Message, option
from ssrjax._model.pytree import STATIC, pytree
from ssrjax._model.schemes.base import Observed, Sampler, Scheme, padded
from ssrjax._model.schemes.censored import Censored, Stopped
from ssrjax._model.schemes.conditions import Conditioned
from ssrjax._model.schemes.layer import Layer
from ssrjax._model.schemes.truncated import Truncated, TruncatedDraws
from ssrjax._numerics.probability import Prob
from ssrjax._numerics.types import Array
from ssrjax.margins._base import Margin

ASSUMED_LIMITS = Message(
    "The censoring scheme is not given, so simulated samples take a censored unit to keep its own "
    "limit, and any other to have the nearest limit beyond it at its conditions.",
    "If the test stopped at one limit, or at a number of failures, give " + option("scheme") + ".",
)


@pytree
class _Watched(Stopped):
    """Each unit is seen only between its `low` and `high`, and is censored beyond them.

    Between them it is measured or, if it is `inspected`, placed between two values of `grid`.
    """

    low: Array
    high: Array
    inspected: Array
    grid: Array
    idle: Array  # True for a row that carries no data.
    truncation: tuple[Array, Array]
    # Whether a row can be censored on the right, on the left, and to an interval.
    kinds: tuple[bool, bool, bool] = field(metadata=STATIC)

    def observe(self, margin: Margin, prob: Prob) -> Observed:
        x = margin.draw_at(prob)
        least, most = x, x
        if self.kinds[2]:
            above = jnp.searchsorted(self.grid, x, method="compare_all" if x.size < 512 else "scan")
            least = jnp.where(self.inspected, self.grid[above - 1], x)
            most = jnp.where(self.inspected, self.grid[above], x)
        over, under = x > self.high, x <= self.low
        least = jnp.where(under | self.idle, -jnp.inf, jnp.where(over, self.high, least))
        most = jnp.where(over | self.idle, jnp.inf, jnp.where(under, self.low, most))
        least, most = jnp.maximum(least, self.truncation[0]), jnp.minimum(most, self.truncation[1])
        right, left = jnp.isinf(most), jnp.isinf(least)
        x = jnp.where(left, jnp.where(right, x, most), least)
        marks = {"right": right, "left": left, "upper": jnp.where(right, x, most)}
        plain = self.whole.scheme if isinstance(self.whole.scheme, Censored) else Censored()
        used: dict[str, Any] = dict(compress(marks.items(), self.kinds))
        return Observed(x, self.mask, dataclasses.replace(plain, **used))


def assumed_sampler(scheme: Scheme, x: np.ndarray, cells: np.ndarray | int = 0) -> Sampler:
    """The scheme's own sampler, or else one with the limits that its rows suggest.

    A censored unit keeps its own limit. Any other takes the nearest limit beyond it among the
    rows of its cell, which were tested at the same conditions; or none.
    """
    if own := scheme.sampler(x):
        return own
    if isinstance(scheme, Layer):
        cells = scheme.cells if isinstance(scheme, Conditioned) else cells
        return scheme.drawing(assumed_sampler(scheme.inner, x, cells))
    inner = scheme.inner if isinstance(scheme, Truncated) else scheme
    assert isinstance(inner, Censored)
    whole = dataclasses.replace(inner, right=None, left=None, upper=None)
    least, most = map(np.asarray, scheme.limits(x))
    idle, vague = np.isinf(least) & np.isinf(most), least < most
    right, left = np.isinf(most) & ~idle, np.isinf(least) & ~idle
    between = vague & ~(right | left | idle)
    low = -_next_limit(-x, -x, left, cells)
    high = _next_limit(np.where(between, most, x), x, right, cells)
    ends = np.append(least[vague], most[vague])
    grid = np.unique(ends[np.isfinite(ends)])
    inspected = between | (vague.all() & between.any())
    low = np.where(inspected, np.maximum(low, grid[0]), low)
    high = np.where(inspected, np.minimum(high, grid[-1]), high)
    if vague.all() and not between.any():  # Each unit passed or failed one load.
        low = high = x
    floor, ceiling = (
        np.full(len(x), absent) if own is None else np.asarray(own)
        for own, absent in zip(scheme.truncation(), (-np.inf, np.inf), strict=True)
    )
    is_cut = np.isfinite(low) & np.isfinite(floor) | np.isfinite(high) & np.isfinite(ceiling)
    kinds = np.isfinite(high) | idle, np.isfinite(low) | idle, inspected | is_cut
    uncensored = whole.sampler(x) or Sampler.of(len(x))
    watched = _Watched(
        uncensored.mask,
        uncensored,
        padded(low),
        padded(high),
        padded(inspected),
        np.sort(padded(grid)),
        padded(idle),
        (padded(floor), padded(ceiling)),
        (bool(kinds[0].any()), bool(kinds[1].any()), bool(kinds[2].any())),
    )
    return watched if inner is scheme else TruncatedDraws.limiting(watched, *scheme.truncation())


def _next_limit(
    values: np.ndarray, limits: np.ndarray, chosen: np.ndarray, cells: np.ndarray | int
) -> np.ndarray:
    """For each value, the least of its cell's `chosen` limits that is not below it; or else ∞."""
    # Complex numbers sort by their real part first.
    keys = np.append(np.sort((cells + 1j * limits)[chosen]), np.inf)
    found = keys[np.searchsorted(keys, cells + 1j * values)]
    return np.where(found.real == cells, found.imag, np.inf)
