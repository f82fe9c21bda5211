"""A plan's simulated assessments, against the real `assess`."""

import numpy as np
import pytest

import ssrjax as ssr
from ssrjax.margins import Normal, Weibull

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")]


@pytest.mark.parametrize(
    ("strength", "load", "draw"),
    [
        (Normal(505, 15), 440, lambda random, size: random.normal(505, 15, size)),
        (Weibull(20, 150), 95, lambda random, size: 150 * random.weibull(20, size)),
    ],
    ids=["normal", "weibull"],
)
def test_tests_of_that_size_pass_the_real_assess_at_the_stated_chance(strength, load, draw):
    n = ssr.plan(ssr.Model(strength, load), require=0.999, seed=0).n_for_assess
    tests = draw(np.random.default_rng(0), (1000, n))
    passed = np.mean([ssr.assess(x, load, require=0.999).demonstrated for x in tests])
    assert passed == pytest.approx(0.8, abs=0.04)
