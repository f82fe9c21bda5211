import numpy as np
import pytest
from scipy import optimize, stats

import ssrjax as ssr
from ssrjax._presentation.plots.positions import positions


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


def test_records_have_the_limits_of_a_gamma_hazard():
    hazard = stats.gamma(np.arange(1, 5)).ppf([[0.5], [0.05], [0.95]])
    upper = positions("stress", ssr.Sample.records([1, 2, 4, 8]), 0.9)
    np.testing.assert_allclose(upper[1:], -np.expm1(-hazard), rtol=1e-9)
    lower = positions("stress", ssr.Sample.records([8, 4, 2, 1], "lower"), 0.9)
    np.testing.assert_allclose(lower[1:], np.exp(-hazard)[[0, 2, 1], ::-1], rtol=1e-9)


def test_withdrawn_units_count_as_censored_ones():
    found = positions("stress", ssr.Sample.progressive([1, 2, 3], [2, 0, 1]), 0.9)
    units = ssr.Sample.right_censored([1, 1, 1, 2, 3, 3], [0, 1, 1, 0, 0, 1])
    np.testing.assert_allclose(found, positions("stress", units, 0.9))


@pytest.mark.parametrize("ends", [(0.2, 1), (0, 0.7), (0.2, 0.7)])
@pytest.mark.parametrize("spread", [0, 0.3])
def test_truncation_is_allowed_for(ends, spread):
    values, up, down = np.random.default_rng(0).random((3, 40_000))
    low = ends[0] + spread * up * (ends[0] > 0)
    high = ends[1] - spread * down * (ends[1] < 1)
    seen = (low < values) & (values < high)
    sample = ssr.Sample(values[seen]).truncated(low[seen], high[seen])
    found = positions("stress", sample, 0.9, ssr.margins.Kumaraswamy(1, 1))
    np.testing.assert_allclose(found.median, found.values, atol=0.03)


def test_one_inspection_of_each_unit_gives_the_isotonic_regression():
    values, times = np.random.default_rng(0).random((2, 60))
    times.sort()
    failed = values <= times
    sample = ssr.Sample.interval_censored(
        np.where(failed, -np.inf, times), np.where(failed, times, np.inf)
    )
    found = positions("stress", sample, 0.9)
    expected = optimize.isotonic_regression(failed).x
    assert not found.has_band
    np.testing.assert_allclose(found.median, np.interp(found.values, times, expected), atol=2e-3)
    assert set(expected.round(2)) - {0, 1} <= set(found.median.round(2))


def test_inspections_at_common_times_give_the_share_that_had_failed():
    sample = ssr.Sample.interval_censored([0, 1, 1, 2, 3], [1, 2, 2, 3, np.inf])
    found = positions("stress", sample, 0.95)
    np.testing.assert_allclose(found[:2], [[1, 2, 3], [0.2, 0.6, 0.8]])


def test_intervals_that_all_overlap_have_no_positions():
    with pytest.raises(ssr.InputError, match="none to plot"):
        positions("stress", ssr.Sample.interval_censored([1, 2], [3, 4]), 0.95)
