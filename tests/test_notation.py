import pytest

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
