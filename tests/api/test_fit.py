import pickle

import jax
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import ssrjax as ssr
from tests.support import estimates, fit_weibulls, paper_model

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
METHODS = ("mle", "lse", "wlse", "mps", "full_mle", "itau")
X, Y = paper_model().sample(90, seed=0)


@pytest.mark.parametrize("method", METHODS)
def test_r_ignores_row_order_and_unit_and_complements_on_a_swap(method):
    for seed in range(4):
        x, y = paper_model().sample(90, seed=seed)
        expected, order = (
            ssr.fit(x, y, method=method).reliability,
            np.random.default_rng(seed).permutation(90),
        )
        for factor in (1, 1e-6, 1e6):
            found = ssr.fit(factor * x[order], factor * y[order], method=method).reliability
            assert found == pytest.approx(expected, abs=1e-6)
        assert ssr.fit(y, x, method=method).failure_probability == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("centre", "spread"), [(24, 1), (5e8, 2e7), (1000, 1)])
def test_narrow_data_far_from_zero(method, centre, spread):
    z = np.random.default_rng(0).multivariate_normal([0.5, 0], [[1, 0.5], [0.5, 1]], 90).T
    fit = ssr.fit(*(centre + spread * z), method=method)
    assert fit.reliability == pytest.approx(np.mean(z[0] > z[1]), abs=0.1)
    bootstrap = fit.bootstrap(200, seed=0)
    assert bootstrap.failed == 0
    if method == "mle":
        assert fit.standard_error() == pytest.approx(bootstrap.standard_error(), rel=0.25)


@pytest.mark.parametrize("method", METHODS)
def test_negative_dependence_lands_on_zero_and_names_the_rotation(method):
    with pytest.warns(ssr.FitWarning, match="clayton90 or clayton270"):
        fit = ssr.fit(X, 1 / Y, method=method)
    assert fit.params["copula.theta"] == 0
    assert fit.bootstrap(100, seed=0).failed == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [1e-2, 1e-4])
def test_near_perfect_dependence(method, noise):
    y = 0.9 * X * np.exp(noise * np.random.default_rng(0).normal(size=90))
    fit = ssr.fit(X, y, method=method)
    assert fit.model.copula.tau > 0.9
    assert fit.reliability > 0.9
    assert fit.bootstrap(100, seed=0).failed == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("gap", [5, 100])
def test_samples_that_do_not_overlap(method, gap):
    fit = ssr.fit(X + gap, Y, method=method)
    low, high = fit.bootstrap(100, seed=0).interval("failure_probability")
    assert 0 <= low <= high < 1e-2
    assert fit.failure_probability < 1e-4
    if method == "mle":
        low, high = fit.interval()
        assert 0 <= low <= fit.reliability <= high <= 1


def test_columns_of_any_kind():
    x, y = np.ceil(20 * X), np.ceil(20 * Y)
    expected = estimates(ssr.fit(x, y))
    for convert in (list, np.int64, np.float32, pd.Series, pl.Series, pd.DataFrame, ssr.Sample):
        assert estimates(ssr.fit(convert(x), convert(y))) == expected


def test_fixing_lam_at_zero_gives_the_weibull():
    fit = ssr.fit(X, Y, fixed={"strength.lam": 0, "stress.lam": 0})
    shape, _, scale = stats.weibull_min.fit(X, floc=0)
    assert (fit.params["strength.b"], fit.params["strength.a"]) == pytest.approx(
        (shape, scale**-shape), rel=1e-4
    )
    assert fit.aic == pytest.approx(10 - 2 * fit.loglik)
    assert fit.interval("stress.lam") == (0, 0)
    assert not fit.bootstrap(50, seed=0).replicates["stress.lam"].any()


