"""`ssr.estimator` against `fit`, and its derivatives against finite differences."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._methods import METHODS
from tests.support import quick_jit

pytestmark = [
    pytest.mark.filterwarnings("ignore::ssrjax.FitWarning"),
    pytest.mark.usefixtures("float64"),
]
slow = pytest.mark.slow
Weibull = ssr.margins.Weibull
MODEL = ssr.Model(Weibull(2, 3), Weibull(2.5, 2), ssr.copulas.Clayton(2))
APART = ssr.Model(MODEL.strength, MODEL.stress)
X, Y = MODEL.sample(20, seed=0)


def options(method):
    if method == "mml":
        return {"margins": "weibull", "copula": "independence", "method": method, "shared": "shape"}
    return {"margins": "weibull", "copula": "clayton", "method": method}


def by_fit(x, y, **chosen):
    try:
        return ssr.fit(x, y, **chosen).reliability
    except (ssr.InputError, ssr.FitError):
        return np.nan


def difference(function, x, direction, step=1e-4):
    return np.subtract(function(x + step * direction), function(x - step * direction)) / (2 * step)


@pytest.mark.parametrize("method", ["mle", *(pytest.param(m, marks=slow) for m in METHODS[1:])])
def test_on_plain_arrays_it_is_fit(method):
    out, fit = ssr.estimator(**options(method))(X, Y), ssr.fit(X, Y, **options(method))
    assert out.converged
    assert out.model.params == pytest.approx(fit.model.params, rel=1e-9)
    assert out.reliability == pytest.approx(fit.reliability, rel=1e-9)
    assert out.failure_probability == pytest.approx(fit.failure_probability, rel=1e-9)
    assert out.standard_error == pytest.approx(fit.standard_error(), rel=1e-8)


def test_one_program_takes_masks_bad_starts_and_bad_data():
    every, gaps = np.ones(20, bool), np.arange(20) % 3 != 0
    cases = [
        (X, Y, every),
        (np.where(gaps, X, np.nan), np.where(gaps, Y, -1), gaps),
        (X * 1e100, Y * 1e100, every),  # The start has no finite likelihood here.
        *((np.where(gaps, X, bad), Y, every) for bad in (np.nan, np.inf, 0.0, -1.0)),
        (np.full(20, 2.0), Y, every),
        (X, 2 * X, every),
        (X, Y, np.arange(20) == 4),
        (X, Y, ~every),
    ]
    estimate = ssr.estimator(**options("mle"))
    many = jax.vmap(lambda x, y, mask: estimate(x, y, start=MODEL, mask=mask))
    expected = [by_fit(x[mask], y[mask], **options("mle")) for x, y, mask in cases]
    assert np.isnan(expected).tolist() == [False] * 3 + [True] * 8
    for run in (quick_jit(many), many):
        out = run(*map(np.stack, zip(*cases, strict=True)))
        np.testing.assert_allclose(out.reliability, expected, rtol=1e-6)
        np.testing.assert_array_equal(out.converged, ~np.isnan(expected))
        assert np.isnan(list(out.model.params.values()))[:, 3:].all()


def test_unpaired_samples_have_a_mask_each_and_a_start_keeps_fixed_values():
    chosen = {"margins": "weibull", "copula": "independence", "fixed": {"stress.shape": 4}}
    masks = np.arange(20) > 2, np.arange(15) % 2 == 0
    out = ssr.estimator(**chosen)(X, Y[:15], start=APART, mask=masks)
    assert out.model.stress.shape == 4
    assert out.reliability == pytest.approx(by_fit(X[3:], Y[:15:2], **chosen), rel=1e-7)


# Beside two steps: a one-step estimate, terms that link rows, a joint optimum and a closed form.
@pytest.mark.parametrize(
    "method", ["mle", *(pytest.param(m, marks=slow) for m in ("lse", "mps", "full_mle", "mml"))]
)
def test_derivatives_agree_with_finite_differences(method):
    estimate, mask = ssr.estimator(**options(method)), np.arange(20) != 5
    data, direction = np.stack([X, Y]), np.random.default_rng(0).normal(size=(2, 20))

    def results(data):
        out = estimate(*data, mask=mask)
        return jnp.stack([out.reliability, *jax.tree.leaves(out.model)])

    expected = difference(results, data, direction)
    np.testing.assert_allclose(jax.jvp(results, (data,), (direction,))[1], expected, 2e-3, 1e-5)
    influence = jax.grad(lambda data: results(data)[0])(data)
    assert (influence * direction).sum() == pytest.approx(expected[0], rel=2e-3)
    assert (influence[:, 5] == 0).all()


@slow
def test_derivatives_under_jit_with_a_parameter_on_its_bound_and_of_the_standard_error():
    estimate, y = ssr.estimator(**options("mle")), np.sort(Y)[np.argsort(np.argsort(-X))]
    direction = np.random.default_rng(1).normal(size=20)
    assert estimate(X, y).model.copula.theta == 0
    slopes = quick_jit(jax.grad(lambda x: estimate(x, y).reliability))(X)
    assert slopes @ direction == pytest.approx(
        difference(lambda x: estimate(x, y).reliability, X, direction), rel=1e-4
    )

    def error(x):
        return ssr.estimator("weibull", "independence")(x, Y).standard_error

    assert jax.grad(error)(X) @ direction == pytest.approx(difference(error, X, direction), 1e-4)


@slow
def test_censored_samples_and_a_flat_likelihood():
    estimate = ssr.estimator("weibull", "independence")
    ends = np.array([1.0, 1.0, 2.0, 2.0]), np.array([2.0, 2.0, 3.0, 3.0])
    ridge = ssr.Sample.interval_censored(*ends)
    sound = ssr.Sample.interval_censored(ends[0] + [0, 1.5, 2, 0], ends[1] + [0, 1.5, 2, 0])
    both = jax.tree.map(lambda *leaves: np.stack(leaves), ridge, sound)
    out = quick_jit(jax.vmap(lambda sample: estimate(sample, Y)))(both)
    expected = [by_fit(s, Y, margins="weibull", copula="independence") for s in (ridge, sound)]
    assert np.isnan(expected).tolist() == [True, False]
    np.testing.assert_allclose(out.reliability, expected, rtol=1e-6)


@slow
@pytest.mark.parametrize("method", ["mle", "mps"])
def test_float32_is_right_to_three_digits_or_says_that_it_is_not(method):
    x, y = (values.reshape(12, 20) for values in MODEL.sample(240, seed=1))
    moved = [(x * unit + shift, y * unit + shift) for unit, shift in [(1, 0), (1e9, 0), (1e-9, 0)]]
    moved += [(x + shift, y + shift) for shift in (1e1, 1e2, 1e3, 1e4, 1e5, 1e6)]
    data, many = np.concatenate(moved, axis=1), jax.vmap(ssr.estimator(**options(method)))
    expected = np.asarray(many(*data).reliability)
    with jax.enable_x64(False):
        lowered = quick_jit(many).lower(*data)
        out = lowered.compile()(*data)
    assert "f64" not in lowered.as_text()
    assert out.reliability.dtype == np.float32
    assert out.converged[:36].all()
    assert np.abs(np.asarray(out.reliability) - expected)[np.asarray(out.converged)].max() < 1e-3


@slow
@pytest.mark.parametrize("method", ["mle", "lse", "wlse", "mps"])
def test_resamples_of_the_dams(dams, method):
    rows = np.random.default_rng(0).integers(len(dams[0]), size=(200, len(dams[0])))
    x, y = (values[rows] for values in dams)
    out = quick_jit(jax.vmap(ssr.estimator(method=method)))(x, y)
    expected = [ssr.fit(*each, method=method).reliability for each in zip(x, y, strict=True)]
    np.testing.assert_allclose(out.reliability, expected, atol=1e-6, rtol=0)


def test_an_unread_standard_error_is_not_even_traced(monkeypatch):
    monkeypatch.setattr("ssrjax._methods.estimator.covariance", None)
    estimate = ssr.estimator("exponential", "independence")
    jax.jit(estimate).lower(X, Y)
    jax.jit(lambda x: (estimate(x, Y).standard_error, x)[1]).lower(X)
    with pytest.raises(TypeError, match="not callable"):
        jax.jit(lambda x: estimate(x, Y).standard_error).lower(X)


def test_exponential_margins_have_a_closed_form_under_any_nesting():
    estimate = ssr.estimator("exponential", "independence")
    xs, ys = X.reshape(4, 5), Y.reshape(2, 10)

    def table(xs, ys):
        out = jax.vmap(lambda x: jax.vmap(lambda y: estimate(x, y))(ys))(xs)
        return out.reliability, out.standard_error

    expected = xs.mean(1)[:, None] / (xs.mean(1)[:, None] + ys.mean(1))
    with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
        found, errors = quick_jit(table)(xs, ys)
    np.testing.assert_allclose(found, expected, rtol=1e-7)
    np.testing.assert_allclose(errors, expected * (1 - expected) * (1 / 5 + 1 / 10) ** 0.5, 1e-6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((X, Y[:5]), "needs pairs"),
        ((np.stack([X, X]), Y), "jax.vmap"),
        ((X, Y, APART), "weibull, weibull, clayton"),
        ((X, Y, None, np.ones(3, bool)), "mask does not match"),
    ],
)
def test_a_call_of_the_wrong_shape_is_refused(arguments, words):
    with pytest.raises(ssr.InputError, match=words):
        ssr.estimator(**options("mle"))(*arguments)


def test_second_derivatives_are_refused():
    estimate = ssr.estimator("exponential", "independence")
    with pytest.raises(ssr.InputError, match="first derivatives only"):
        jax.eval_shape(jax.hessian(lambda x: estimate(x, Y).reliability), X)


@slow
@pytest.mark.parametrize("family", ["weibull", "gumbel"])
def test_in_float32_samples_far_apart_have_the_standard_error_of_float64(family):
    def figures(x, y):
        out = ssr.estimator(family, "independence")(x, y)
        return out.converged, out.failure_probability, out.standard_error

    # The second half reaches the manual's limit for float32: spreads in a ratio of 1,000.
    far, wide = (np.geomspace(1, end, 32)[:, None] for end in (1e4, 1e3 * Y.std() / X.std()))
    x = np.concatenate([(X + 20) * far, X * wide])
    y = np.repeat([Y + 20, Y], 32, axis=0)
    expected = np.asarray(jax.vmap(figures)(x, y)[2])
    with jax.enable_x64(False):
        converged, failure, error = map(np.asarray, quick_jit(jax.vmap(figures))(x, y))
    assert converged.all() and (failure == 0).any()
    np.testing.assert_allclose(error, expected, rtol=0.05, atol=1e-30, equal_nan=False)


@slow
def test_a_stress_far_narrower_than_the_strength_has_the_standard_error_of_a_fixed_one():
    measured = ssr.fit(200 * X, Y, "gumbel", "independence").standard_error()
    fixed = ssr.fit(200 * X, Y.mean(), "gumbel").standard_error()
    assert measured == pytest.approx(fixed, rel=1e-2)


@slow
def test_float32_does_not_mistake_a_diverging_fit_for_an_optimum():
    # A Lomax fit diverges if the sample is less spread than an exponential, as about half are.
    generator = np.random.default_rng(0)
    x, y = generator.weibull(generator.uniform(0.6, 1.4, (100, 1)), (2, 100, 20))
    many = jax.vmap(ssr.estimator("lomax", "independence"))
    exists = np.asarray(many(x, y).converged)
    with jax.enable_x64(False):
        converged = np.asarray(quick_jit(many)(x, y).converged)
    assert not converged[~exists].any()
    assert converged[exists].mean() > 0.9


def test_the_status_gives_the_cause():
    estimate, running = ssr.estimator("weibull", "independence"), np.ones(20, bool)
    samples = [X, -X, np.full(20, 2.0), ssr.Sample.right_censored(X, running)]
    assert [int(estimate(x, Y).status) for x in samples] == [0, 7, 7, 2]
