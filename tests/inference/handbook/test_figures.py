"""The handbook's methods, against SciPy and their own definitions.

The handbook's printed examples are in the test of the validation page.
"""

import numpy as np
import pytest
from scipy import integrate, stats

import ssrjax as ssr
from ssrjax._inference.data import Data
from ssrjax._inference.handbook import basis, screening
from ssrjax._inference.handbook.figures import Handbook
from ssrjax._numerics.domain import REAL

X = np.random.default_rng(0).normal(100, 5, 18)
BATCH, LEVEL = np.tile([0, 1, 2], 6), np.repeat(["dry", "wet"], 9)


def handbook(sample, **at):
    return Handbook.of(Data.of((sample, 0), [REAL] * 2, known=[1], at=at or None))


def factor(n, freedom, p):
    return stats.nct.ppf(0.95, freedom, stats.norm.isf(p) * n**0.5) / n**0.5


def test_the_normal_values_are_the_noncentral_ts():
    found = ssr.assess(X)
    expected = [X.mean() - factor(18, 17, p) * X.std(ddof=1) for p in (0.1, 0.01)]
    assert list(found.handbook["normal"].values()) == pytest.approx(expected, rel=1e-10)
    assert list(found.handbook) == ["normal", "distribution_free"]
    assert found.diagnostics == {"outliers": [], "batch_statistic": None, "batch_p_value": None}
    assert {key: found.to_dict()[key] for key in ("handbook", "diagnostics")} == {
        "handbook": found.handbook,
        "diagnostics": found.diagnostics,
    }


def test_with_a_label_only_the_pooled_sd_uses_the_other_levels():
    sample = ssr.Sample(X).in_batches(BATCH).given({"state": LEVEL})
    found, wet = handbook(sample, state="wet"), handbook(ssr.Sample(X[9:]).in_batches(BATCH[9:]))
    pooled = found.values.pop("pooled_sd")
    assert (found.values, found.batch_test) == (wet.values, wet.batch_test)
    sd = np.sqrt((X[:9].var(ddof=1) + X[9:].var(ddof=1)) / 2)
    assert pooled["b_basis"] == pytest.approx(X[9:].mean() - factor(9, 16, 0.1) * sd)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_figures_follow_the_unit(unit):
    x = np.append(X[1:], 140)
    plain, scaled = (handbook(ssr.Sample(own).in_batches(BATCH)) for own in (x, x * unit))
    rows = [[each.outlier.row for each in own.outliers] for own in (plain, scaled)]
    assert 17 in rows[0] and rows[0] == rows[1]
    for method, values in plain.values.items():
        assert scaled.values[method]["a_basis"] / unit == pytest.approx(values["a_basis"])


def test_counts_are_repeated_rows():
    counts = np.arange(18) % 3
    repeated = handbook(ssr.Sample(np.repeat(X, counts)).in_batches(np.repeat(BATCH, counts)))
    assert handbook(ssr.Sample(X, counts).in_batches(BATCH)).values == repeated.values


@pytest.mark.parametrize(
    ("sample", "at", "reason"),
    [
        (ssr.Sample.right_censored(X, X > 104), {}, "every value measured"),
        (ssr.Sample(X).given({"heat": BATCH}), {"heat": 0.5}, "nothing was tested at"),
    ],
)
def test_where_no_method_applies_there_is_a_reason(sample, at, reason):
    found = handbook(sample, **at)
    assert found.values == {} and reason in found.unsuited


@pytest.mark.parametrize("batch_sd", [0, 1, 3])
def test_the_anova_value_misses_in_at_most_about_one_test_of_20(batch_sd):
    random, runs = np.random.default_rng(1), 2000
    tests = random.normal(size=(runs, 5, 6)) + batch_sd * random.normal(size=(runs, 5, 1))
    truth = stats.norm.ppf(0.1) * np.hypot(1, batch_sd)
    misses = np.mean([basis.anova(list(each), 0.1) > truth for each in tests])
    assert 0.01 < misses < 0.05 + 3 * np.sqrt(0.05 * 0.95 / runs)


@pytest.mark.parametrize("p", [0.1, 0.01])
def test_the_rank_is_the_highest_that_the_binomial_allows(p):
    for n in [*range(1, 700), 10**6]:
        rank = basis.order_rank(n, p)
        assert stats.binom.sf(rank - 1, n, p) >= 0.95 > stats.binom.sf(rank, n, p)


@pytest.mark.parametrize(("n", "p"), [(2, 0.1), (15, 0.1), (28, 0.1), (2, 0.01), (298, 0.01)])
def test_the_extrapolation_has_its_confidence_for_uniform_values(n, p):
    j, z = basis._extrapolation(n, p, p < 0.1)

    def misses(t):
        return (1 - (p / t) ** (1 / z)) ** (j - 1) * stats.beta.pdf(t, j, n - j + 1)

    assert integrate.quad(misses, p, 1, points=[0.9])[0] == pytest.approx(0.05, abs=1e-8)


def test_the_extrapolation_needs_positive_values():
    assert "distribution_free" not in handbook(X - 100).values


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("count", "size", "shift"), [(2, 12, 0.9), (3, 7, 0.7), (12, 5, 0.2)])
def test_the_batch_test_agrees_with_scipys(count, size, shift):
    random = np.random.default_rng(count)
    batches = [np.round(random.normal(shift * k, 1, size + k % 2), 1) for k in range(count)]
    ours, scipys = screening.batch_test(batches), stats.anderson_ksamp(batches)
    sd = np.sqrt(screening._variance(list(map(len, batches))))
    assert (ours.statistic - 1) * (count - 1) / sd == pytest.approx(scipys.statistic)
    # SciPy interpolates a table, and clips to its ends.
    assert np.clip(ours.p_value, 0.001, 0.25) == pytest.approx(scipys.pvalue, rel=0.15)


def test_the_outlier_test_flags_one_normal_sample_in_20():
    samples = np.random.default_rng(2).normal(size=(4000, 12))
    share = np.mean([bool(screening.outliers(x, np.arange(12))) for x in samples])
    assert share == pytest.approx(0.05, abs=0.01)


def test_an_outlier_is_found_within_its_batch():
    values = np.array([10, 10.1, 9.9, 10.05, 13, 20, 21, 19, 20.5, 19.5])
    (found,) = handbook(ssr.Sample(values).in_batches(list("aaaaabbbbb"))).outliers
    assert (found.outlier.row, found.batch) == (4, "a")
