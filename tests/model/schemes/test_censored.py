import numpy as np
import pytest
from scipy import optimize, stats

import ssrjax as ssr
from tests.support import estimates, fit_weibulls, reference

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
MODEL = ssr.Model(ssr.margins.Weibull(2, 3), ssr.margins.Weibull(1.5, 2), ssr.copulas.Clayton(2))
X, Y = MODEL.sample(30, seed=0)


def fibre_samples(design):
    table = getattr(ssr.datasets, f"fibres_{design}")()
    for name, limit in (("mm50", 2.61), ("mm20", 2.90)):
        values, censored = np.minimum(table[name], limit), table[name] > limit
        if design == "srs":
            yield ssr.Sample.right_censored(values, censored, "type1")
        else:
            yield ssr.Sample.ranked_set(values, table["rank"], 3, censored, table["cycle"], "type1")


def mixed(values):
    """Exact, left-, right- and interval-censored values in turn."""
    kind = np.random.default_rng(int(values[0] * 1e6)).integers(0, 4, len(values))
    low = np.choose(kind, [values, -np.inf, 0.8 * values, 0.7 * values])
    return low, np.choose(kind, [values, 1.3 * values, np.inf, 1.2 * values])


@pytest.mark.parametrize("method", ["mle", "mml"])
@pytest.mark.parametrize("design", ["srs", "rss"])
def test_fibres(design, method):
    fit = fit_weibulls(*fibre_samples(design), method=method, shared=["shape"])
    found = estimates(fit) | {"shape": fit.params["strength.shape"]}
    for name, value in reference("fibres")["censored_weibull"][design][method].items():
        assert found[name] == pytest.approx(value, abs=1e-5)
    bootstrap = fit.bootstrap(1000, seed=0)
    assert (bootstrap.resample, bootstrap.failed) == ("parametric", 0)
    assert fit.standard_error() == pytest.approx(bootstrap.standard_error(), rel=0.2)


def test_heavy_censoring():
    life = ssr.Sample.right_censored([1, 2, 3, 4, 5] + [6] * 100, [0] * 5 + [1] * 100)
    assert ssr.fit_margin(life, "weibull").params == pytest.approx(
        {"shape": 1.215545, "scale": 71.8322}, rel=1e-6
    )


@pytest.mark.parametrize(
    ("name", "family", "held"),
    [
        ("weibull", stats.weibull_min, {"floc": 0}),
        ("normal", stats.norm, {}),
        ("gamma", stats.gamma, {"floc": 0}),
    ],
)
def test_every_kind_of_censoring_agrees_with_scipy(name, family, held):
    def tight(function, start, args=(), disp=0):
        return optimize.fmin(function, start, args, xtol=1e-10, ftol=1e-12, disp=disp)

    low, high = mixed(X)
    expected = family.fit(stats.CensoredData.interval_censored(low, high), optimizer=tight, **held)
    found = ssr.fit_margin(ssr.Sample.interval_censored(low, high), name).params
    assert list(found.values()) == pytest.approx([value for value in expected if value], rel=1e-6)


@pytest.mark.parametrize("copula", ["clayton", pytest.param("gumbel90", marks=pytest.mark.slow)])
def test_censored_pairs_have_the_likelihood_of_their_rectangles(copula):
    bounds = [mixed(X), mixed(Y if copula == "clayton" else 1 / Y)]
    fit = ssr.fit(*(ssr.Sample.interval_censored(*ends) for ends in bounds), "weibull", copula)
    model, step = fit.model, 1e-4

    def loglik(copula):
        # A measured value is a narrow interval, divided by its width.
        edges, widths = [], 1.0
        for margin, (low, high) in zip((model.strength, model.stress), bounds, strict=True):
            pad = np.where(low == high, step / 2, 0)
            edges.append((margin.cdf(low - pad), margin.cdf(high + pad)))
            widths = widths * np.where(low == high, step, 1)
        corners = [
            (-1) ** (i + j) * copula.cdf(edges[0][i], edges[1][j]) for i in (0, 1) for j in (0, 1)
        ]
        return np.log(sum(corners) / widths).sum()

    assert fit.loglik == pytest.approx(loglik(model.copula), abs=1e-4)
    for factor in (0.98, 1.02):
        assert loglik(model.copula.with_fields(theta=factor * model.copula.theta)) < loglik(
            model.copula
        )
    assert fit.bootstrap(50, seed=0).resample == "nonparametric"
    with pytest.raises(ssr.InputError, match="scheme"):
        fit.bootstrap(resample="parametric")


def test_nothing_censored_or_set_size_one_is_exactly_the_plain_fit():
    plain, none = fit_weibulls(X, Y), np.zeros(30, bool)
    for sample in (
        ssr.Sample.right_censored(X, none, "type2"),
        ssr.Sample.left_censored(X, none),
        ssr.Sample.interval_censored(X, X),
        ssr.Sample.ranked_set(X, np.ones(30), 1),
    ):
        fit = fit_weibulls(sample, Y)
        assert (estimates(fit), fit.interval()) == (estimates(plain), plain.interval())


def test_no_finite_optimum():
    with pytest.raises(ssr.FitError, match=r"All values.*censored"):
        ssr.fit_margin(ssr.Sample.right_censored(X, np.ones(30)), "weibull")
    with pytest.raises(ssr.FitError, match="no finite optimum"):
        fit_weibulls(ssr.Sample.right_censored(X, np.ones(30)), Y, shared=["shape"])
    only_the_largest = ssr.Sample.right_censored(X, X.max() > X)
    with pytest.raises(ssr.FitError, match="only failure is the largest"):
        fit_weibulls(only_the_largest, Y)
    assert 0.5 < fit_weibulls(only_the_largest, Y, shared=["shape"]).reliability < 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_weibulls(*fibre_samples("srs"), method="lse"), "censored sample.*'mle'"),
        (lambda: fit_weibulls(*fibre_samples("srs"), method="mml"), r"shared=\['shape'\]"),
        (lambda: ssr.fit(*fibre_samples("rss")), "independence"),
        (
            lambda: ssr.fit_margin(ssr.Sample.left_censored(X, X < 1.5), "weibull", "mml"),
            "right censoring only",
        ),
    ],
)
def test_a_method_that_cannot_use_the_sample_names_one_that_can(call, message):
    with pytest.raises(ssr.InputError, match=message):
        call()
