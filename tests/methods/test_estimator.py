"""Every registered family, by every method, on samples whose answer is known."""

from contextlib import nullcontext

import jax
import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._compilation import effort
from ssrjax._methods import METHODS, method_named
from ssrjax.copulas._registry import registry
from tests.copulas.examples import example as example_copula
from tests.margins.examples import NAMES, example

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
# Methods that share a step share its kernel, so one of them tests it.
BY_MARGIN_STEP = {method_named(name).equations.objective: name for name in reversed(METHODS)}
BY_COPULA_STEP = {method_named(name).equations.dependence: name for name in reversed(METHODS)}
N = 500
QUICK = ("modified_weibull", "weibull", "normal", "lognormal", "clayton", "gumbel180", "frank")


def cases(names):
    return [pytest.param(n, marks=[pytest.mark.slow] * (n not in QUICK)) for n in names]


@pytest.fixture
def choose_form(monkeypatch):
    """ML takes the batch form of its kernel, as in a bootstrap. The others take the lone form."""
    return lambda method: monkeypatch.setattr(
        effort, "LONE_VALUES", 0 if method == "mle" else 2 * N
    )


@pytest.mark.parametrize("name", cases(NAMES))
def test_each_method_recovers_a_margin(name, choose_form):
    truth, order = example(name), np.arange(1, N + 1)
    # At these quantiles the methods are exact. Any other is nearly so at the last.
    median_ranks, middles = (order - 0.3) / (N + 0.4), (order - 0.5) / N
    exact = {"lse": median_ranks, "wlse": median_ranks, "mps": order / (N + 1)}
    exact |= {"cvm": middles, "ad": middles}
    for method in set(BY_MARGIN_STEP.values()) - {"mml"}:
        positions, tolerance = exact.get(method, middles), 1e-5 if method in exact else 0.03
        choose_form(method)
        found = ssr.fit_margin(truth.ppf(positions), name, method)
        expected = {key: pytest.approx(value, rel=tolerance) for key, value in truth.params.items()}
        if "threshold" in expected:  # It has no size of its own, so the median's distance serves.
            reach = tolerance * (truth.ppf(0.5) - truth.threshold)
            expected["threshold"] = pytest.approx(truth.threshold, abs=reach)
        assert found.params == expected, method


@pytest.mark.parametrize("name", cases(name for name, one in registry().items() if one.parameters))
def test_each_method_recovers_a_copula(name, choose_form):
    truth = example_copula(name)
    u, v = truth.sample(N, seed=0)
    several = len(truth.parameters) > 1
    for method in set(BY_COPULA_STEP.values()) - ({"itau"} if several else set()):
        choose_form(method)
        found = ssr.fit_copula(u, v, name, method, one_step=not several)
        # Four standard errors of τ at this size.
        assert found.copula.tau == pytest.approx(truth.tau, abs=0.12), method


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
@pytest.mark.parametrize(("noise", "refused"), [(0, True), (1e-7, True), (1e-4, False)])
def test_every_route_judges_perfect_dependence_alike(noise, refused):
    margin, rng = ssr.margins.Weibull(4, 3), np.random.default_rng(0)
    x = margin.sample(30, seed=0)
    y = x / 2 * np.exp(noise * rng.standard_normal(30))
    calls = [
        lambda: ssr.fit(x, y, "weibull"),
        lambda: ssr.fit(x, y, "weibull", method="full_mle"),
        lambda: ssr.compare(x, y, ["weibull"], ["clayton"]),
        lambda: ssr.assess(x, y, margins=["weibull"], paired=True),
        lambda: ssr.fit_copula(x, 2 * y, "clayton", "mle", [margin, margin]),
    ]
    for call in calls:
        with pytest.raises(ssr.FitError, match="perfectly dependent") if refused else nullcontext():
            call()
    with jax.enable_x64(True):
        out = ssr.estimator("weibull")(x, y)
    assert (int(out.status), bool(out.converged)) == ((6, False) if refused else (0, True))


def test_a_study_counts_the_runs_that_a_single_fit_refuses():
    margin = ssr.margins.Weibull(4, 3)
    model = ssr.Model(margin, ssr.margins.Weibull(3, 2), ssr.copulas.Clayton(1e9))
    with pytest.warns(ssr.FitWarning, match="Failed fits: 8"):
        (row,) = ssr.simulate(model, 30, runs=8, seed=0, of="R").rows
    assert row["failed"] == 8
