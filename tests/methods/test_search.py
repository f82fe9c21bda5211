import jax
import numpy as np
import pytest
from scipy import optimize, stats

import ssrjax as ssr
from benchmarks import baseline, optimum, oracle
from ssrjax._methods.coordinates import Coordinates
from ssrjax._methods.estimator import Estimator
from ssrjax._model.likelihood import Located, joint_terms
from ssrjax._model.model import parts_of
from ssrjax._model.parts import Parts
from ssrjax._numerics.derivatives import expand
from tests.support import estimates, observed, paper_model

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")


@pytest.mark.parametrize("method", optimum.METHODS)
@pytest.mark.parametrize("n", [25, 90])
def test_no_fit_is_worse_than_scipys_best(n, method):
    for seed in range(8):
        x, y = paper_model((2, 6)[seed % 2]).sample(n, seed=seed)
        assert max(optimum.shortfalls(x, y, method)) < 1e-7


@pytest.mark.parametrize("method", optimum.METHODS)
def test_ties_from_rounding_reach_the_optimum(method):
    x, y = (np.ceil(10 * values) / 10 for values in paper_model().sample(90, seed=1))
    assert max(optimum.shortfalls(x, y, method)) < 1e-7


@pytest.mark.parametrize("method", ["lse", "wlse"])
def test_one_step_agrees_with_the_written_out_derivatives(method):
    for seed in range(10):
        x, y = paper_model().sample(90, seed=seed)
        model = ssr.fit(x, y, method=method).model
        logs = model.strength.logcdf(x), model.stress.logcdf(y)
        assert model.copula.theta == pytest.approx(
            baseline.one_step_theta(x, y, *logs, method), rel=1e-9
        )


@pytest.mark.parametrize("method", ["cvm", "ad"])
@pytest.mark.parametrize("family", ["weibull", "modified_weibull"])
def test_distance_methods_reach_scipys_minimum(family, method):
    def distance(log_a, b, lam=0.0):
        hazard, n = np.exp(log_a + b * np.log(x) + lam * x), len(x)
        if method == "cvm":
            return stats.cramervonmises(-np.expm1(-hazard), "uniform").statistic
        weights = (2 * np.arange(1, n + 1) - 1) / n
        return -n - weights @ (np.log(-np.expm1(-hazard)) - hazard[::-1])

    for seed in range(6):
        x = np.sort(paper_model().sample(25, seed=seed)[0])
        margin = ssr.fit_margin(x, family, method).margin
        if family == "weibull":
            ours = [-margin.shape * np.log(margin.scale), margin.shape]
        else:
            ours = [margin.log_a, margin.b, margin.lam]
        bounds = [(None, None), (1e-9, None), (0, None)][: len(ours)]
        best = min(
            optimize.minimize(
                lambda at: distance(*at), start[: len(ours)], bounds=bounds, tol=1e-13
            ).fun
            for start in ([0, 1, 0.5], [-1, 0.5, 1.5])
        )
        assert distance(*ours) == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize("solver", ["lbfgsb", "lbfgs"])
def test_library_solvers_reach_newtons_optimum(solver):
    on_a_bound = 0
    for seed in range(6):
        x, y = paper_model().sample(90, seed=seed)
        expected = estimates(ssr.fit(x, y))
        assert estimates(ssr.fit(x, y, solver=solver)) == pytest.approx(
            expected, rel=1e-5, abs=1e-6
        )
        on_a_bound += 0 in expected.values()
    assert on_a_bound


@pytest.mark.parametrize("count", [1, 3], ids=["unrolled", "vectorised"])
def test_derivatives_agree_with_finite_differences_of_scipy_code(count):
    x, y = paper_model().sample(25, seed=0)
    parts = parts_of(paper_model()) if count > 1 else Parts((paper_model().strength,))
    samples = [observed(x), observed(y)][:count]

    def independent(point):
        members = coordinates.decode(point).members[:count]
        found = [tuple(map(float, jax.tree.leaves(part))) for part in members]
        value = sum(
            oracle.margin_objective("mle", v, *m) for v, m in zip((x, y), found, strict=False)
        )
        return -value - (
            oracle.copula_objective("mle", x, y, *found[:2], *found[2]) if count > 1 else 0
        )

    def terms(point, inputs):
        return joint_terms(inputs[0].decode(point), inputs[1])

    with jax.enable_x64(True):
        coordinates = Coordinates.of(parts, samples, Estimator().indices(parts))
        point = np.asarray(coordinates.encode(parts))
        local = jax.jit(expand, static_argnums=0)(
            terms, point, (coordinates, list(map(Located.of, samples)))
        )
        steps = 1e-4 * np.eye(len(point))

        def slope(at, step):
            return (independent(at + step) - independent(at - step)) / 2e-4

        assert float(local.value) == pytest.approx(independent(point), rel=1e-12)
        np.testing.assert_allclose(local.gradient, [slope(point, h) for h in steps], atol=1e-5)
        for row, h in zip(local.hessian, steps, strict=True):
            expected = [
                (slope(point + k, h) - slope(point - k, h)) / 2e-4 for k in steps[: len(row)]
            ]
            np.testing.assert_allclose(row, expected, atol=1e-4)