@pytest.mark.parametrize("method", ["mle", "wlse", "mps"])
def test_a_shared_parameter_optimises_the_sum_of_both_objectives(method):
    from scipy import optimize

    from benchmarks import oracle

    def objective(p):
        return sum(
            oracle.margin_objective(method, v, a, p[0], 0)
            for v, a in zip((X, Y), p[1:], strict=True)
        )

    best = optimize.minimize(objective, [1.5, 0, 0], method="Nelder-Mead", tol=1e-9)
    fit = fit_weibulls(X, Y, method=method, shared=["shape"])
    assert (
        fit.params["strength.shape"]
        == fit.params["stress.shape"]
        == pytest.approx(best.x[0], rel=1e-6)
    )
    assert fit.bic == pytest.approx(3 * np.log(180) - 2 * fit.loglik)


def test_unpaired_normal_samples_match_the_closed_form():
    x, y = np.log(X), np.log(Y[:70])
    fit = ssr.fit(x, y, "normal", "independence")
    variance, gap = x.var() + y.var(), x.mean() - y.mean()
    z = gap / np.sqrt(variance)
    of_z = sum(
        v.var() / len(v) / variance + z**2 * v.var() ** 2 / (2 * len(v) * variance**2)
        for v in (x, y)
    )
    assert fit.reliability == pytest.approx(stats.norm.cdf(z), rel=1e-9)
    assert fit.standard_error() == pytest.approx(stats.norm.pdf(z) * np.sqrt(of_z), rel=1e-7)
    robust = np.sqrt(np.mean((x - x.mean()) ** 2) / 90)
    assert fit.standard_error("strength.mu", "robust") == pytest.approx(robust, rel=1e-7)


def test_one_sided_bounds_and_scales():
    fit = ssr.fit(X, Y)
    low, high = fit.interval(level=0.9)
    assert fit.interval(side="lower") == pytest.approx((low, 1))
    assert fit.interval(side="upper") == pytest.approx((0, high))
    assert fit.interval("failure_probability", 0.9) == pytest.approx((1 - high, 1 - low))
    assert fit.interval("strength.a") == pytest.approx(np.exp(fit.interval("strength.log_a")))
    assert fit.interval("copula.theta", side="lower").high == np.inf


def test_few_groups_are_warned_of():
    with pytest.warns(ssr.FitWarning, match="only 9 groups"):
        ssr.fit(X, Y, groups=np.arange(90) % 9)
    assert "groups" not in str(ssr.fit(X, Y, groups=np.arange(90) % 10).warnings)


@pytest.mark.parametrize("shift", [100, 300])
def test_a_probability_beyond_a_float_says_why_it_has_no_error(dams, shift):
    with pytest.raises(ssr.FitError, match="within 1e-304 of 0 or 1"):
        ssr.fit(dams[0] + shift, dams[1]).interval("failure_probability")


def test_moving_the_samples_apart_never_collapses_a_wide_interval():
    assert ssr.fit(X + 1e3, Y).interval("failure_probability") == (0, 1)
    with pytest.raises(ssr.FitError, match="within 1e-304 of 0 or 1"):
        ssr.fit(X + 1e6, Y).interval("failure_probability")


def test_results_print_pickle_and_hold_plain_floats():
    fit = ssr.fit(X, Y)
    assert {type(value) for value in (*estimates(fit).values(), fit.loglik, *fit.interval())} == {
        float
    }
    assert pickle.loads(pickle.dumps(fit)).interval() == fit.interval()
    assert "strength.log_a" in str(fit)
    assert "<table>" in fit._repr_html_()


