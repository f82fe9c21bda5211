"""The private formulas that estimators rely on."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from ssrjax import margins
from tests.margins.checks import best_start, both_tails, check_derivatives
from tests.margins.examples import NAMES, example
from tests.support import quick_jit

GRID = (np.arange(64) + 0.5) / 64
EXTREMES = [
    margins.Weibull(0.1, 2),
    margins.Weibull(100, 2),
    margins.Loglogistic(0.9, 2),
    margins.Gamma(0.05, 3),
    margins.Gamma(1e6, 3),
    margins.PowerLindley(20, 1e-200),
    margins.Kumaraswamy(30, 1e180),
]


@pytest.mark.parametrize("name", NAMES)
def test_derivatives_match_differences(name):
    # A difference in the parameters must not carry an end of the support past a point.
    least = [1e-4, 1e-3] if example(name).has_moving_support else [1e-25, 1e-6]
    check_derivatives(example(name), np.log([*least, 0.1, 0.5]))


@pytest.mark.parametrize("margin", EXTREMES, ids=repr)
def test_derivatives_hold_at_extremes(margin):
    check_derivatives(margin, np.log([1e-9, 1e-6, 0.1, 0.5]))


@pytest.mark.parametrize("name", [name for name in NAMES if not example(name).has_moving_support])
def test_inverse_reaches_beyond_underflow(name):
    margin = example(name)
    prob = both_tails(np.array([-1e8, -1e4, -500, -50, np.nan]))

    @quick_jit
    def round_trip(margin, prob):
        at = margin.quantile_at(prob)
        return at.log_x if margin.value_range.low == 0 else at.x, margin.tails_at(at)

    with jax.enable_x64(True):
        place, reached = jax.device_get(round_trip(margin, prob))
    assert (np.isfinite(place) == np.isfinite(prob.log_p)).all()
    # Next to a finite upper end, not even log x can hold the gap.
    held = (prob.log_q > -600) | np.isinf(margin.support.high)
    assert_allclose(np.minimum(*reached)[held], np.minimum(*prob)[held], rtol=1e-12)


@pytest.mark.parametrize("name", NAMES)
def test_a_start_is_nearly_as_likely_as_the_truth(name):
    margin = example(name)
    x = margin.ppf(GRID)
    assert best_start(name, x) > margin.logpdf(x).mean() - 0.02


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize("data", [stats.norm(24, 1), stats.fisk(0.9)], ids=["narrow", "heavy"])
def test_starts_serve_any_unit(name, unit, data):
    margin, x = example(name), data.ppf(GRID) * unit
    if np.isfinite(margin.support.high):
        x = x / (1 + x) * margin.support.high
    # Every family can do about as well as an exponential, or a normal if it spans the line.
    rival = (
        stats.expon(0, x.mean()) if margin.value_range.low == 0 else stats.norm(x.mean(), x.std())
    )
    if name == "smallest_extreme":  # Its upper tail is too light for that.
        rival = stats.gumbel_l(*np.multiply(stats.gumbel_l.fit(x / unit), unit))
    assert best_start(name, x) > rival.logpdf(x).mean() - 0.1
