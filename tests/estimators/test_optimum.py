import jax
import numpy as np
import pytest

import ssrjax as ssr
from benchmarks import baseline, optimum, oracle
from ssrjax._estimators.chart import chart_for
from ssrjax._estimators.derivatives import expand
from ssrjax._estimators.estimator import Estimator
from ssrjax._estimators.likelihood import Located, joint_terms
from tests.support import estimates, paper_model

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
    parts = paper_model()._parts[:count]
    samples, slots = [ssr.Sample(v)._observed() for v in (x, y)][:count], Estimator().slots(parts)

    def independent(point):
        found = [tuple(map(float, jax.tree.leaves(part))) for part in chart.decode(slots, point)]
        value = sum(
            oracle.margin_objective("mle", v, *m) for v, m in zip((x, y), found, strict=False)
        )
        return -value - (
            oracle.copula_objective("mle", x, y, *found[:2], *found[2]) if count > 1 else 0
        )

    def terms(point, inputs):
        return joint_terms(inputs[0].decode(slots, point), inputs[1])

    with jax.enable_x64(True):
        chart = chart_for(parts, samples)
        point = np.asarray(chart.encode(slots, parts))
        local = jax.jit(expand, static_argnums=0)(
            terms, point, (chart, list(map(Located.of, samples)))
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
