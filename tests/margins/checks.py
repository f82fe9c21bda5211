"""Checks of what estimators call, shared by built-in families and users' own."""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.testing import assert_allclose

from ssrjax._numerics.probability import Prob
from ssrjax.margins._base import Point
from ssrjax.margins._registry import margin_family
from ssrjax.margins._starts import MaskedSample
from tests.support import quick_jit


def both_tails(log_small):
    log_large = np.log1p(-np.exp(log_small))
    return Prob(np.append(log_small, log_large), np.append(log_large, log_small))


@quick_jit
def _derivatives(t, margin, direction, at, prob):
    def formulas(t):
        member = jax.tree.map(lambda value, change: value + t * change, margin, direction)
        quantile = member.quantile_at(prob)
        place = quantile.log_x if member.value_range.low == 0 else quantile.x
        return jnp.stack(
            [*member.tails_at(at), member.log_density_at(at), member.cdf_at(at), place]
        )

    (value, slope), (_, bend) = jax.jvp(lambda t: jax.jvp(formulas, (t,), (1.0,)), (t,), (1.0,))
    return value, slope, bend, jax.grad(lambda t: formulas(t).sum())(t)


def check_derivatives(margin, log_small):
    """Forward mode to second order and reverse mode, along one direction, against differences."""
    rng, step = np.random.default_rng(0), 1e-5
    direction = jax.tree.map(lambda value: value * rng.uniform(0.5, 1), margin)
    x = np.append(margin.ppf(np.exp(log_small)), margin.isf(np.exp(log_small)))
    with jax.enable_x64(True):
        arguments = margin, direction, Point(x, np.log(np.abs(x))), both_tails(log_small)
        runs = [jax.device_get(_derivatives(k * step, *arguments)) for k in range(-2, 3)]
    value, slope, bend, reverse = runs[2]
    assert np.isfinite([value, slope, bend]).all()
    assert_allclose(value[3], np.exp(value[0]), atol=1e-14)
    stencil = np.array([1, -8, 0, 8, -1]) / (12 * step)
    differences = np.tensordot(stencil, [run[:2] for run in runs], 1)
    assert_allclose([slope, bend], differences, rtol=1e-5, atol=1e-7)
    assert_allclose(reverse, slope.sum(), rtol=1e-9)


@quick_jit
def _start_logliks(template, x):
    at = Point.of(x)
    starts = template.starting_values(
        MaskedSample(Point.of(jnp.append(x, 0.5)), jnp.arange(65) < 64)
    )
    return starts, jnp.stack([start.log_density_at(at).mean() for start in starts])


def best_start(family, x):
    """The highest mean log density among the starts for 64 values. All must be valid members."""
    with jax.enable_x64(True):
        starts, logliks = jax.device_get(_start_logliks(margin_family(family), x))
    for start in starts:
        assert all(
            start.field_domains[name].contains(value) for name, value in start.field_values.items()
        )
    assert np.isfinite(logliks).all()
    return logliks.max()
