"""Inverse, Exponentiated and Shifted; the names that lead to a family; and families' limits."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import ssrjax as ssr
from ssrjax._notation import parse_margin
from ssrjax.margins import Exponentiated, Inverse, ModifiedWeibull, Normal, Shifted, Weibull
from ssrjax.margins._registry import margin_family
from tests.margins.test_own_family import Rayleigh

GRID = (np.arange(30) + 0.5) / 30


def test_wrappers_nest_and_are_written_as_text():
    margin = Shifted(Exponentiated(Inverse(ssr.margins.Gamma(2, 3)), 4), -5)
    assert (
        parse_margin("shifted_exponentiated_inverse_gamma(2, 3, threshold=-5, power=4)") == margin
    )
    assert margin.params == {"shape": 2, "scale": 3, "power": 4, "threshold": -5}
    assert parse_margin("shifted_normal(0, 1, 2)") == Shifted(Normal(0, 1), 2)
    assert Inverse(ModifiedWeibull(2, 1, 0)).a == pytest.approx(2)


def test_a_wrapper_around_a_class_names_a_family():
    family = Shifted(Inverse(Weibull))
    assert repr(family) == "Shifted(Inverse(Weibull))"
    assert pickle.loads(pickle.dumps(family)) == family != Shifted(Weibull)
    assert margin_family(family) == margin_family("shifted_inverse_weibull")


def test_a_users_margin_can_be_wrapped():
    x, inner = np.array([0.2, 1, 7]), stats.rayleigh(scale=2)
    assert_allclose(Inverse(Rayleigh(2)).cdf(x), inner.sf(1 / x), rtol=1e-12)
    density = 3 * inner.cdf(x) ** 2 * inner.pdf(x)
    assert_allclose(Exponentiated(Rayleigh(2), 3).pdf(x), density, rtol=1e-12)


@pytest.mark.slow
def test_a_users_wrapped_margin_can_be_fitted():
    x = 1 / stats.rayleigh(scale=2).ppf(GRID)
    sigma = ssr.fit_margin(x, Inverse(Rayleigh)).params["sigma"]
    assert sigma == pytest.approx(np.mean(x**-2 / 2) ** 0.5)


@pytest.mark.parametrize(
    ("family", "message"),
    [
        ("shifted_normal", "adds nothing"),
        ("shifted_weibull3", "adds nothing"),
        ("exponentiated_gumbel", "adds nothing"),
        ("exponentiated_inverse_weibull", "adds nothing"),
        ("inverse_lognormal", "adds nothing"),
        (Exponentiated(ssr.margins.GEV), "adds nothing"),
        ("inverse_normal", "needs a positive family"),
        ("inverse_weibul", "Did you mean 'inverse_weibull'"),
        ("three_parameter_weibull", "Did you mean 'weibull3'"),
        (Inverse, "Say what it wraps"),
        (Inverse(Weibull(2, 1)), "one distribution"),
    ],
    ids=str,
)
def test_what_cannot_be_fitted_is_refused(family, message):
    with pytest.raises(ssr.InputError, match=message):
        ssr.fit_margin([1, 2, 3, 5], family)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Inverse("weibull"), "needs a margin"),
        (lambda: Inverse(Normal(5, 1)), "positive family"),
        (lambda: Shifted(Weibull(2, 1)), "takes a threshold"),
        (lambda: Exponentiated(Weibull, 2), "none with a family"),
        (lambda: Exponentiated(Weibull).cdf(1), "no parameter values"),
        (lambda: Exponentiated(Weibull(2, 1), 0), "power must lie in"),
        (lambda: parse_margin("shifted_weibull(2, 1)"), "Give shape, scale, threshold"),
    ],
)
def test_bad_wrappers_are_refused(action, message):
    with pytest.raises(ssr.InputError, match=message):
        action()


@pytest.mark.parametrize(
    ("family", "law", "limit"),
    [
        ("lomax", stats.weibull_min(2), "exponential"),
        pytest.param("gompertz", stats.weibull_min(0.6), "exponential", marks=pytest.mark.slow),
        pytest.param("burr_xii", stats.uniform(1, 2), "weibull", marks=pytest.mark.slow),
        pytest.param("shifted_lognormal", stats.gumbel_l(), "normal", marks=pytest.mark.slow),
    ],
)
def test_a_fit_that_runs_off_names_the_limit(family, law, limit):
    with pytest.raises(ssr.FitError, match=f"limiting family, {limit}"):
        ssr.fit_margin(law.ppf(GRID), family)
