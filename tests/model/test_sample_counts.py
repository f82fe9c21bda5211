"""Rows with counts give the results of the same rows written out."""

import numpy as np
import pytest

import ssrjax as ssr
from tests.released.program import numbers
from tests.support import fit_weibulls

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
W = ssr.margins.Weibull
X, Y = ssr.Model(W(4, 3), W(3, 2), ssr.copulas.Clayton(1.5)).sample(12, seed=4)
COUNTS = np.array([3, 1, 0, 2, 5, 1, 1, 4, 2, 0, 6, 3])


def both_forms(make, *columns):
    return make(*columns, counts=COUNTS), make(*(np.repeat(each, COUNTS) for each in columns))


def assert_same(counted, written_out):
    assert numbers(counted) == pytest.approx(numbers(written_out), rel=2e-5, abs=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        pytest.param({"methods": ["mle", "lse"], "kind": "bca"}, marks=pytest.mark.slow),
        pytest.param({"methods": "mle", "covariance": "robust"}, marks=pytest.mark.slow),
        {"methods": "mle", "copula": "independence"},
    ],
    ids=str,
)
def test_a_whole_report(options):
    forms = zip(both_forms(ssr.Sample, X), both_forms(ssr.Sample, Y), strict=True)
    reports = [
        ssr.analyze(*own, replicates=50, seed=0, margins="weibull", **options) for own in forms
    ]
    assert_same(*(report.to_dict() for report in reports))


def test_censored_rows():
    def results(sample):
        fit = ssr.fit_margin(sample, "weibull")
        errors = [fit.standard_error("shape", each) for each in ("model", "robust")]
        replicates = fit.bootstrap(20, seed=0).replicates
        return [fit.params, fit.bic, errors, fit.bound("shape").value, replicates]

    assert_same(*map(results, both_forms(ssr.Sample.right_censored, X, X > 3)))


@pytest.mark.slow
def test_groups():
    years = np.arange(12) // 2
    forms = zip(both_forms(ssr.Sample, X), both_forms(ssr.Sample, Y), strict=True)
    fits = [
        ssr.fit(*own, "weibull", groups=groups)
        for own, groups in zip(forms, (years, np.repeat(years, COUNTS)), strict=True)
    ]
    assert_same(*([fit.interval(), fit.bootstrap(50, seed=0).interval()] for fit in fits))


def test_a_billion_units_are_fitted_as_their_rows_and_never_written_out():
    few, many = (ssr.fit_margin(ssr.Sample(X, k * COUNTS), "weibull") for k in (1, 36 * 10**6))
    assert many.params == pytest.approx(few.params, rel=1e-6)
    assert many.standard_error("shape") == pytest.approx(few.standard_error("shape") / 6000)
    with pytest.raises(ssr.InputError, match="row for each unit"):
        many.bootstrap()


def test_a_row_without_units_may_hold_anything():
    values = np.where(COUNTS == 0, -1.0, X)
    fits = [ssr.fit_margin(ssr.Sample(each, COUNTS), "weibull") for each in (values, X)]
    assert fits[0].params == fits[1].params


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([1, 2.5], r"counts\[1\] is 2.5"),
        ([-1, 2], "0 or more"),
        ([0, 0], "add up to 0"),
        ([1], "1 entries"),
    ],
)
def test_bad_counts(counts, words):
    with pytest.raises(ssr.InputError, match=words):
        ssr.Sample([1, 2], counts=counts)


def test_pairs_have_one_count():
    with pytest.raises(ssr.InputError, match="different counts"):
        ssr.fit(ssr.Sample(X, COUNTS), Y, "weibull")
    assert fit_weibulls(ssr.Sample(X, COUNTS), Y).samples[0].counts.sum() == 28
