"""What every registered copula must do."""

import itertools

import jax
import numpy as np
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose
from scipy import stats

from ssrjax._numerics.probability import LOG_ZERO, Prob
from ssrjax.copulas._base import MAX_TAU
from ssrjax.copulas._registry import registry
from tests.copulas.compiled import WIDTH, evaluate, from_logit, pairs
from tests.copulas.examples import example, member, members, unrotated
from tests.support import quick_jit

NAMES = list(registry())
PLAIN = [name for name, one in registry().items() if unrotated(one) is one]
IN_PYVINECOPULIB = [
    name for name, one in registry().items() if hasattr(pv.BicopFamily, unrotated(one).name)
]
FAR_LOGITS = [LOG_ZERO, -5000, -700, -80, -36, -3, 0, 0.4, 20, 38, 100, 740, 5000, -LOG_ZERO]


@pytest.mark.parametrize("name", IN_PYVINECOPULIB)
def test_agrees_with_pyvinecopulib(name):
    copula = example(name)
    theirs = pv.Bicop(
        family=getattr(pv.BicopFamily, unrotated(copula).name),
        rotation=getattr(copula, "degrees", 0),
        parameters=np.array([list(copula.params.values())]).T,
    )
    u, v = map(from_logit, pairs([-5, -2, -0.3, 0, 1, 3, 5]))
    points, ours = np.exp(np.column_stack([u.log_p, v.log_p])), evaluate(copula, u, v)
    assert_allclose(ours["cdf"], theirs.cdf(points), atol=1e-12)
    assert_allclose(np.exp(ours["log_density"]), theirs.pdf(points), rtol=1e-9)
    assert_allclose(np.exp(ours["conditional"].log_p), theirs.hfunc1(points), atol=1e-12)
    assert_allclose(np.exp(ours["invert"].log_p), theirs.hinv1(points), atol=1e-8)
    with jax.enable_x64(True):
        assert_allclose(quick_jit(type(copula).kendall_tau)(copula), theirs.tau, atol=1e-9)
        on_v = quick_jit(type(copula).conditional_on_v_at)(copula, u, v)
    assert_allclose(np.exp(on_v.log_p), theirs.hfunc2(points), atol=1e-12)


@pytest.mark.parametrize("name", NAMES)
def test_draws_match_the_cdf_and_tau(name):
    count = 16 * WIDTH
    logits = np.random.default_rng(0).logistic(size=(16, 2, WIDTH))
    corners = pairs([-2.5, -1, 0, 1, 2.5])
    for copula in members(name):
        drawn = [evaluate(copula, *map(from_logit, chunk))["invert"].logit for chunk in logits]
        u, v = logits[:, 0].ravel(), np.concatenate(drawn)
        shares = np.mean((u[:, None] <= corners[0]) & (v[:, None] <= corners[1]), axis=0)
        cdf = evaluate(copula, *map(from_logit, corners))["cdf"]
        assert np.all(np.abs(shares - cdf) <= 4 * np.sqrt(cdf * (1 - cdf) / count) + 1 / count)
        with jax.enable_x64(True):
            tau = float(quick_jit(type(copula).kendall_tau)(copula))
        # The standard error of τ is about 2/(3√n) at independence, and less elsewhere.
        assert abs(stats.kendalltau(u, v).statistic - tau) < 4 * 2 / (3 * count**0.5)


@pytest.mark.parametrize("name", PLAIN)
def test_invert_undoes_the_conditional_in_both_tails(name):
    u, w = map(from_logit, pairs([-600, -90, -38, -30, -12, -3, -0.5, 0, 1, 5, 14, 36, 70, 600]))
    for copula in members(name):
        back = evaluate(copula, u, evaluate(copula, u, w)["invert"])["conditional"]
        assert_allclose(back, w, rtol=1e-9, err_msg=repr(copula))


