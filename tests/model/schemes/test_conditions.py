"""Samples at several conditions: their fits, what those do not depend on, and what is refused."""

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax._model.sample import scheme_of
from ssrjax._model.schemes.assumed import assumed_sampler

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
B_BASIS = ssr.Quantile(0.1)
TEMP, FINISH = np.tile([20.0, 60, 100], 6), np.repeat(["polished", "ground"], 9)
X = 100 - TEMP / 5 + 8 * (FINISH == "polished") + np.random.default_rng(0).normal(0, 3, 18)
SAMPLE = ssr.Sample(X)


def test_a_normal_fit_is_least_squares_and_its_bound_the_noncentral_t():
    fit = ssr.fit_margin(SAMPLE.given({"temp": TEMP}), "normal", at={"temp": 130})
    design = np.c_[np.ones(18), TEMP - 130]
    (mean, slope), (squares,), *_ = np.linalg.lstsq(design, X)
    expected = {"mu": mean, "sigma": np.sqrt(squares / 18), "slope.temp": slope}
    assert fit.params == pytest.approx(expected)
    assert fit.margin == ssr.margins.Normal(fit.params["mu"], fit.params["sigma"])
    error = np.sqrt(np.linalg.inv(design.T @ design)[0, 0])
    reach = error * stats.nct.ppf(0.95, 16, stats.norm.ppf(0.9) / error) * np.sqrt(squares / 16)
    assert mean - fit.bound(B_BASIS) == pytest.approx(reach, rel=0.005)
    assert fit.at(temp=20).params["mu"] == pytest.approx(mean - 110 * slope)


@pytest.mark.slow
def test_units_origins_and_orders_change_nothing():
    volts, order = np.repeat([1.0, 2, 5], 6), np.random.default_rng(0).permutation(18)

    def figures(rows, fahrenheit, per_volt, names):
        temp = (lambda c: 1.8e3 * c + 32e3) if fahrenheit else (lambda c: c)
        terms = {"temp": temp(TEMP), "log(v)": volts * per_volt}
        terms["finish"] = np.where(FINISH == "ground", *names)
        sample = ssr.Sample.right_censored(np.minimum(X, 100)[rows], (X > 100)[rows])
        sample = sample.given({term: column[rows] for term, column in terms.items()})
        at = {"temp": temp(110), "v": 3 * per_volt, "finish": names[0]}
        fit = ssr.fit(sample, 65, "weibull", at=at)
        calibrated = fit.interval(side="lower", kind="calibrated").low
        return [fit.loglik, fit.reliability, fit.standard_error(), fit.bound(), calibrated]

    # The levels' names are compiled in, so the two swap theirs.
    expected = figures(np.arange(18), False, 1, ("a", "b"))
    assert figures(order, True, 1e6, ("b", "a")) == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_at_is_a_new_fit_that_keeps_what_is_not_named():
    sample = SAMPLE.given({"arrhenius(temp)": TEMP}).given({"finish": FINISH})
    fit = ssr.fit(sample, 60, "lognormal", loads=3, at={"temp": 110, "finish": "polished"})
    new = ssr.fit(sample, 60, "lognormal", loads=3, at={"temp": 90, "finish": "polished"})
    assert (fit.at(temp=90).params, fit.at(temp=90).bound()) == (new.params, new.bound())
    design = np.c_[np.ones(18), 11604.518 / (TEMP + 273.15), FINISH == "polished"]
    slopes = [
        new.params[f"strength.slope.{name}"] for name in ("arrhenius(temp)", "finish=polished")
    ]
    assert slopes == pytest.approx(np.linalg.lstsq(design, np.log(X))[0][1:])


@pytest.mark.slow
def test_many_levels_have_their_own_means():
    level, x = np.arange(48) % 12, np.random.default_rng(0).normal(size=48)
    sample = ssr.Sample(x + level).given({"site": [f"{k:02}" for k in level]})
    fit = ssr.fit_margin(sample, "normal", at={"site": "00"})
    means = np.bincount(level, x + level) / 4
    assert list(fit.params.values())[2:] == pytest.approx(means[1:] - means[0])


def test_a_failure_takes_the_next_limit_at_its_own_condition():
    x = np.array([1.0, 5, 2, 3, 4])
    sample = ssr.Sample.right_censored(x, [0, 1, 0, 1, 0]).given({"t": [0, 0, 1, 1, 1]})
    assert assumed_sampler(scheme_of(sample), x).whole.high[:5].tolist() == [5, 5, 3, 3, np.inf]


