"""Plans for tests that stop before most specimens break."""

import math

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax._compilation.kernel import repeat
from ssrjax._inference import p_value
from ssrjax._inference.planning.trial import PlannedTest
from ssrjax._model.design import sampler_for
from ssrjax._model.drawing import draw, for_likelihood
from ssrjax._model.likelihood import log_likelihoods
from ssrjax._model.parts import Parts
from ssrjax._numerics.random import key_words

STRENGTH = ssr.margins.Weibull(20, 200)


@pytest.mark.parametrize(
    "design",
    [
        ssr.Design(limit=100),
        ssr.Design(limit=165),
        ssr.Design(limit=999),
        ssr.Design(censored_share=0.9),
    ],
)
def test_a_condensed_sample_has_the_likelihood_of_all_its_units(design):
    parts, keys = repeat((Parts((STRENGTH,)), key_words(0)), 40)
    drawn = draw(parts, keys, np.arange(40, dtype=np.uint32), samplers=(sampler_for(design, 60),))
    (short,), law = for_likelihood(drawn, paired=False), stats.weibull_min(20, scale=200)
    x, right = np.asarray(drawn[0].x)[:, :60], np.asarray(drawn[0].scheme.right)[:, :60]
    expected = np.where(right, law.logsf(x), law.logpdf(x)).sum(axis=1)
    np.testing.assert_allclose(log_likelihoods(parts, (short,))[0], expected, rtol=1e-11)
    assert (short.weights.sum(axis=1) == 60).all()
    assert short.x.shape[1] == (64 if design.limit == 999 else 32)
    assert for_likelihood(drawn, paired=True) is drawn


def test_a_plan_finds_the_very_size_at_which_a_run_of_successes_passes():
    model, design = ssr.Model(STRENGTH, 100), ssr.Design(limit=150)
    found = ssr.plan(model, 0.9, design=design, seed=0, runs=256)
    assert found.n == math.ceil(math.log(0.05) / math.log(0.9))
    assert found.n - 1 in [row["n"] for row in found.rows]


def test_shared_critical_values_give_the_chance_of_tests_that_share_none(monkeypatch):
    designs = ssr.Design(limit=165), ssr.Design()
    trial = PlannedTest(ssr.Model(STRENGTH, 135), ("stress",), designs, 0.99, 0.95, 400, 0)
    shared = trial.at(100, progress=False)
    monkeypatch.setattr(p_value, "_POOLED_RUNS", (1,))
    alone = trial.at(100, progress=False)
    assert 0.2 < alone["chance"] < 0.8
    # The same samples, so the two differ by less than two plans would.
    assert shared["chance"] == pytest.approx(alone["chance"], abs=2 * alone["standard_error"])
