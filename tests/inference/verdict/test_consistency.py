"""A verdict, its basis values and its safety factor must not contradict each other."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

import ssrjax as ssr
from benchmarks import consistency
from ssrjax._cli import main
from tests.docs.pages import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
BRACKETS = np.loadtxt(ROOT / "docs" / "brackets.csv", delimiter=",", skiprows=1, usecols=1)
SAMPLES = Path(__file__).with_name("samples")
QUICK = {("weibull", "complete"), ("normal", "groups"), ("weibull", "nothing failed")}
SLOW = {("lognormal", "type1"), ("weibull", "left"), ("weibull3", "complete"), ("gev", "complete")}


def assessed(strength, stress, require=0.999, **options):
    found = ssr.assess(strength, stress, require, **options)
    assert found.demonstrated == (found.bound >= require) == (found.safety_factor >= 1)
    assert found.a_basis <= found.b_basis
    if np.ndim(stress) == 0 and "level" not in options:
        assert (found.a_basis >= stress) == (found.bound >= 0.99)
        assert (found.b_basis >= stress) == (found.bound >= 0.9)
    return found


def falls(values):
    return all(a > b for a, b in itertools.pairwise(values))


@pytest.mark.parametrize(
    ("family", "design"),
    [*sorted(QUICK), *(pytest.param(*case, marks=pytest.mark.slow) for case in sorted(SLOW))],
)
def test_random_small_samples_hold_no_contradiction(family, design):
    seeds = range(3 if (family, design) in QUICK else 1)
    kinds, faults = zip(
        *(consistency.contradictions(family, design, s) for s in seeds), strict=True
    )
    assert not any(faults)
    assert not {"no bound", "no fit"} & set(kinds)


@pytest.mark.slow
def test_one_failure_gives_one_answer():
    found = assessed(
        ssr.Sample.right_censored([150] * 11 + [141], [True] * 11 + [False]), 100, 0.99
    )
    assert found.kind == "calibrated"
    assert 0.9 < found.bound < 0.99


@pytest.mark.slow
def test_a_threshold_above_the_load_does_not_excuse_its_model():
    found = assessed(BRACKETS, 120, margins=["normal", "lognormal", "weibull", "weibull3"])
    assert not found.demonstrated
    assert found.fit.reliability == 1
    heavier = ssr.fit(BRACKETS, 121.2, "weibull3").bound("failure_probability")
    assert 1 < heavier / (1 - found.bound) < 1.3


@pytest.mark.slow
def test_the_gevs_bound_falls_with_the_load():
    assert falls(ssr.fit(BRACKETS, load, "gev").bound() for load in (100, 120, 140, 150))


@pytest.mark.slow
def test_a_truncated_sample_that_could_be_a_far_tail_bounds_nothing():
    sample = ssr.Sample([98.5, 99, 98.3, 101.8, 100.2, 99.9, 98.5]).truncated(low=97)
    with pytest.warns(ssr.FitWarning, match="too flat to bound"):
        found = assessed(sample, 50, 0.99)
    assert found.b_basis == 0
    (row,) = (row for row in found.rows if row["strength"] == "lognormal")
    assert 0 < row["a_basis"] < row["b_basis"]


@pytest.mark.slow
def test_an_overwhelmingly_safe_model_does_not_cost_the_verdict():
    steady = assessed(BRACKETS, [120.1, 119.9, 120, 120.2, 119.8])
    assert 1 - steady.bound == pytest.approx(1 - assessed(BRACKETS, 120).bound, rel=0.05)
    assert steady.demonstrated
    assert assessed(BRACKETS, np.linspace(0.09, 0.11, 10)).demonstrated


def test_more_specimens_do_not_help_half_the_strength():
    found = assessed([99, 101, 100.5, 98.7, 100.2, 99.4, 101.3, 100], 200)
    assert found.n_needed is None
    assert "More specimens would not help" in str(found)


def test_the_bound_falls_with_the_level_where_the_root_is_near_0():
    fit = ssr.fit(BRACKETS[:5], 172, "weibull")
    bounds = [fit.bound(level=level) for level in np.arange(0.5, 0.7, 0.01)]
    assert falls(bounds)
    assert {bound.kind for bound in bounds} == {"rstar"}
    assert falls(ssr.assess(BRACKETS[:5], 172, level=level).bound for level in (0.6, 0.61))


@pytest.mark.parametrize(
    ("name", "options", "most"),
    [
        ("groups_loosen", "--known-stress 47", 53.6),
        ("ten_groups", "--known-stress 55 --margins normal", 63.02),
    ],
)
def test_naming_groups_is_never_bolder(capsys, name, options, most):
    def run(extra):
        main(
            [
                "assess",
                str(SAMPLES / f"{name}.csv"),
                *f"{options} {extra} --require 0.999 --json".split(),
            ]
        )
        return json.loads(capsys.readouterr().out)

    grouped, plain = run("--groups batch"), run("--ignore batch")
    assert (grouped["kind"], grouped["demonstrated"]) == ("widened", False)
    assert all(
        grouped[key] < plain[key] for key in ("bound", "b_basis", "a_basis", "safety_factor")
    )
    assert grouped["b_basis"] <= most


def test_with_groups_the_basis_is_the_load_at_which_the_bound_is_its_share():
    rng, groups = np.random.default_rng(0), np.arange(18) // 6
    x = rng.normal(100, 1, 18) + np.array([-4, 0, 4])[groups]
    found = assessed(x, 80, margins="normal", groups=groups)
    loads = found.b_basis, found.a_basis, 80 * found.safety_factor, -100
    bounds = [ssr.fit(x, float(load), "normal", groups=groups).bound() for load in loads]
    assert 1 - np.array(bounds[:3]) == pytest.approx([0.1, 0.01, 0.001], rel=0.01)
    # Widening logit R itself would give a lower bound for this far lighter load.
    assert bounds[3] > 0.999999
