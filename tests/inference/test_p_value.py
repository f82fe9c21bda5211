import math

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr

SHIFTED = stats.weibull_min(3, 100, 30).ppf((np.arange(15) + 0.5) / 15)


def test_rstar_is_near_the_noncentral_t(strengths):
    fit, n = ssr.fit(strengths, 110, "normal"), len(strengths)
    t = (strengths.mean() - 110) / strengths.std(ddof=1) * math.sqrt(n)
    for value in (0.9, 0.999, 0.99999):
        exact = stats.nct.sf(t, n - 1, stats.norm.ppf(value) * math.sqrt(n))
        assert fit.p_value(value) == pytest.approx(exact, rel=0.1)
        assert fit.p_value(value, side="upper") == pytest.approx(1 - fit.p_value(value), abs=1e-5)


@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
@pytest.mark.parametrize("groups", [None, np.arange(18) // 3])
@pytest.mark.parametrize("of", ["R", "failure_probability", ssr.Quantile(0.1)])
def test_it_is_the_test_that_the_bound_inverts(strengths, of, groups):
    fit = ssr.fit(strengths, 110, "weibull", groups=groups)
    for level in (0.4, 0.9, 0.999):
        assert fit.p_value(fit.bound(of, level), of) == pytest.approx(1 - level, rel=1e-3)


def test_the_ends_of_the_range_and_values_beyond_them(limited):
    assert (limited.p_value(0), limited.p_value(1)) == (0, 1)
    for value in (99.9, [0.9, 0.99], math.nan):
        with pytest.raises(ssr.InputError, match="from 0 to 1"):
            limited.p_value(value)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
@pytest.mark.parametrize("groups", [None, np.arange(15) % 5])
def test_a_threshold_above_the_load_does_not_reject_that_r_is_1(groups):
    fit = ssr.fit(SHIFTED, 80, "weibull3", groups=groups)
    assert fit.estimate() == 1
    assert fit.p_value(1, side="upper") > 0.05


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
@pytest.mark.parametrize("load", [110, 120])
def test_a_value_that_a_strength_below_the_load_rules_out_is_rejected(load):
    fit = ssr.fit(SHIFTED, load, "weibull3")
    assert fit.p_value(1, side="upper") < 0.005
    assert fit.p_value(1 - 1e-6, side="upper") < 0.005
    assert fit.p_value(1 - 1e-6) > 0.99
