"""An assessment without a load, and one from a mean, an SD and a size."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr

SUMMARY = ssr.Sample.from_summary(mean=505, sd=10, n=16)
SCORES = stats.zscore(np.random.default_rng(0).normal(size=16), ddof=1)


def test_the_basis_values_need_no_load(strengths):
    alone, loaded = ssr.assess(strengths), ssr.assess(strengths, 110)
    assert (alone.b_basis, alone.a_basis) == pytest.approx((loaded.b_basis, loaded.a_basis))
    assert [alone.bound, alone.demonstrated, alone.safety_factor, alone.fit] == [None] * 4
    assert {row[key] for row in alone.rows for key in ("stress", "R", "bound")} == {None}
    found = json.loads(json.dumps(alone.to_dict(), allow_nan=False))
    assert (found["bound"], found["known"], found["b_basis"]) == (None, {}, alone.b_basis)
    assert str(alone).startswith("B-basis: ") and "stress" not in str(alone)
    assert str(pickle.loads(pickle.dumps(alone))) == str(alone)


def test_a_proof_test_has_basis_values_without_a_load():
    def held(n, **options):
        return ssr.assess(ssr.Sample.right_censored([150] * n, [True] * n), **options)

    assert (held(28).b_basis, held(29).b_basis, held(29).kind) == (None, 150, "exact")
    weibayes = 150 * (12 * np.log(0.9) / np.log(0.05)) ** (1 / 8)
    assert held(12, fixed={"strength.shape": 8}).b_basis == pytest.approx(weibayes)


@pytest.mark.parametrize(
    "asked", [{"require": 0.99}, {"loads": 10}, {"system": (1, 2)}, {"paired": True}]
)
def test_what_needs_a_load_is_refused_without_one(strengths, asked):
    with pytest.raises(ssr.InputError, match=f"{next(iter(asked))} needs a stress"):
        ssr.assess(strengths, **asked)


def test_a_summary_gives_what_any_values_with_it_give():
    found = ssr.assess(SUMMARY, 460, require=0.99)
    full = ssr.assess(505 + 10 * SCORES, 460, require=0.99, margins="normal")
    for key in ("failure_bound", "b_basis", "a_basis", "safety_factor"):
        assert found.to_dict()[key] == pytest.approx(full.to_dict()[key], rel=1e-6)
    assert found.handbook == {"normal": pytest.approx(full.handbook["normal"])}
    assert "assumption that the strength is normal" in str(found)
    page = found.to_html()
    assert "The data as read" not in page and "probability plot" not in page


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ssr.assess(SUMMARY, 460, margins="weibull"), "but not of the weibull"),
        (lambda: ssr.fit(SUMMARY, 460), "Give margins='normal'"),
        (lambda: ssr.estimator("weibull", "independence")(SUMMARY, SCORES + 9), "not of the"),
        (lambda: ssr.fit(SUMMARY, 460, "normal", method="lse"), "summarised sample"),
        (lambda: ssr.fit(SUMMARY, SCORES, "normal"), "not pairs"),
        (lambda: SUMMARY.in_batches([1, 2] * 8), "cannot be in batches"),
        (lambda: ssr.Sample.from_summary(505, 0, 16), "no scatter"),
        (lambda: ssr.Sample.from_summary(np.nan, 1, 16), "finite number"),
        (lambda: ssr.Sample.from_summary(505, 10, 1), "at least 2"),
    ],
)
def test_a_summary_is_refused_where_it_does_not_settle_the_fit(call, message):
    with pytest.raises(ssr.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "use",
    [
        lambda fit: fit.goodness_of_fit(),
        lambda fit: fit.bootstrap(10, 0, "nonparametric"),
        lambda fit: fit.interval(covariance="robust"),
        lambda fit: ssr.plots.probability(fit),
    ],
)
def test_nothing_looks_at_a_summarys_made_up_values(use):
    with pytest.raises(ssr.InputError, match=r"single values|not known"):
        use(ssr.fit(SUMMARY, 460, "normal"))
