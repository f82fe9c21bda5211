"""Samples in batches: their likelihood, their draws, and what is refused."""

import numpy as np
import pytest
from scipy import integrate, stats

import ssrjax as ssr
from ssrjax.margins import Batched, Normal, Weibull

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
BATCH = np.repeat([0, 1, 2], 6)
X = 100 + np.random.default_rng(0).normal(0, 5, 18) + np.array([-6, 1, 7])[BATCH]
SAMPLE = ssr.Sample(X).in_batches(BATCH)


@pytest.mark.parametrize("apart", [0, 1, 300])
def test_balanced_normal_batches_have_the_closed_form(apart):
    table = X.reshape(3, 6) + (apart - 1) * X.reshape(3, 6).mean(axis=1, keepdims=True)
    within = table.var(axis=1, ddof=1).mean()
    between = table.mean(axis=1).var() - within / 6
    expected = [np.sqrt(within), np.sqrt(between)] if between > 0 else [table.std(), 0]
    fit = ssr.fit_margin(ssr.Sample(table.ravel()).in_batches(BATCH), "normal")
    assert list(fit.params.values()) == pytest.approx([table.mean(), *expected], rel=1e-6, abs=1e-7)
    assert fit.margin == Batched(
        Normal(fit.params["mu"], fit.params["sigma"]), fit.params["batch_sd"]
    )
    assert not fit.warnings


@pytest.mark.slow
@pytest.mark.parametrize("count", [4, 20])
def test_a_censored_and_counted_likelihood_is_the_integral_over_each_effect(count):
    rng = np.random.default_rng(1)
    batch, counts = rng.permutation(np.arange(60) % count), rng.integers(0, 4, 60)
    x = 100 * rng.weibull(10, 60) * np.exp(rng.normal(0, 0.1, count))[batch]
    sample = ssr.Sample.right_censored(np.minimum(x, 105), x > 105, counts=counts)
    fit = ssr.fit_margin(sample.in_batches(batch), "weibull")

    def loglik(shape, scale, batch_sd):
        u = np.linspace(-8, 8, 4001)[:, None]
        given = stats.weibull_min(shape, scale=scale * np.exp(batch_sd * u))
        terms = counts * np.where(x > 105, given.logsf(105), given.logpdf(x))
        by_batch = np.exp(terms @ np.eye(count)[batch]) * stats.norm.pdf(u)
        return np.log(integrate.trapezoid(by_batch, u, axis=0)).sum()

    assert fit.loglik == pytest.approx(loglik(**fit.params), abs=1e-3)
    for name, value in fit.params.items():
        assert max(loglik(**fit.params | {name: value * by}) for by in (0.98, 1.02)) < fit.loglik
    rows = np.repeat(np.arange(60), counts)
    repeated = ssr.Sample.right_censored(sample.values[rows], (x > 105)[rows]).in_batches(
        batch[rows]
    )
    for covariance in ("model", "robust"):
        assert fit.standard_error("batch_sd", covariance) == pytest.approx(
            ssr.fit_margin(repeated, "weibull").standard_error("batch_sd", covariance), rel=1e-5
        )


def test_a_design_shares_n_evenly_and_gives_each_batch_one_effect():
    model = ssr.Model(Batched(Weibull(50, 100), 0.2), 50)
    strength, _ = model.sample(2003, 0, ssr.Design(batches=500))
    assert repr(strength) == "Sample(2003 values, in 500 batches)"
    logs = np.log(strength.values)[15:].reshape(497, 4)
    assert logs.mean(axis=1).std() == pytest.approx(0.2, rel=0.1)
    within = np.sqrt(logs.var(axis=1, ddof=1).mean())
    assert within == pytest.approx(np.pi / np.sqrt(6) / 50, rel=0.1)


@pytest.mark.slow
def test_type_2_censoring_stops_at_one_value_for_all_batches():
    model = ssr.Model(Batched(Weibull(50, 100), 0.2), 50)
    strength, _ = model.sample(12, 0, ssr.Design(batches=3, censored_share=0.25))
    assert strength.values[strength.censored].tolist() == [strength.values.max()] * 3


def fitted(sample, *arguments, **options):
    return ssr.fit(sample, 70, *arguments or ["weibull"], **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fitted(ssr.Sample(X).in_batches(0 * BATCH)), "one batch"),
        (lambda: fitted(ssr.Sample(X, 1 * (BATCH == 1)).in_batches(BATCH)), "one batch"),
        (lambda: fitted(ssr.Sample(X).in_batches(range(18))), "one specimen"),
        (lambda: ssr.Sample(X).in_batches([None, *BATCH[1:]]), r"batches\[0\] is missing"),
        (lambda: ssr.Sample(X).in_batches([*"aaaaaaaaabbbbbbbb", " "]), r"\[17\] is blank"),
        (lambda: ssr.Sample(X).in_batches([1, 2]), "one label for each"),
        (lambda: SAMPLE.in_batches(BATCH), "already"),
        (lambda: fitted(SAMPLE.given({"t": BATCH**2}), at={"t": 1}), "confounded with t"),
        (
            lambda: fitted(SAMPLE.given({"a": BATCH == 0, "b": BATCH == 1}), at={"a": 0, "b": 0}),
            "confounded with a and b",
        ),
        (lambda: fitted(SAMPLE, method="lse"), "lse cannot use a sample in batches"),
        (lambda: fitted(SAMPLE, method="mml"), "mml cannot use a sample in batches"),
        (lambda: fitted(SAMPLE, "weibull3"), "end of its support"),
        (lambda: fitted(SAMPLE, groups=BATCH), "paired or grouped"),
        (lambda: ssr.fit(SAMPLE, X, "weibull", "clayton"), "dependent copula"),
        (lambda: ssr.compare(SAMPLE, X, copulas="frank"), "dependent copula"),
        (lambda: ssr.assess(SAMPLE, X, paired=True), "independent of the other side"),
        (lambda: ssr.Sample.ranked_set(X, BATCH + 1, 3).in_batches(BATCH), "ranked set sample"),
        (lambda: ssr.Sample.records([1, 2, 3]).in_batches([0, 0, 1]), "record sample"),
        (lambda: ssr.estimator("weibull", "independence")(SAMPLE, X), "ssr.fit"),
        (lambda: ssr.Design(batches=1), "at least 2"),
        (lambda: ssr.Design(batches=2, set_size=2), "both batches and set_size"),
        (lambda: ssr.plan(ssr.Model(Batched(Normal(9, 1), 1), 0)), r"Design\(batches=3\)"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ssr.InputError, match=message):
        call()
