import numpy as np
import pytest
from scipy import special, stats

import ssrjax as ssr
from benchmarks import oracle
from ssrjax._api.result import record_of
from ssrjax._compilation.kernel import repeat
from ssrjax._inference.resampling import Units
from tests.support import fit_weibulls, observed, paper_model

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
X, Y = paper_model().sample(90, seed=0)
KEYS = np.zeros((1, 2), np.uint32)


def samples_of(resampler, count):
    return resampler.samples(np.zeros(count, int), np.arange(count, dtype=np.uint32))


@pytest.mark.parametrize("resample", ["parametric", "nonparametric"])
def test_replicate_k_depends_on_the_seed_and_k_alone(resample):
    fit = ssr.fit(X, Y)
    many = fit.bootstrap(600, resample=resample)
    few = fit.bootstrap(300, many.seed, resample)
    np.testing.assert_array_equal(few.replicates["R"], many.replicates["R"][:300])
    assert len(np.unique(many.replicates["R"])) == 600


@pytest.mark.parametrize("method", ["mle", "lse", "wlse", "mps"])
def test_a_replicate_is_the_plain_fit_of_its_sample(method):
    fit = ssr.fit(X, Y, method=method)
    samples = samples_of(record_of(fit.bootstrap(10, seed=0)).replicates.bootstrap.resampler, 10)
    expected = [
        ssr.fit(*(np.asarray(s.x)[k, :90] for s in samples), method=method).reliability
        for k in range(10)
    ]
    np.testing.assert_allclose(fit.bootstrap(10, seed=0).replicates["R"], expected, atol=1e-6)


@pytest.mark.parametrize("method", ["mle", "lse", "wlse", "mps"])
def test_draws_on_the_atom_are_fitted_like_any_other(method):
    on_atom = ssr.margins.ModifiedWeibull(0.02, 0, 6)
    model = ssr.Model(paper_model().strength, on_atom, ssr.copulas.Clayton(1))
    for seed in range(6):
        x, y = model.sample(90, seed=seed)
        margin = ssr.fit(x, y, method=method).model.stress
        ours = oracle.margin_objective(method, y, margin.log_a, margin.b, margin.lam)
        assert ours < oracle.best_margin(method, y)[0] + 1e-7


def test_percentile_and_basic_intervals():
    fit = ssr.fit(X, Y)
    bootstrap = fit.bootstrap(500, seed=0)
    for name in (*fit.params, "R"):
        assert bootstrap.interval(name) == pytest.approx(
            np.quantile(bootstrap.replicates[name], [0.025, 0.975])
        )
    logits = np.quantile(special.logit(bootstrap.replicates["R"]), [0.975, 0.025])
    expected = special.expit(2 * special.logit(fit.reliability) - logits)
    assert bootstrap.interval(kind="basic") == pytest.approx(expected)
    assert bootstrap.interval("stress.lam", kind="basic").low == 0
    assert bootstrap.interval(side="lower") == pytest.approx((bootstrap.interval(level=0.9).low, 1))
    assert bootstrap.standard_error() == pytest.approx(bootstrap.replicates["R"].std(ddof=1))


def test_bca_and_t_agree_with_scipy_for_exponential_samples():
    x, y = X, Y[:70]
    fit = ssr.fit(x, y, "exponential", "independence")
    bootstrap = fit.bootstrap(1000, seed=0, resample="nonparametric")
    same_replicates = type("Result", (), {"bootstrap_distribution": bootstrap.replicates["R"]})
    expected = stats.bootstrap(
        (x, y),
        lambda x, y: x.mean() / (x.mean() + y.mean()),
        n_resamples=0,
        bootstrap_result=same_replicates,
    )
    assert bootstrap.interval(kind="bca") == pytest.approx(expected.confidence_interval, abs=1e-7)
    # The standard error of logit R is the same in every sample, so t is the basic interval.
    assert bootstrap.interval(kind="t") == pytest.approx(bootstrap.interval(kind="basic"), abs=1e-7)


