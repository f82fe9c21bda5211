import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._inference.bayes.priors import given_priors, with_defaults
from ssrjax._inference.problem import specify
from ssrjax._methods.estimator import Estimator
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.base import Observed
from ssrjax.margins import Gamma, Kumaraswamy, ModifiedWeibull, Normal

PARTS = Parts((ModifiedWeibull(1, 2, 3),) * 2, ssr.copulas.Gumbel(2))
ONE, OTHER = Gamma(2, 1), Gamma(3, 1)


def resolved(prior):
    """For strength.a, b, strength.lam, stress.lam and copula.theta."""
    return given_priors(*specify(PARTS, "mle", ["b"], {"stress.a": 1}), prior)


def test_names_find_their_parameters():
    assert resolved(ONE) == [ONE] * 5
    assert resolved({"stress.b": ONE, "theta": OTHER}) == [None, ONE, None, None, OTHER]
    assert resolved({"lam": ONE, "stress.lam": OTHER}) == [None, None, ONE, OTHER, None]


@pytest.mark.parametrize(
    ("prior", "words"),
    [
        (Kumaraswamy(2, 2), r"no mass on \[1, inf\), the domain of copula.theta"),
        ({"b": Normal(-100, 1)}, "no mass"),
        ({"strength.b": ONE, "stress.b": OTHER}, "shared"),
        ({"stress.a": ONE}, "fixed"),
        ({"strength.lamm": ONE}, "Did you mean 'strength.lam'"),
        ({"b": Gamma}, "Pass a margin with values"),
        ("gamma", "Pass a margin with values"),
        (Gamma([1, 2], 1), "single numbers"),
    ],
)
def test_bad_priors(prior, words):
    with pytest.raises(ssr.InputError, match=words):
        resolved(prior)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_defaults_are_flat_over_rival_fits_in_any_unit(unit):
    def margin(b, lam):
        return ModifiedWeibull(log_a=-b * np.log(unit) - lam, b=b, lam=lam / unit)

    # Both have a cumulative hazard of 1 at the unit, and the same slope there.
    estimate, rival = margin(0, 5), margin(5, 0)
    samples = [Observed(unit * np.linspace(0.5, 1.5, 32), np.ones(32, bool))] * 2
    parts = Parts((estimate, estimate))
    priors = with_defaults([None] * 6, Estimator(), parts, samples)
    for prior, field in zip(priors, ("log_a", "b", "lam"), strict=False):
        for member in (estimate, rival):
            assert abs(getattr(member, field) - prior.mu) < 0.2 * prior.sigma