@pytest.mark.slow
def test_failures_at_one_extreme_give_no_slope():
    sample = ssr.Sample.right_censored(np.where(TEMP < 100, 120, X), TEMP < 100)
    with pytest.raises(ssr.FitError, match="failures at different conditions"):
        ssr.fit_margin(sample.given({"temp": TEMP}), "weibull", at={"temp": 20})


def fitted(terms, at, family="weibull", sample=SAMPLE, **options):
    return ssr.fit(sample.given(terms), 70, family, at=at, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fitted({"t": 0 * TEMP}, {"t": 0}), "t is constant"),
        (lambda: fitted({"c": TEMP, "f": 1.8 * TEMP + 32}, {"c": 0, "f": 32}), "f is collinear"),
        (lambda: fitted({"t": TEMP > 50, "t^2": TEMP > 50}, {"t": 0}), r"t\^2 is collinear"),
        (lambda: fitted({"t": [1, 2]}, {"t": 0}, sample=ssr.Sample([1, 3])), "no scatter"),
        (
            lambda: fitted(
                {"m": FINISH}, {"m": "ground"}, sample=ssr.Sample.right_censored(X, FINISH > "h")
            ),
            "Nothing failed in strength where m is 'polished'",
        ),
        (lambda: fitted({"m": FINISH}, {"m": "grund"}), "Unknown level of m.*'ground'"),
        (lambda: fitted({"temp": TEMP}, {"tmp": 1}), "Unknown condition 'tmp'.*'temp'"),
        (lambda: fitted({"log(t)": TEMP, "m": FINISH}, {"t": 1}), "service of m is missing"),
        (lambda: fitted({"t": TEMP}, None), "service of t is missing"),
        (lambda: fitted({"t": TEMP}, {"t": "hot"}), "one finite number"),
        (lambda: fitted({"log(t)": TEMP}, {"t": 0}), "above 0"),
        (lambda: fitted({"t": TEMP}, {"t": 0}, "chen"), "cannot take conditions"),
        (lambda: fitted({"t": TEMP}, {"t": 0}, "power_lindley"), "cannot take conditions"),
        (lambda: fitted({"t": TEMP}, {"t": 0}, "kumaraswamy"), "cannot take conditions"),
        (lambda: fitted({"t": TEMP}, {"t": 0}, method="mps"), "mps cannot use"),
        (lambda: ssr.fit(X, 70, at={"t": 1}), "no sample has conditions"),
        (lambda: SAMPLE.given({"log(t)": TEMP - 20}), r"t\[0\] is 0"),
        (lambda: SAMPLE.given({"arrhenius(t)": TEMP - 300}), "absolute zero"),
        (lambda: SAMPLE.given({"t": [np.nan, *TEMP[1:]]}), r"t\[0\] is NaN"),
        (lambda: SAMPLE.given({"m": [None, *FINISH[1:]]}), r"m\[0\] is missing"),
        (lambda: SAMPLE.given({"t": ["n/a", *TEMP[1:]]}), "among numbers"),
        (lambda: SAMPLE.given({"t": [[1], [1, 2]]}), "different lengths"),
        (lambda: SAMPLE.given({"t": TEMP[1:]}), "17 entries"),
        (lambda: SAMPLE.given({"log(m)": FINISH}), "holds text"),
        (lambda: SAMPLE.given({"t": TEMP, "t^2": TEMP**2}), "same raw values"),
        (lambda: SAMPLE.given({"t": TEMP}).given({"t": TEMP}), "twice"),
        (lambda: SAMPLE.given({}), "dict of columns"),
        (lambda: SAMPLE.given({f"z{k}": TEMP for k in range(51)}), "limit of 50"),
        (lambda: ssr.Sample(range(51)).given({"m": list(map(str, range(51)))}), "51 levels"),
        (lambda: ssr.Sample.records([1, 2]).given({"t": [1, 2]}), "record sample"),
        *(
            (lambda term=term: SAMPLE.given({term: TEMP}), "is not a term")
            for term in ("exp(t)", "t^3", "t*u", "log(log(t))", "", 3, "__import__('os')")
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ssr.InputError, match=message):
        call()