def test_tiny_failure_probabilities_keep_their_digits():
    fit = fit_weibulls(X * 1e8, Y, shared=["shape"])
    found = fit.bootstrap(300, seed=0).replicates
    odds = (found["stress.scale"] / found["strength.scale"]) ** found["stress.shape"]
    assert np.median(odds) < 1e-12
    np.testing.assert_allclose(found["failure_probability"], odds / (1 + odds), rtol=1e-7)


def test_failed_replicates_are_counted_and_never_redrawn():
    rare = ssr.Sample.right_censored([0.5, 0.8] + [1.0] * 88, [0, 0] + [1] * 88, "type1")
    fit = fit_weibulls(rare, Y)
    with pytest.warns(ssr.FitWarning, match="replicates failed"):
        bootstrap = fit.bootstrap(256, seed=0)
    strength, _ = samples_of(record_of(bootstrap).replicates.bootstrap.resampler, 256)
    no_failures = np.asarray(strength.scheme.right)[:, :90].all(axis=1)
    np.testing.assert_array_equal(np.isnan(bootstrap.replicates["R"]), no_failures)
    assert bootstrap.failed == no_failures.sum() > 0
    assert np.isfinite(bootstrap.interval()).all()


def test_groups_of_any_size_are_resampled_whole():
    groups = np.repeat(np.arange(5, dtype=np.int32), [1, 2, 3, 4, 30])
    units = Units(repeat((observed(np.arange(40.0), group=groups),) * 2, 1), True)
    batch, _ = samples_of(units.resampled(KEYS), 200)
    for x, mask, labels in zip(batch.x, batch.mask, batch.group, strict=True):
        for label in range(5):
            rows = x[mask & (labels == label)].astype(int)
            np.testing.assert_array_equal(rows, np.flatnonzero(groups == groups[rows[0]]))
    left, _ = samples_of(units.jackknife(), 5)
    np.testing.assert_array_equal(left.mask.sum(axis=1), [39, 38, 37, 36, 10])


def test_ranked_sets_are_resampled_within_each_rank():
    rank = np.tile([1, 2, 3], 7)
    sample = observed(ssr.Sample.ranked_set(rank + np.arange(21) / 100, rank, 3))
    batch, _ = samples_of(Units(repeat((sample, sample), 1), False).resampled(KEYS), 50)
    assert (batch.x[:, :21].astype(int) == rank).all()
    assert len(np.unique(batch.x)) == 21


def test_editing_the_replicates_leaves_the_result_alone():
    bootstrap = ssr.fit(X, Y).bootstrap(100, seed=0)
    before = bootstrap.interval()
    bootstrap.replicates["R"][:] = 0
    assert bootstrap.interval() == before


def test_a_parametric_bootstrap_says_that_it_ignores_groups():
    fit = ssr.fit(X, Y, groups=np.arange(90) // 3)
    with pytest.warns(ssr.FitWarning, match="ignores the groups"):
        fit.bootstrap(50, 0, "parametric")


def test_a_t_interval_follows_the_covariance():
    report = ssr.analyze(
        X,
        Y,
        "mle",
        200,
        0,
        margins="exponential",
        copula="independence",
        kind="t",
        covariance="robust",
    )
    bootstrap = report.bootstraps["mle"]
    robust = bootstrap.interval(kind="t", covariance="robust")
    assert report.to_dict()["fits"]["mle"]["bootstrap"]["R"] == list(robust)
    # These data vary much less than exponential ones, which only the robust errors notice.
    assert np.ptp(robust) < 0.8 * np.ptp(bootstrap.interval(kind="t"))


def test_an_interval_without_width_is_warned_of():
    bootstrap = ssr.fit(X, 3 - Y).bootstrap(100, seed=0)
    with pytest.warns(ssr.FitWarning, match="basic interval has no width"):
        bootstrap.interval("copula.theta", kind="basic")


def test_a_fixed_parameters_interval_is_its_value():
    assert fit_weibulls(X, Y, fixed={"strength.shape": 3}).interval("strength.shape") == (3, 3)