@pytest.mark.parametrize("name", NAMES)
def test_values_are_finite_and_consistent_at_any_depth(name):
    u, v = map(from_logit, pairs(FAR_LOGITS))
    limits = map(example(name).estimate_limits, example(name).params)
    ends = [member(name, corner) for corner in itertools.product(*limits)]
    for copula in members(name) + ends:
        results = evaluate(copula, u, v)
        assert np.isfinite(jax.tree.leaves(results)).all(), copula
        assert_allclose(np.logaddexp(*results["conditional"]), 0, atol=1e-12)
        assert_allclose(np.logaddexp(*results["invert"]), 0, atol=1e-12)
        assert np.all(results["cdf"] >= np.exp(u.log_p) - np.exp(v.log_q) - 1e-14)
        assert np.all(results["cdf"] <= np.exp(np.minimum(u.log_p, v.log_p)) + 1e-14)


@pytest.mark.parametrize("name", PLAIN)
def test_padding_stays_nan(name):
    nan = Prob(*np.full((2, 1), np.nan))
    assert np.isnan(evaluate(example(name), nan, nan)["invert"]).all()


@pytest.mark.parametrize("name", [name for name in NAMES if len(registry()[name].params) == 1])
def test_from_tau_inverts_tau_and_stops_at_the_limits(name):
    template = registry()[name]
    ((field, domain),) = template.field_domains.items()
    limits = np.array(template.estimate_limits())
    taus = np.array([0, 1e-9, 0.01, 0.1, 0.2, 0.21, 0.22, 0.355, 0.6, 0.9, 0.99, MAX_TAU])
    taus = np.concatenate([-taus, taus])

    def there_and_back(taus, limits):
        found = jax.vmap(template.with_tau)(taus)
        ends = jax.vmap(lambda end: template.with_fields(**{field: end}).kendall_tau())(limits)
        return found.params[field], jax.vmap(type(found).kendall_tau)(found), ends

    with jax.enable_x64(True):
        values, back, reach = map(np.asarray, quick_jit(there_and_back)(taus, limits))
    assert_allclose(back, np.clip(taus, reach.min(), reach.max()), rtol=1e-12, atol=1e-15)
    assert domain.contains(values).all()
    for limit, end in zip(limits, reach, strict=True):
        assert limit in (domain.low, domain.high) or abs(abs(end) - MAX_TAU) < 1e-12
    assert np.all(values[taus < reach.min() - 1e-12] == limits[reach.argmin()])
    assert np.all(values[taus > reach.max() + 1e-12] == limits[reach.argmax()])


@pytest.mark.parametrize("name", NAMES)
def test_log_volume_of_wide_and_narrow_cells(name):
    copula = example(name)
    u_low, v_low = (np.tile(axis, 2) for axis in pairs([-3.0, 0.2, 2.0]))
    width = np.repeat([1.0, 2.0**-24], 9)
    edges = [from_logit(edge) for edge in (u_low, u_low + width, v_low, v_low + width)]
    with jax.enable_x64(True):
        ours = np.asarray(quick_jit(type(copula).log_volume_at)(copula, *edges))
    cdf = [evaluate(copula, u, v)["cdf"] for u in edges[:2] for v in edges[2:]]
    assert_allclose(np.exp(ours[:9]), (cdf[0] - cdf[1] - cdf[2] + cdf[3])[:9], rtol=1e-8)
    u, v = from_logit(u_low + width / 2), from_logit(v_low + width / 2)
    by_density = evaluate(copula, u, v)["log_density"] + sum(u) + sum(v) + 2 * np.log(width)
    assert_allclose(ours[9:], by_density[9:], atol=1e-6)


@pytest.mark.parametrize("name", PLAIN)
def test_public_methods_serve_single_precision_after_double(name):
    copula = example(name)
    u, v = pairs([0.05, 0.3, 0.9])
    double = evaluate(copula, *(from_logit(np.log(p / (1 - p))) for p in (u, v)))
    with jax.enable_x64(False):
        single = quick_jit(lambda c: (c.cdf(u, v), c.logpdf(u, v), c.conditional(u, v)))(copula)
    expected = double["cdf"], double["log_density"], np.exp(double["conditional"].log_p)
    assert_allclose(single, expected, atol=1e-5)
