"""`plan`, against the exact chances for a normal strength and a fixed limit."""

import pickle
import re

import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr

MODEL = ssr.Model(ssr.margins.Normal(3.5, 1), 0)
WEIBULLS = ssr.Model(ssr.margins.Weibull(20, 150), ssr.margins.Weibull(20, 100))


def exact_chance(n, require=0.99, level=0.95):
    critical = stats.nct.ppf(level, n - 1, stats.norm.ppf(require) * np.sqrt(n))
    return stats.nct.sf(critical, n - 1, 3.5 * np.sqrt(n))


@pytest.fixture(scope="module")
def needed():
    return ssr.plan(MODEL, require=0.99, seed=0)


def test_n_is_within_2_of_the_exact_one(needed):
    assert exact_chance(26) < 0.8 < exact_chance(27)
    assert abs(needed.n - 27) <= 2
    chances = {row["n"]: row["chance"] for row in needed.rows}
    assert chances[needed.n - 1] < 0.8 <= chances[needed.n]


def test_every_chance_is_the_exact_one(needed):
    assert len(needed.rows) >= 5
    for row in needed.rows:
        assert abs(row["chance"] - exact_chance(row["n"])) < 4 * row["standard_error"]
        assert row["failed"] == 0


def test_it_follows_the_level_and_the_chance():
    n = ssr.plan(MODEL, 0.99, level=0.9, chance=0.5, seed=0).n
    assert exact_chance(n - 2, level=0.9) < 0.5 < exact_chance(n + 1, level=0.9)


def test_it_says_that_it_takes_the_families_as_known(needed):
    assert f"Test {needed.n} specimens" in str(needed)
    assert "assumes that the families are right" in str(needed)


def test_its_seed_repeats_it():
    first = ssr.plan(MODEL, 0.95, runs=256)
    assert ssr.plan(MODEL, 0.95, runs=256, seed=first.seed).rows == first.rows


def test_a_wide_margin_needs_the_fewest_specimens():
    assert ssr.plan(ssr.Model(ssr.margins.Normal(30, 1), 0), seed=0, runs=256).n == 5


def test_the_default_assess_needs_more_and_is_simulated_when_first_read():
    found = ssr.plan(ssr.Model(ssr.margins.Normal(505, 15), 440), 0.999, seed=0, runs=512)
    assert f"Test {found.n} specimens for assess --margins normal" in str(found)
    assert "read n_for_assess" in str(found) and 33 <= found.n <= 41
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    n = found.n_for_assess
    assert str(found).startswith(f"Test {n} specimens for the default assess.") and n > 2 * found.n
    at_n = next(row for row in found.to_dict()["rows_for_assess"] if row["n"] == found.n)
    assert at_n["chance"] == pytest.approx(0.12, abs=4 * at_n["standard_error"])


@pytest.mark.slow
def test_a_known_strength_is_planned_like_its_mirror_image():
    mirrored = ssr.Model(3.5, ssr.margins.Normal(0, 1))
    assert abs(ssr.plan(mirrored, require=0.99, seed=0).n - 27) <= 2


def test_it_claims_no_chance_that_the_runs_cannot_resolve():
    with pytest.warns(ssr.FitWarning, match="100 simulated tests cannot resolve"):
        found = ssr.plan(ssr.Model(WEIBULLS.strength, 95), 0.999, chance=0.999999, runs=100, seed=0)
    assert "at least 97%, as far as 100 runs show" in str(found)
    assert not re.search(r"99\.9+%|100(\.0)?%", str(found))


@pytest.mark.slow
def test_a_limit_that_censors_nearly_everything_is_blamed():
    model, design = ssr.Model(WEIBULLS.strength, 95), ssr.Design(limit=50)
    with pytest.raises(ssr.InputError, match=r"limit of 50 censors nearly everything.*Raise limit"):
        ssr.plan(model, 0.999, design=design, runs=100)


@pytest.mark.slow
def test_no_size_may_do_for_the_default_assess():
    """The best default family has a longer tail than the truth, and falls short itself."""
    found = ssr.plan(ssr.Model(ssr.margins.Gumbel(100, 5), 88), 0.999, seed=0, runs=100)
    assert found.n_for_assess is None and "No size will do for the default assess" in str(found)


def test_the_plot_shows_the_rows(needed):
    line = ssr.plots.chance(needed).lines[0]
    assert line.get_xydata().tolist() == [[row["n"], row["chance"]] for row in needed.rows]


@pytest.mark.slow
def test_a_known_stress_saves_specimens_and_censoring_costs_some():
    def n(**options):
        return ssr.plan(WEIBULLS, 0.99, seed=0, runs=1024, **options).n

    censored = n(known="stress", design=ssr.Design(censored_share=0.3))
    assert n(known="stress") <= n() and n(known="stress") < censored


@pytest.mark.slow
def test_ranked_sets_come_in_whole_cycles():
    needed = ssr.plan(MODEL, 0.95, design=ssr.Design(set_size=3), seed=0, runs=256)
    assert {row["n"] % 3 for row in needed.rows} == {0}


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (MODEL, {"require": 0.9999}, "own R, 0.99976.*no number of specimens.*lower require"),
        (MODEL, {"known": "strength"}, "nothing to test"),
        (MODEL, {"known": "load"}, "Unknown known side"),
        (MODEL, {"chance": 80}, "chance must lie between 0 and 1"),
        (MODEL, {"design": ssr.Design(removals=[0, 2, 1])}, "fix the number of specimens"),
        (ssr.margins.Normal(3.5, 1), {}, "Pass an ssr.Model"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(ssr.InputError, match=message):
        ssr.plan(model, **options)
