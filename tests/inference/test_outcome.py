"""Samples that do not pin a family down, and others that once got a wrong word."""

import jax.numpy as jnp
import numpy as np
import pytest

import ssrjax as ssr
from tests.support import fit_weibulls

X = ssr.margins.Weibull(4, 3).sample(20, seed=0)


def binned(low, high, counts):
    return ssr.Sample.interval_censored(np.repeat(low, counts), np.repeat(high, counts))


@pytest.mark.parametrize(
    "family", ["weibull", "lognormal", pytest.param("normal", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    "sample",
    [([90, 100], [100, 110], [3, 7]), ([-np.inf, 100], [100, np.inf], [3, 17])],
    ids=["limit", "ridge"],
)
def test_two_cells_do_not_determine_two_parameters(sample, unit, family):
    low, high, counts = sample
    with pytest.raises(ssr.FitError, match=r"(?s)finite optimum.*[Ff]ix"):
        ssr.fit_margin(binned(unit * np.array(low), unit * np.array(high), counts), family)


def test_with_one_fixed_they_determine_the_other():
    fit = ssr.fit_margin(binned([0, 100], [100, np.inf], [3, 17]), "lognormal", fixed={"sigma": 1})
    assert fit.margin.cdf(100) == pytest.approx(0.15)


def test_three_cells_determine_both_and_a_replicate_with_two_fails():
    fit = ssr.fit_margin(binned([90, 100, 110], [100, 110, 120], [3, 7, 1]), "weibull")
    with pytest.warns(ssr.FitWarning, match="failed to fit"):
        shapes = fit.bootstrap(200, seed=0).replicates["shape"]
    # The one value of the third cell is left out of 35% of the resamples.
    assert 0.25 < np.isnan(shapes).mean() < 0.5
    assert np.nanmax(shapes) < 50


@pytest.mark.slow
def test_a_users_family_with_a_parameter_too_many():
    class Redundant(ssr.margins.Margin):
        parameters = {"a": ssr.Domain(0), "b": ssr.Domain(0)}  # noqa: RUF012

        def logsf(self, x):
            return -(self.a + jnp.sqrt(self.b)) * x

    with pytest.raises(ssr.FitError, match="finite optimum"):
        ssr.fit_margin(X, Redundant)


def test_a_value_right_censored_at_zero_adds_nothing():
    sample = ssr.Sample.right_censored([0, *X], [1] + [0] * 20)
    found, expected = (ssr.fit_margin(each, "weibull") for each in (sample, X))
    assert [*found.params.values(), found.loglik] == pytest.approx(
        [*expected.params.values(), expected.loglik]
    )


def test_a_measured_zero_is_told_of_left_censoring():
    with pytest.raises(ssr.InputError, match=r"values\[0\] is 0.*left censoring"):
        ssr.fit_margin([0, *X], "weibull")


def test_a_sample_without_failures_is_told_so():
    with pytest.raises(ssr.FitError, match="Nothing failed"):
        ssr.fit_margin(ssr.Sample.right_censored(X, np.ones(20)), "weibull", fixed={"shape": 2})


def test_passes_and_fails_at_one_load_are_told_of_assess_and_fit_with_a_fixed_shape():
    sample = ssr.Sample.interval_censored([150] * 11 + [-np.inf], [np.inf] * 11 + [150])
    with pytest.raises(ssr.FitError, match=r"passed or failed at 150.*ssr\.assess"):
        ssr.fit_margin(sample, "weibull")
    scale = ssr.fit_margin(sample, "weibull", fixed={"shape": 8}).params["scale"]
    assert np.exp(-((150 / scale) ** 8)) == pytest.approx(11 / 12)


def test_a_model_that_the_counts_contradict_is_warned_of():
    with pytest.warns(ssr.FitWarning, match="far outside the distribution-free interval"):
        ssr.fit(X + 100, X + 99, "exponential", "independence")
    assert fit_weibulls(X + 100, X + 99).warnings == ()
