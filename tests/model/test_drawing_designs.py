"""Each design's draws, against the experiment run unit by unit."""

import jax
import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax._compilation.kernel import repeat
from ssrjax._model.drawing import draw
from ssrjax._model.parts import Parts
from ssrjax._model.sample import scheme_of
from tests.model.schemes.experiments import DESIGNS, MODEL, NAMES, REMOVALS, outcome, run

RUNS = 1000


def summary(failures, left):
    return [failures[0], failures[-1], np.sum(failures), len(failures), np.sum(left), len(left)]


@pytest.mark.parametrize("name", NAMES)
def test_draws_are_those_of_the_experiment(name):
    design, rng = DESIGNS[name], np.random.default_rng(0)
    samples = [MODEL.sample(10, seed, (design, None))[0] for seed in range(RUNS)]
    ours = np.array([summary(*outcome(sample)) for sample in samples])
    theirs = np.array([summary(*run(design, rng)) for _ in range(RUNS)])
    # Of 60 comparisons in all, the least p-value would fall this low once in 170 tries.
    assert stats.ks_2samp(ours, theirs, method="asymp").pvalue.min() > 1e-4


@pytest.mark.parametrize("name", [name for name in DESIGNS if DESIGNS[name].removals])
def test_the_failures_and_the_plan_give_the_sample_again(name):
    for seed in range(20):
        drawn = MODEL.sample(10, seed, (DESIGNS[name], None))[0]
        for values in (drawn.values, drawn.values[~drawn.censored]):
            again = ssr.Sample.progressive(values, design=DESIGNS[name])
            jax.tree.map(np.testing.assert_array_equal, again, drawn)


def test_each_side_has_its_own_length():
    plans = ssr.Design(removals=REMOVALS), DESIGNS["upper records"]
    assert list(map(len, MODEL.sample(10, 0, plans))) == [10, 5]
    plans = ssr.Design(removals=REMOVALS), ssr.Design(removals=[1] * 40)
    assert list(map(len, MODEL.sample(10, 0, plans))) == [10, 40]


def test_a_bootstrap_draws_each_unit_within_its_own_limits():
    low, high = np.array([-1, 2, 30, 1]), np.array([1e-9, 2.5, np.inf, np.inf])
    sample = ssr.Sample([1e-10, 2.2, 31, 4]).truncated(low, high)
    parts, keys = repeat((Parts((MODEL.strength,)), np.zeros(2, np.uint32)), RUNS)
    sampler = scheme_of(sample).sampler(sample.values)
    (drawn,) = draw(parts, keys, np.arange(RUNS, dtype=np.uint32), samplers=(sampler,))
    # The hazard since entry is a standard exponential, cut at the exit.
    entry, exit = (np.maximum(low, 0) / 3) ** 2, (high / 3) ** 2
    shares = np.expm1(entry - (drawn.x[:, :4] / 3) ** 2) / np.expm1(entry - exit)
    assert stats.kstest(shares, "uniform").pvalue.min() > 1e-3
