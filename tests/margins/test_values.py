"""Every family's public functions, against SciPy and mpmath."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from ssrjax import Domain, margins
from tests.margins.examples import NAMES, example
from tests.margins.references import SCIPY, SURVIVAL, exact

EXTREMES = [
    margins.Weibull(0.1, 2),
    margins.Weibull(100, 2),
    margins.Loglogistic(0.9, 2),
    *(margins.Gamma(shape, 3) for shape in (0.05, 1, 4.1, 30, 1e6)),
    margins.Lognormal(20, 5),
    margins.Normal(1e-6, 1e-8),
    margins.BurrXII(30, 0.05, 1e9),
    margins.BurrXII(0.5, 1e6, 1),
    margins.PowerLindley(20, 1e-28),
    margins.PowerLindley(0.3, 1e4),
    margins.Kumaraswamy(30, 1e180),
    margins.Lomax(1e8, 2e8),
    margins.Gompertz(1e-40, 2),
    margins.Chen(20, 1e3),
    *(margins.GEV(1, 2, xi) for xi in (-0.1, 0, 1e-9)),
    margins.Weibull3(0.7, 2, 0),
    *(margins.Exponentiated(margins.Weibull(2, 3), power) for power in (0.7, 1e9)),
]
MEMBERS = [*map(example, NAMES), *EXTREMES]
TAIL = np.array([1e-100, 1e-13, 1e-4, 0.2, 0.5])


@pytest.mark.parametrize("margin", MEMBERS, ids=repr)
def test_both_tails_match_mpmath(margin):
    assert margin.innermost.name in SURVIVAL, "Add the family's survival function to references.py."
    x = np.concatenate([margin.ppf(TAIL), margin.isf(TAIL)])
    # Leave out the quantiles that a float cannot tell from an end of the support.
    held = (np.abs(x) > 1e-290) & (margin.support.high - x > 1e-5)
    held &= x - margin.support.low > 1e-5 * min(abs(margin.support.low), 1)
    assert held.sum() >= 8
    expected = np.full((4, len(x)), np.nan)
    expected[:, held] = np.transpose([exact(margin, value) for value in x[held]])
    functions = (margin.logcdf, margin.logsf, margin.logpdf, margin.hazard)
    assert_allclose([function(x[held]) for function in functions], expected[:, held], rtol=1e-9)
    reached = np.concatenate([expected[0, : len(TAIL)], expected[1, len(TAIL) :]])
    assert_allclose(reached[held], np.log(np.tile(TAIL, 2))[held], rtol=1e-10)


@pytest.mark.parametrize("name", sorted(SCIPY))
def test_matches_scipy(name):
    margin = example(name)
    reference = SCIPY[name](**margin.params)
    p = np.array([0, 1e-3, 0.1, 0.5, 0.9, 1])
    x = np.array([-1, 0, *reference.ppf(p[1:-1])])
    for method, at in (("pdf", x), ("cdf", x), ("sf", x), ("ppf", p), ("isf", p)):
        assert_allclose(getattr(margin, method)(at), getattr(reference, method)(at), rtol=1e-11)


@pytest.mark.parametrize("name", NAMES)
def test_edges_and_outside(name):
    margin = example(name)
    low, high = margin.support.low, margin.support.high
    x = [-np.inf, low - 1, high + 1, np.inf]
    assert_array_equal(margin.cdf([*x, low, high]), [0, 0, 1, 1, 0, 1])
    assert_array_equal(margin.sf([*x, low, high]), [1, 1, 0, 0, 1, 0])
    assert_array_equal(margin.pdf(x), 0)
    assert_array_equal([margin.ppf([0, 1]), margin.isf([1, 0])], [[low, high]] * 2)


@pytest.mark.parametrize("margin", MEMBERS, ids=repr)
def test_any_float_has_a_value(margin):
    sizes = np.append(np.geomspace(1e-305, 1e305, 29), 1.7e308)
    x = np.concatenate([-sizes[::-1], sizes])
    assert (np.diff(margin.cdf(x)) >= 0).all()
    assert_allclose(margin.cdf(x) + margin.sf(x), 1, rtol=1e-14)
    assert (margin.pdf(x) >= 0).all()
    assert (margin.hazard(x) >= 0).all()


@pytest.mark.parametrize("family", [margins.Weibull, margins.Gamma, margins.Loglogistic])
def test_density_at_zero_follows_the_shape(family):
    assert_allclose(family([0.5, 1, 2], 4).pdf(0), [np.inf, 0.25, 0])


@pytest.mark.parametrize("margin", MEMBERS, ids=repr)
def test_cdf_inverts_ppf(margin):
    p = np.random.default_rng(0).random(64)
    assert_allclose(margin.cdf(margin.ppf(p)), p, rtol=1e-10)
    assert_allclose(margin.sf(margin.isf(p)), p, rtol=1e-10)


@pytest.mark.parametrize("name", NAMES)
def test_sampling_matches_the_cdf(name):
    margin = example(name)
    draws = margin.sample(2000, seed=0)
    assert_array_equal(draws, margin.sample(2000, seed=0))
    # In pieces of a size that is already compiled.
    p = np.concatenate([margin.cdf(piece) for piece in np.split(draws, 40)])
    assert stats.kstest(p, "uniform").pvalue > 1e-3


@pytest.mark.parametrize("name", NAMES)
def test_broadcasting(name):
    margin = example(name)
    first, value = next(iter(margin.params.items()))
    values, x = value * np.array([1, 1.1]), np.array([0.2, 0.4, 0.6])
    family = margin.with_params
    table = family(**margin.params | {first: values[:, None]}).cdf(x)
    rows = [[family(**margin.params | {first: v}).cdf(point) for point in x] for v in values]
    assert_allclose(table, rows, rtol=1e-14)
    assert margin.cdf([]).shape == (0,)


def test_a_support_moves_with_the_parameters():
    assert margins.Weibull3(2, 1, 5).support == Domain(5)
    assert margins.GEV(1, 2, -0.5).support == Domain(high=5)
    assert margins.Shifted(margins.Kumaraswamy(2, 3), -4).support == Domain(-4, -3)
    assert_allclose(margins.Weibull3([0.5, 1, 2], 4, 3).pdf(3), [np.inf, 0.25, 0])
    assert_allclose(margins.GEV(1, 2, [-0.5, 0, 0.5]).ppf(1), [5, np.inf, np.inf])
