"""LINEX and general entropy estimates, and a study's count of doubtful chains."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import ssrjax as ssr
from ssrjax._inference.bayes.draws import Loss

LOSSES = {
    "linex": lambda estimate, truth, c: np.exp(c * (estimate - truth)) - c * (estimate - truth) - 1,
    "entropy": lambda estimate, truth, c: (
        (estimate / truth) ** c - c * np.log(estimate / truth) - 1
    ),
}


@pytest.mark.parametrize("c", [-2000, -1, 1e-12, 3, 2000])
def test_estimates_keep_their_digits_at_any_c(c):
    draws = np.random.default_rng(0).beta(5, 2, 50)
    with mpmath.workdps(50):
        exact = [mpmath.mpf(float(draw)) for draw in draws]
        linex = -mpmath.log(sum(mpmath.exp(-c * r) for r in exact) / 50) / c
        entropy = (sum(r**-c for r in exact) / 50) ** (-1 / mpmath.mpf(c))
    assert Loss("linex", c).estimate(draws) == pytest.approx(float(linex), rel=1e-12)
    assert Loss("entropy", c).estimate(draws) == pytest.approx(float(entropy), rel=1e-12)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("c", [-4, 2])
def test_an_estimate_minimises_the_posterior_loss(posterior, loss, c):
    for of in ("R", "failure_probability", "strength.shape"):
        estimate, draws = posterior.estimate(of, loss, c), posterior.draws[of]
        below, at, above = (
            LOSSES[loss](estimate * k, draws, c).mean() for k in (0.9999, 1, 1.0001)
        )
        assert at < min(below, above)
        assert (estimate < posterior.mean(of)) == (c > 0)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"loss": "linex"}, "needs a finite c"),
        ({"loss": "entropy", "c": 0}, "other than 0"),
        ({"c": 1}, "has no c"),
        ({"loss": "linx", "c": 1}, "Did you mean 'linex'"),
    ],
)
def test_a_faulty_loss_is_refused(posterior, options, words):
    with pytest.raises(ssr.InputError, match=words):
        posterior.estimate(**options)
    with pytest.raises(ssr.InputError, match=words):
        ssr.simulate(posterior.fit.model, 20, "bayes", **options)


def test_the_entropy_loss_needs_a_positive_quantity(posterior):
    with pytest.raises(ssr.InputError, match="positive quantity"):
        posterior.estimate(lambda model: -model.strength.shape, "entropy", 1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
def test_a_study_scores_each_loss_and_counts_doubtful_chains():
    """A firm prior makes every run's posterior all but the prior, whatever its two values."""
    model = ssr.Model(ssr.margins.Normal(0, 1e3), ssr.margins.Normal(0, 1e3))
    fixed = {"strength.sigma": 1e3, "stress.sigma": 1e3, "stress.mu": 0}
    methods = [
        {"method": "bayes", "label": label, **options}
        for label, options in {
            "mean": {},
            "linex": {"loss": "linex", "c": 0.5},
            "entropy": {"loss": "entropy", "c": 2},
            "short": {"draws": 20},
        }.items()
    ]
    prior = ssr.margins.Gamma(9, 0.5)
    study = ssr.simulate(model, 2, methods, 8, seed=0, of="strength.mu", fixed=fixed, prior=prior)
    law = stats.gamma(9, scale=0.5)
    linex = -2 * np.log(integrate.quad(lambda x: np.exp(-x / 2) * law.pdf(x), 0, np.inf)[0])
    expected = [law.mean(), linex, law.expect(lambda x: x**-2.0) ** -0.5]
    assert [row["mean"] for row in study.rows[:3]] == pytest.approx(expected, abs=0.06)
    doubtful = [row["doubtful_chains"] for row in study.rows]
    assert max(doubtful[:3]) <= 1
    assert doubtful[3] == 8
    assert "doubtful chains" in study.to_text()