def spoilt(value):
    return np.where(np.arange(90) == 3, value, X)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ssr.fit(spoilt(np.nan), Y), r"strength\[3\] is NaN.*Remove"),
        (lambda: ssr.fit(X, Y, as_published="False"), "must be True or False"),
        (lambda: ssr.fit(X, spoilt(np.inf)), r"stress\[3\] is inf"),
        (lambda: ssr.fit(np.ma.masked_less(spoilt(-1), 0), Y), r"strength\[3\] is NaN"),
        (lambda: ssr.fit(spoilt(0), Y), r"strength\[3\] is 0.*would serve.*normal"),
        (lambda: ssr.fit(X, Y, "kumaraswamy"), r"\(0, 1\).*would serve.*weibull"),
        (lambda: ssr.fit([1, "n/a", 3], [1, 2, 3]), r"strength\[1\] is 'n/a'"),
        (lambda: ssr.fit(X, Y[1:]), "90 values and stress has 89.*independence"),
        (lambda: ssr.fit([1, 2, 1, 2], [1, 2, 3, 4]), "too few distinct values"),
        (lambda: ssr.fit([], []), "empty"),
        (lambda: ssr.fit(np.ones((3, 2)), Y), "one column"),
        (lambda: ssr.fit(np.broadcast_to(1.0, 5_000_001), Y), "limit of 5,000,000"),
        (lambda: ssr.fit(X, Y, "weibul"), "Did you mean 'weibull'"),
        (lambda: ssr.fit(X, Y, copula="claton"), "Did you mean 'clayton'"),
        (lambda: ssr.fit(X, Y, method="mlee"), "Did you mean 'mle'"),
        (lambda: ssr.fit(X, Y, solver="newtn"), "Did you mean 'newton'"),
        (lambda: ssr.fit(X, Y, shared=["lamb"]), "Did you mean 'lam'"),
        (lambda: ssr.fit(X, Y, fixed={"stress.lambda": 0}), "Did you mean 'stress.lam'"),
        (lambda: ssr.fit(X, Y, fixed={"stress.b": -1}), r"must lie in \[0, inf\)"),
        (lambda: ssr.fit(X, Y, fixed={"stress.b": 0, "stress.lam": 0}), "both 0"),
        (lambda: ssr.fit(X, Y, copula="frank", as_published=True), "a paper covers"),
        (lambda: ssr.fit(X, Y, groups=[1] * 90), "only one label"),
        (lambda: ssr.fit(X, Y, groups=[1, 2]), "one label for each"),
        (lambda: ssr.fit(X, Y).interval(level=95), "between 0 and 1.*0.95"),
        (lambda: ssr.fit(X, Y).interval("r"), "Did you mean 'R'"),
        (lambda: ssr.fit(X, Y).interval(kind="percentile"), "Choose from: asymptotic"),
        (lambda: ssr.fit(X, Y).bootstrap(10**7 + 1), "limit of 10,000,000"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ssr.InputError, match=message):
        call()


def test_sorted_columns_warn_at_the_callers_line():
    with pytest.warns(ssr.FitWarning, match="may not be pairs") as caught:
        ssr.fit(np.sort(X), np.sort(Y))
    assert caught[0].filename == __file__


def test_a_copied_column_has_no_finite_optimum():
    with pytest.raises(ssr.FitError, match="perfectly dependent"):
        ssr.fit(X, 2 * X)


@pytest.mark.parametrize("transform", [jax.vmap, jax.jit])
def test_a_traced_value_is_refused_with_the_remedy(transform):
    x = np.linspace(1, 2, 8)
    rows = np.stack([x, x]) if transform is jax.vmap else x
    calls = [
        lambda own: ssr.fit(own, x, "weibull"),
        lambda own: ssr.fit(list(own), x, "weibull"),
        lambda own: ssr.fit(x, own[0], "weibull"),
        lambda own: ssr.fit(x, ssr.margins.Normal(own[0], 1), "weibull"),
        lambda own: ssr.fit(jax.tree.map(lambda _: own, ssr.Sample(x)), x, "weibull"),
        lambda own: ssr.fit(x, x, "weibull", fixed={"stress.shape": own[0]}),
        lambda own: ssr.fit_margin(own, "weibull"),
        lambda own: ssr.assess(own, 0.5),
        lambda own: ssr.compare(own, x),
    ]
    for call in calls:
        with pytest.raises(ssr.InputError, match=r"is traced by .* use ssr\.estimator"):
            transform(call)(rows)
