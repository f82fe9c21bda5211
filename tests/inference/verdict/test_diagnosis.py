"""Warnings name what keeps the families from fitting."""

import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._inference.data import Data
from ssrjax._inference.verdict import causes
from ssrjax._numerics.domain import REAL

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
X = np.array([498, 512, 505, 491, 509, 502, 517, 505, 496, 507, 511, 500, 488, 514, 503.0])


def with_values(x, **values):
    x = x.copy()
    for place, value in values.items():
        x[int(place[1:])] = value
    return x


@pytest.mark.parametrize("typed", [5050, 50.5])
def test_a_slip_of_the_finger_is_named_with_the_answer_without_it(typed):
    found = ssr.assess(with_values(X, _7=typed), 380, require=0.999)
    rest, text = ssr.assess(np.delete(X, 7), 380, require=0.999), found.warnings[0]
    assert text.startswith(f"strength[7] is an outlier: {typed}. Without it,")
    shown = float(text.split("R would be ")[1].split(",")[0])
    assert 0 <= rest.bound - shown < 0.1 * (1 - shown)
    assert rest.demonstrated and "the requirement would be demonstrated" in text
    assert (found.demonstrated, found.to_dict()["n"]) == (False, {"strength": 15})
    assert found.diagnostics["outliers"] == [7]


def test_two_outliers_do_not_hide_each_other():
    found = ssr.assess(with_values(X, _2=5050, _7=5050))
    assert found.diagnostics["outliers"] == [2, 7]
    assert (
        f"Without them, the B-basis value would be {int(ssr.assess(np.delete(X, [2, 7])).b_basis)}."
        in found.warnings[0]
    )


def test_a_value_that_a_weibull_explains_is_named_but_raises_no_warning():
    found = ssr.assess(with_values(X, _3=470), 380)
    assert (found.warnings, found.diagnostics["outliers"]) == ((), [3])
    assert "flags 470 (strength[3]). Every value is used." in str(found)


def test_coarse_rounding_is_named():
    (text,) = ssr.assess([49] * 3 + [50] * 8 + [51] * 4, 45).warnings
    assert "rounded to steps of 1," in text and "outlier" not in text.lower()


def test_rounding_makes_no_outliers():
    (text,) = ssr.assess([49] + [50] * 13 + [51], 45).warnings
    assert "rounded to steps of 1," in text


def test_a_mixture_is_named_with_its_clusters():
    (text,) = ssr.assess(np.append(X[:10], X[10:] - 80), 300).warnings
    assert "5 from 408 to 434 and 10 from 491 to 517" in text and "two failure modes" in text


@pytest.mark.slow
def test_an_outlier_among_the_stresses_is_named_too():
    stress = with_values(X[::-1] - 100, _4=4000)
    found, rest = ssr.assess(X, stress, 0.99), ssr.assess(X, np.delete(stress, 4), 0.99)
    assert found.warnings[0].startswith("stress[4] is an outlier: 4000.")
    shown = float(found.warnings[0].split("R would be ")[1].split(",")[0])
    assert 0 <= rest.bound - shown < 0.1 * (1 - shown) and found.diagnostics["outliers"] == []


@pytest.mark.parametrize(("paired", "strengths"), [(False, X), (True, np.delete(X, 4))])
def test_an_outlier_takes_its_pair_with_it(paired, strengths):
    rest = Data.of((X, X - 100), [REAL] * 2, paired).without({1: [4]})
    assert [each.values.tolist() for each in rest.samples] == [
        strengths.tolist(),
        np.delete(X - 100, 4).tolist(),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("heats", [np.arange(15) % 3, np.arange(15)])
def test_an_outlier_is_told_from_the_effect_of_the_conditions(heats):
    sample = ssr.Sample(with_values(X + 300 * heats / heats.max(), _7=65)).given({"heat": heats})
    found = ssr.assess(sample, margins="normal", at={"heat": 1})
    assert found.warnings[0].startswith("strength[7] is an outlier: 65. Without it")


@pytest.mark.parametrize("n", [5, 15, 100])
def test_a_sound_weibull_sample_seldom_has_a_stray(n):
    samples = np.random.default_rng(n).weibull(20, (1000, n))
    assert np.mean([bool(causes.strays(x, np.arange(n), n)) for x in samples]) < 0.05
