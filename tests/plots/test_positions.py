import numpy as np
import pytest
from scipy import stats
from ssrjax._presentation.plots.positions import positions

import ssrjax as ssr


def test_a_complete_sample_has_the_limits_of_its_order_statistics():
    found = positions("strength", ssr.Sample(np.arange(20.0)[::-1]), 0.9)
    law = stats.beta(np.arange(1, 21), np.arange(20, 0, -1))
    np.testing.assert_array_equal(found.values, np.arange(20))
    np.testing.assert_allclose(found[1:], law.ppf([[0.5], [0.05], [0.95]]), rtol=1e-9)


@pytest.mark.parametrize("side", ["right", "left"])
def test_the_band_covers_under_random_censoring(side):
    rng, inside = np.random.default_rng(0), []
    for _ in range(1000):
        values, limits = rng.random((2, 30))
        seen = (np.minimum if side == "right" else np.maximum)(values, limits)
        sample = getattr(ssr.Sample, f"{side}_censored")(seen, seen != values)
        found = positions("stress", sample, 0.9)
        inside += list((found.low < found.values) & (found.values < found.high))
    assert np.mean(inside) == pytest.approx(0.9, abs=0.03)


def test_unbalanced_ranks_are_allowed_for():
    ranks = np.repeat([1, 3], [45_000, 5000])
    values = np.random.default_rng(0).beta(ranks, 4 - ranks)
    found = positions("stress", ssr.Sample.ranked_set(values, ranks, 3), 0.95)
    assert len(found.values) <= 1000
    assert (found.values[0], found.values[-1]) == (values.min(), values.max())
    np.testing.assert_allclose(found.median, found.values, atol=0.01)


def test_intervals_are_refused():
    with pytest.raises(ssr.InputError, match="censored in intervals"):
        positions("stress", ssr.Sample.interval_censored([1, 2], [2, 3]), 0.95)
