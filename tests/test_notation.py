import math

import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax._notation import parse_copula, parse_margin


@pytest.mark.parametrize(
    "text",
    [
        "weibull(shape=3, scale=250)",
        " Weibull ( 3 , scale = 2.5e2, ) ",
        {"family": "weibull", "scale": 250, "shape": 3.0},
    ],
)
def test_a_margin_can_be_written_in_several_ways(text):
    assert parse_margin(text) == ssr.margins.Weibull(3, 250)


def test_log_parameters_rotations_and_independence():
    assert parse_margin("modified_weibull(log_a=-900, b=2, lam=0)").log_a == -900
    assert parse_copula("joe90(2)") == ssr.copulas.Rotated(ssr.copulas.Joe(2), 90)
    assert parse_copula("independence") == ssr.copulas.Independence()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("weibul(1, 2)", "Did you mean 'weibull'"),
        ("weibull", "each of its parameters once"),
        ("weibull(shape=1, shape=2)", "twice"),
        ("weibull(shape=1,5, scale=2)", "point for decimals"),
        ("weibull(shape=1+1, scale=2)", "not a number"),
        ("weibull(shape=abs(1), scale=2)", "not a distribution"),
        ("weibull(shape=-1, scale=2)", "must lie in"),
        ("weibull(self=1, scale=2)", "not a parameter's name"),
        ({"shape": 1}, "names no family"),
        ({"family": "exponential", "scale": True}, "not a number"),
        (3, "not a distribution"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(ssr.InputError, match=message):
        parse_margin(text)


@pytest.mark.parametrize("cv", [0.001, 0.03, 0.4])
@pytest.mark.parametrize(
    ("family", "scipys"),
    [
        ("normal", stats.norm),
        ("gumbel", stats.gumbel_r),
        ("smallest_extreme", stats.gumbel_l),
        ("lognormal", lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu))),
        ("weibull", lambda shape, scale: stats.weibull_min(shape, scale=scale)),
        ("gamma", lambda shape, scale: stats.gamma(shape, scale=scale)),
        ("loglogistic", lambda shape, scale: stats.fisk(shape, scale=scale)),
    ],
)
def test_a_family_by_its_mean_and_cv_has_them(family, scipys, cv):
    found = parse_margin(f"{family}(mean=505, cv={cv})")
    same = scipys(*map(float, found.params.values()))
    assert (same.mean(), same.std()) == pytest.approx((505, 505 * cv), rel=1e-6)
    by_sd = parse_margin({"family": family, "mean": 505, "sd": 505 * cv})
    assert by_sd.params == found.params


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("weibull(mean=505)", "either cv or sd"),
        ("weibull(3, cv=0.1)", "either cv or sd"),
        ("weibull(mean=505, cv=0.1, shape=3)", "either cv or sd"),
        ("weibull(mean=-5, cv=0.1)", "mean above 0"),
        ("normal(mean=0, cv=0.1)", "scatter above 0"),
        ("chen(mean=1, cv=0.1)", "cannot be written by its mean"),
    ],
)
def test_moments_that_name_no_member_are_refused(text, message):
    with pytest.raises(ssr.InputError, match=message):
        parse_margin(text)
