"""The profile and r*, against closed forms and direct searches."""

import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import ssrjax as ssr
from tests.support import fit_weibulls, paper_model

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
W = ssr.margins.Weibull
X, Y = ssr.Model(W(8, 2.37), W(8, 1)).sample(10, seed=0)
PAIRS = ssr.Model(W(4, 3), W(3, 2), ssr.copulas.Clayton(1.5)).sample(30, seed=4)


@pytest.mark.parametrize(("n", "m", "ratio"), [(3, 3, 2), (5, 12, 1e3), (20, 8, 1e9)])
@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_two_exponential_samples_have_the_exact_f_bounds(n, m, ratio, level):
    rng = np.random.default_rng(n)
    x, y = rng.exponential(ratio, n), rng.exponential(1, m)
    fit = ssr.fit(x, y, "exponential", "independence")
    for side, share in (("upper", level), ("lower", 1 - level)):
        odds = x.mean() / y.mean() / stats.f.ppf(share, 2 * n, 2 * m)
        found = fit.bound("failure_probability", level, side)
        assert (found.kind, found.value) == ("rstar", pytest.approx(1 / (1 + odds), rel=0.01))


def test_the_profile_of_a_parameter_is_scipys():
    def loglik(shape):
        return stats.weibull_min.logpdf(X, shape, scale=np.mean(X**shape) ** (1 / shape)).sum()

    fit = ssr.fit_margin(X, "weibull")
    top, cut = fit.params["shape"], fit.loglik - stats.chi2.ppf(0.9, 1) / 2
    ends = [optimize.brentq(lambda k: loglik(k) - cut, top, far) for far in (0.5, 50)]
    assert fit.interval("shape", 0.9, kind="profile") == pytest.approx(ends, rel=1e-6)


