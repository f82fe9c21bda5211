import jax
import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax.margins import ModifiedWeibull, Weibull
from tests.support import paper_model

WEIBULLS = ssr.Model(Weibull(2, 3), Weibull(1.5, 2))


def test_pairs_follow_the_margins_and_the_copula():
    model = paper_model()
    x, y = model.sample(4000, seed=0)
    assert stats.kstest(x, model.strength.cdf).pvalue > 1e-3
    assert stats.kstest(y, model.stress.cdf).pvalue > 1e-3
    assert stats.kendalltau(x, y).statistic == pytest.approx(0.5, abs=0.03)
    np.testing.assert_allclose(model.sample(90, seed=0), (x[:90], y[:90]), rtol=1e-12)


def test_a_draw_on_the_atom_is_1e_300():
    margin = ModifiedWeibull(0.5, 0, 1)
    x, _ = ssr.Model(margin, margin, ssr.copulas.Clayton(1)).sample(4000, seed=0)
    assert (x == 1e-300).mean() == pytest.approx(-np.expm1(-0.5), abs=0.03)


def test_ranked_values_are_order_statistics():
    sample, _ = WEIBULLS.sample(3000, seed=0, design=ssr.Design(set_size=3))
    for rank in (1, 2, 3):
        probabilities = WEIBULLS.strength.cdf(sample.values[sample.rank == rank])
        assert stats.kstest(probabilities, stats.beta(rank, 4 - rank).cdf).pvalue > 1e-3


def test_censoring_designs_cut_the_same_draws():
    x, y = WEIBULLS.sample(25, seed=1)
    first, second = WEIBULLS.sample(
        25, seed=1, design=(ssr.Design(limit=3), ssr.Design(censored_share=0.1))
    )
    np.testing.assert_allclose(first.values, np.minimum(x, 3), rtol=1e-13)
    np.testing.assert_array_equal(first.censored, x > 3)
    np.testing.assert_allclose(second.values, np.minimum(y, np.sort(y)[21]), rtol=1e-13)
    assert second.censored.sum() == 3


def test_type_two_censors_within_each_cycle_under_vmap():
    design = ssr.Design(set_size=5, censored_share=0.3)
    batch, _ = jax.jit(jax.vmap(lambda key: WEIBULLS.sample(20, key, design)))(
        jax.random.split(jax.random.key(0), 6)
    )
    values, censored = (np.reshape(part, (24, 5)) for part in (batch.values, batch.censored))
    assert (censored.sum(axis=1) == 2).all()
    largest_kept = np.where(censored, 0, values).max(axis=1)
    np.testing.assert_array_equal(values[censored], np.repeat(largest_kept, 2))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ssr.Sample.ranked_set([1, 2], [1, 4], 3), r"rank\[1\] is 4.*1 to the set size"),
        (lambda: ssr.Sample.interval_censored([1, 5], [2, 3]), r"low\[1\] is 5.*above its high"),
        (lambda: ssr.Sample.right_censored([1, 2], [True]), "1 entries for 2 values"),
        (lambda: ssr.Sample.right_censored([1, 2], [0, 2]), r"censored\[1\] is 2"),
        (lambda: ssr.Sample.right_censored([1, 2, 3], [1, 0, 0], "type1"), "one limit"),
        (lambda: ssr.Sample.right_censored([1, 2, 3], [0, 0, 1], "type2"), "largest measured"),
        (lambda: ssr.Sample.right_censored([1, 2], [0, 1], "typ1"), "Did you mean 'type1'"),
        (lambda: ssr.Design(limit=1, censored_share=0.1), "not both"),
        (lambda: WEIBULLS.sample(10, design=ssr.Design(set_size=3)), "multiple of 3"),
        (lambda: paper_model().sample(9, design=ssr.Design(set_size=3)), "independence"),
        (lambda: WEIBULLS.sample(10, seed=1.5), "seed must be"),
    ],
)
def test_bad_samples_and_designs(make, message):
    with pytest.raises(ssr.InputError, match=message):
        make()
