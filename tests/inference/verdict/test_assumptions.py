"""What a verdict says of the assumptions that measured strengths rest on."""

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
X = stats.weibull_min(8, scale=155).ppf((np.arange(15) + 0.5) / 15)


def assuming(shape, sample=X):
    return ssr.assess(sample, 100, require=0.99, fixed={"strength.shape": shape})


def is_warned(found, text):
    return any(text in warning for warning in found.warnings)


def test_a_bold_shape_that_the_data_contradict_is_not_used():
    found, free = assuming(40), ssr.assess(X, 100, require=0.99)
    assert (found.demonstrated, found.bound, found.b_basis) == (False, free.bound, free.b_basis)
    assert found.to_dict()["fixed"] == {}

    def loglik(shape):
        return stats.weibull_min.logpdf(X, shape, scale=np.mean(X**shape) ** (1 / shape)).sum()

    rise = 2 - 2 * loglik(40) - free.rows[0]["aic"]
    assert is_warned(found, f"strength.shape = 40: it adds {rise:.3g} to the AIC. So it is not")


def test_a_cautious_shape_is_used_even_if_the_data_contradict_it():
    found = assuming(2)
    assert found.bound < found.to_dict()["bound_without_fixed"]
    assert is_warned(found, "only because it lowers the bound")


def test_a_shape_that_suits_the_data_is_used_without_a_warning():
    found = assuming(8)
    assert found.bound > found.to_dict()["bound_without_fixed"]
    assert found.warnings == ()


@pytest.mark.slow
def test_failures_below_the_stress_are_not_assumed_away():
    sample = ssr.Sample.right_censored([150, 60, 70, 80], [1, 0, 0, 0], counts=[97, 1, 1, 1])
    found = assuming(8, sample)
    assert not found.demonstrated
    assert found.bound < 0.97


@pytest.mark.slow
def test_a_scatter_from_one_failure_is_warned_of():
    sample = ssr.Sample.right_censored([150, 149], [1, 0], counts=[29, 1])
    assert is_warned(ssr.assess(sample, 100), "rests on one failure")
    assert not is_warned(assuming(8, sample), "rests on one failure")


@pytest.mark.slow
def test_a_truncated_sample_is_not_said_to_reach_the_stress():
    found = ssr.assess(ssr.Sample(X[X > 130]).truncated(low=130), 100, 0.9, margins="normal")
    assert "shows nothing beyond its limits" in " ".join(str(found).split())