def test_a_shared_shape_has_the_profile_of_a_direct_search():
    def profile(log_odds):
        def cost(point):
            shape, scale = np.exp(point)
            pairs = ((X, scale * np.exp(log_odds / shape)), (Y, scale))
            return -sum(stats.weibull_min.logpdf(v, shape, scale=s).sum() for v, s in pairs)

        return -optimize.minimize(cost, [2, 0], method="Nelder-Mead", tol=1e-12).fun

    fit = fit_weibulls(X, Y, shared="shape")
    low = fit.interval(side="lower", kind="profile").low
    fall = fit.loglik - profile(np.log(low / (1 - low)))
    assert np.sqrt(2 * fall) == pytest.approx(stats.norm.ppf(0.95), abs=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_bounds_do_not_depend_on_the_unit(unit):
    expected = fit_weibulls(X, Y).interval("failure_probability", kind="rstar")
    found = fit_weibulls(unit * X, unit * Y).interval("failure_probability", kind="rstar")
    assert found == pytest.approx(expected, rel=1e-5)


def test_a_bound_takes_the_safe_side_and_prints_as_a_sentence():
    fit = fit_weibulls(X, Y)
    lower, upper = fit.bound(), fit.bound("failure_probability")
    assert (lower.side, upper.side, lower.level, lower.kind) == ("lower", "upper", 0.95, "rstar")
    assert lower.value == pytest.approx(1 - upper.value, abs=1e-14)
    assert lower.value == fit.interval(level=0.9, kind="auto").low < fit.reliability
    assert str(upper).startswith("With 95% confidence, failure_probability is at most 0.0")
    assert pickle.loads(pickle.dumps(fit)).bound() == lower


@pytest.mark.slow
def test_every_method_has_the_bound_of_the_whole_likelihood():
    expected = ssr.fit(*PAIRS, "weibull", method="full_mle").bound().value
    for method in ("mle", "lse", "itau"):
        found = ssr.fit(*PAIRS, "weibull", method=method).bound()
        assert (found.kind, found.value) == ("rstar", pytest.approx(expected, rel=1e-6))


def test_a_fixed_parameter_is_its_own_bound():
    assert fit_weibulls(X, Y, fixed={"stress.shape": 8}).bound("stress.shape").value == 8


def test_a_profile_stops_at_the_end_of_a_parameters_range():
    x, y = PAIRS
    fit = ssr.fit(x, np.random.default_rng(1).permutation(y), "weibull")
    low, high = fit.interval("copula.theta", kind="profile")
    assert low == pytest.approx(0, abs=1e-12)

    def fall(theta):
        fits = (
            ssr.fit(*fit.samples, "weibull", method="full_mle", fixed=fixed)
            for fixed in (None, {"copula.theta": theta})
        )
        return np.subtract(*(each.loglik for each in fits))

    assert fall(high) == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "error", "reason"),
    [
        pytest.param(
            {"stress": 5 - PAIRS[1]}, ssr.FitError, "on its bound", marks=pytest.mark.slow
        ),
        ({"groups": np.arange(30) // 3}, ssr.InputError, "groups"),
    ],
)
def test_where_rstar_does_not_apply_auto_says_what_it_fell_back_on(options, error, reason):
    fit = ssr.fit(**{"strength": PAIRS[0], "stress": PAIRS[1], "margins": "weibull"} | options)
    bound = fit.bound()
    assert bound.value == fit.interval(side="lower", kind="auto").low
    assert bound.kind != "rstar"
    assert reason in bound.fallback
    assert reason in str(bound)
    with pytest.raises(error, match="'auto'"):
        fit.interval(kind="rstar")


def test_the_core_model_is_asymptotic_within_the_data():
    fit = ssr.fit(*paper_model().sample(95, seed=1))
    assert (fit.bound().kind, fit.bound().value) == ("asymptotic", fit.interval(side="lower").low)
    other = ssr.fit(*fit.samples, method="mps").bound()
    assert other.value == pytest.approx(fit.bound().value, rel=1e-6)


@pytest.mark.slow
def test_beyond_the_data_it_is_calibrated_and_more_cautious_than_the_profile():
    x, y = paper_model().sample(25, seed=1)
    fit = ssr.fit(x + 2, y)
    assert fit.bound().kind == "calibrated"
    profile, adjusted = (fit.interval(side="lower", kind=k).low for k in ("profile", "adjusted"))
    assert max(fit.bound(), adjusted) < profile


def test_without_bounds_the_adjusted_profile_is_rstar():
    fit = fit_weibulls(X, Y)
    found, expected = (fit.interval("failure_probability", kind=k) for k in ("adjusted", "rstar"))
    assert found == pytest.approx(expected, rel=2e-4)


def test_a_failed_solve_falls_back(monkeypatch):
    monkeypatch.setattr("ssrjax._inference.likelihood_root.solve._MOST_STEPS", 2)
    fit = ssr.fit(X, float(np.min(X)), "weibull")
    assert (fit.bound().kind, fit.bound().fallback) == ("calibrated", "r* could not be solved")
    with pytest.raises(ssr.FitError, match="'auto'"):
        fit.interval(kind="rstar")


def test_the_report_leads_with_the_answer():
    report = ssr.analyze(X, Y, "mle", 0, margins="weibull", copula="independence", side="lower")
    fit, entry = report.fits["mle"], report.to_dict()["answer"]
    assert (entry["method"], entry["kind"], entry["R"]) == ("mle", "rstar", fit.reliability)
    assert entry["intervals"] == {
        "R": [fit.bound().value, 1],
        "failure_probability": [0, fit.bound("failure_probability").value],
    }
    assert report.answer["failure_probability"] == fit.failure_probability
    assert f"at most {entry['intervals']['failure_probability'][1]:.3g}" in str(report)[:200]


def test_printed_tables_leave_out_an_interval_that_says_nothing():
    report = ssr.analyze(*paper_model().sample(95, seed=1), "mle", 100, 0, side="lower")
    assert report.to_dict()["fits"]["mle"]["asymptotic"]["stress.lam"] == [0, None]
    assert "[0, inf]" not in str(report)


@pytest.mark.parametrize("kind", ["percentile", "basic"])
def test_a_distorted_bootstrap_names_the_better_kind(kind):
    with pytest.warns(ssr.FitWarning, match="biased or skewed.*'auto'"):
        fit_weibulls(X, Y).bootstrap(seed=0).interval(kind=kind)


@pytest.mark.filterwarnings("error:The bootstrap replicates of R")
def test_the_bootstrap_of_the_dams_is_quiet(dams):
    fit = ssr.fit(*dams)
    for seed in range(10):
        low, high = fit.bootstrap(seed=seed).interval()
        assert low < fit.reliability < high


def test_the_profile_plot_marks_the_bound():
    from matplotlib.figure import Figure

    fit = fit_weibulls(X, Y)
    ax = ssr.plots.profile(fit, ax=Figure().subplots(), side="lower")
    values, roots = ax.lines[1].get_data()
    crossing = np.exp(np.interp(stats.norm.ppf(0.95), -roots, np.log(values)))
    assert crossing == pytest.approx(fit.bound("failure_probability").value, rel=0.01)


@pytest.mark.slow
def test_a_users_family_has_the_built_in_ones_bound():
    class Own(ssr.margins.Margin):
        parameters = {"k": ssr.Domain(0), "size": ssr.Domain(0)}  # noqa: RUF012

        def logsf(self, x):
            return -((x / self.size) ** self.k)

    found = ssr.fit(X, Y, Own, "independence", system=(2, 3)).bound("failure_probability")
    expected = fit_weibulls(X, Y, system=(2, 3)).bound("failure_probability")
    assert (found.kind, found.value) == ("rstar", pytest.approx(expected.value, rel=1e-5))


@pytest.mark.slow
def test_both_bounds_miss_as_often_as_they_should_where_the_profile_does_not():
    model, kinds = ssr.Model(W(8, 2.37), W(8, 1)), ["profile", "auto"]
    (row,) = ssr.simulate(model, 10, runs=2000, seed=0, level=0.9, of="R", kind=kinds).rows
    assert 0.035 < row["auto_too_high"] < 0.065
    assert 0.035 < row["auto_too_low"] < 0.065
    assert row["profile_too_high"] > 0.08
