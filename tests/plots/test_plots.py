import dataclasses
import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import ssrjax as ssr
from ssrjax import plots
from ssrjax._api.result import record_of
from ssrjax._model.parts import Parts

X, Y = (ssr.datasets.fibres()[name] for name in ("mm20", "mm50"))
WEIBULLS = {"margins": "weibull", "copula": "independence"}


@pytest.fixture
def ax():
    figure = Figure(layout="constrained")
    yield figure.subplots()
    figure.savefig(io.BytesIO(), format="svg")


@pytest.fixture(scope="module")
def report():
    return ssr.analyze(X, Y, ["mle"], seed=0, **WEIBULLS)


@pytest.fixture(scope="module")
def safe():
    return ssr.analyze(8 * X, Y, ["mle"], seed=0, side="lower", **WEIBULLS)


@pytest.fixture(scope="module")
def paired():
    margins = ssr.margins.ModifiedWeibull(1, 2.5, 2), ssr.margins.ModifiedWeibull(0.5, 2, 3)
    return ssr.fit(*ssr.Model(*margins, ssr.copulas.Clayton(1)).sample(95, seed=0))


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def weibull(margin):
    return stats.weibull_min(margin.shape, scale=margin.scale)


def test_interference_draws_both_densities(report, ax):
    fit = report.fits["mle"]
    assert plots.interference(fit, ax) is ax
    for line, margin in zip(ax.lines, (fit.model.strength, fit.model.stress), strict=False):
        np.testing.assert_allclose(line.get_ydata(), weibull(margin).pdf(line.get_xdata()))


def test_a_long_tail_gets_a_log_axis_on_which_area_is_probability(ax):
    plots.interference(ssr.Model(ssr.margins.Weibull(3, 250), ssr.margins.Weibull(0.4, 20)), ax)
    assert ax.get_xscale() == "log"
    for line in ax.lines:
        area = np.trapezoid(line.get_ydata(), np.log10(line.get_xdata()))
        assert area == pytest.approx(1, abs=0.005)


def test_an_atom_is_stated(paired, ax):
    margins = paired.model.strength, ssr.margins.ModifiedWeibull(0.1, 0, 4)
    fit = ssr.Fit(dataclasses.replace(record_of(paired), parts=Parts(margins, paired.model.copula)))
    assert f"{1 - np.exp(-0.1):.1%} of it at 0" in legend(plots.interference(fit, ax))[1]
    assert "9.5% of the fitted stress" in plots.pairs(fit, Figure().subplots()).get_title("left")


def test_censored_values_are_marked_and_not_binned(ax):
    fit = ssr.fit(ssr.Sample.right_censored(np.minimum(X, 2.7), X > 2.7), Y, **WEIBULLS)
    assert "Censored: lies above" in legend(plots.interference(fit, ax))
    assert len(ax.patches) == 1


def test_probability_paper_straightens_a_weibull(report, ax):
    assert plots.probability(report.fits["mle"], "stress", ax) is ax
    line, points = ax.lines
    x, y = ax.transScale.transform(line.get_xydata()).T
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(1, abs=1e-9)
    np.testing.assert_array_equal(points.get_xdata(), np.sort(Y))


def test_qq_sets_the_data_against_quantiles_at_median_ranks(report, ax):
    fit = report.fits["mle"]
    assert plots.qq(fit, ax=ax) is ax
    ranks = stats.beta(np.arange(1, 70), np.arange(69, 0, -1)).median()
    expected = np.c_[weibull(fit.model.strength).ppf(ranks), np.sort(X)]
    np.testing.assert_allclose(ax.lines[1].get_xydata(), expected)


def test_contours_hold_their_shares(paired, ax, monkeypatch):
    monkeypatch.setattr(ax, "clabel", lambda *_, **__: None)  # Labels cut gaps in the lines.
    assert plots.pairs(paired, ax) is ax
    strength, stress = paired.model.sample(16_384, seed=1)
    held = [
        p.contains_points(np.c_[stress, strength]).mean() for p in ax.collections[0].get_paths()
    ]
    np.testing.assert_allclose(held, [0.95, 0.8, 0.5], atol=0.02)


def test_distribution_counts_every_replicate_and_marks_the_interval(report, ax):
    bootstrap = report.bootstraps["mle"]
    assert plots.distribution(bootstrap, ax=ax, level=0.9) is ax
    assert ax.patches[0].get_data().values.sum() == 1000
    ends = [segment[0, 0] for segment in ax.collections[1].get_segments()]
    np.testing.assert_allclose(ends, np.quantile(bootstrap.replicates["R"], [0.05, 0.95]))


@pytest.mark.parametrize("plot", ["distribution", "intervals"])
def test_r_near_one_is_drawn_as_failure_probability(safe, ax, plot):
    if plot == "intervals":
        words = plots.intervals(safe, ax=ax).get_title("left")
    else:
        words = legend(plots.distribution(safe.bootstraps["mle"], ax=ax, side="lower"))[-1]
    assert "95% upper bound" in words
    assert (ax.get_xscale(), ax.get_xlabel()) == ("log", "Failure probability, 1 − R")
    assert ax.get_xlim()[0] < safe.fits["mle"].failure_probability < ax.get_xlim()[1] < 0.01


def test_intervals_are_the_reports(report, ax):
    assert plots.intervals(report, ax=ax) is ax
    drawn = [line.get_xdata() for line in ax.lines if len(line.get_xdata()) == 2]
    found = report.fits["mle"].interval(), report.bootstraps["mle"].interval()
    first, last = report.answer["intervals"]["R"], report.distribution_free["interval"]
    np.testing.assert_allclose(drawn, [first, *found, last])


def test_names_stay_text(report, ax):
    plots.interference(report.fits["mle"], ax, names=("$x^$", "_\x1b"))
    assert legend(ax)[:2] == ["Strength ($x^$): weibull", r"Stress (_\x1b): weibull"]


def test_wrong_arguments_say_what_would_do(report):
    fit = report.fits["mle"]
    for draw, expected in (
        (lambda: plots.pairs(fit), "no pairs to plot"),
        (lambda: plots.qq(report), r"report.fits\['mle'\]"),
        (lambda: plots.probability(fit, "strenght"), "Did you mean 'strength'"),
        (lambda: plots.distribution(fit), r"fit.bootstrap\(\)"),
        (lambda: plots.intervals(fit), "ssr.analyze"),
        (lambda: plots.interference(fit, "left"), "one matplotlib Axes"),
    ):
        with pytest.raises(ssr.InputError, match=expected):
            draw()
