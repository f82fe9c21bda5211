"""The SciPy baselines and the oracle, against reference figures and mpmath."""

import json
from itertools import pairwise
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

from benchmarks import baseline, baseline_censored, oracle

TESTS = Path(__file__).resolve().parents[1]
DATA = TESTS.parent.parent / "shared" / "data"
ON_ATOM = {
    **{"strength.a": 0.07, "strength.b": 1.7, "strength.lam": 5.7},
    **{"stress.a": 0.05, "stress.b": 0.0, "stress.lam": 5.0, "copula.theta": 1.3},
}


def reference(name):
    return json.loads((TESTS / "reference" / f"{name}.json").read_text())


def columns(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not in ../shared/data")
    return np.loadtxt(DATA / name, delimiter=",", skiprows=1, unpack=True)


@pytest.mark.parametrize("method", baseline.METHODS)
def test_baseline_reproduces_the_dams(method):
    expected = reference("dams")["default"][method]
    found = baseline.fit(*columns("dams.csv"), method)
    assert found == pytest.approx(expected, rel=1e-4)
    assert found["R"] == pytest.approx(expected["R"], abs=2e-6)


@pytest.mark.parametrize("method", baseline.METHODS)
def test_oracle_reproduces_the_dams(method):
    x, y = columns("dams.csv")
    dams = reference("dams")
    expected = dams["default"][method] | dams["one_step_false"].get(method, {})
    margins = [oracle.best_margin(method, sample)[1] for sample in (x, y)]
    for side, (log_a, b, lam) in zip(("strength", "stress"), margins, strict=True):
        wanted = [expected[f"{side}.{name}"] for name in ("a", "b", "lam")]
        assert [np.exp(log_a), b, lam] == pytest.approx(wanted, rel=1e-4)
    theta = oracle.best_theta(method, x, y, *margins)[1]
    assert theta == pytest.approx(expected["copula.theta"], rel=1e-4)


def test_reliability_matches_the_reference():
    rows = [row for row in reference("reliability") if row["strength"][0] == "ModifiedWeibull"]
    assert rows
    for row in rows:
        sides = (row["strength"][1], row["stress"][1])
        margins = [(np.log(side["a"]), side["b"], side["lam"]) for side in sides]
        found = baseline.reliability(*margins, row["copula"][1]["theta"])
        assert found == pytest.approx(row["reliability"], abs=1e-7)


@pytest.mark.parametrize("theta", [0.0, 2.0])
def test_draws_agree_with_reliability_when_both_margins_have_an_atom(theta):
    params = ON_ATOM | {"strength.a": 0.3, "strength.b": 0.0, "copula.theta": theta}
    x, y = baseline.draw(params, 200_000, np.random.default_rng(0))
    margins = [baseline.margin_of(params, side) for side in ("strength", "stress")]
    assert np.mean(x == 1e-300) == pytest.approx(1 - np.exp(-0.3), abs=0.004)
    share = np.mean(x > y) + np.mean(x == y) / 2
    assert baseline.reliability(*margins, theta) == pytest.approx(share, abs=0.004)


@pytest.mark.parametrize("method", baseline.METHODS)
def test_warm_fit_with_draws_on_the_atom_reaches_the_oracle(method):
    x, y = baseline.draw(ON_ATOM, 95, np.random.default_rng(0))
    assert np.sum(y == 1e-300) > 1
    found = baseline.fit(x, y, method, ON_ATOM)
    value = oracle.margin_objective(method, y, *baseline.margin_of(found, "stress"))
    assert value == pytest.approx(oracle.best_margin(method, y)[0], rel=1e-6)


@pytest.mark.parametrize("method", ["lse", "wlse"])
def test_oracle_beats_starts_in_both_basins_that_the_atom_makes(method):
    rng = np.random.default_rng(0)
    params = ON_ATOM | {"stress.a": 0.012, "stress.lam": 7.1}
    starts = [(-4.4, 0.0, 7.1), (-4.2, 0.001, 6.8), (-2.5, 1.0, 5.0)]
    for _ in range(20):
        y = baseline.draw(params, 95, rng)[1]
        fits = [baseline.fit_margin(y, method, start) for start in starts]
        least = min(oracle.margin_objective(method, y, *fit) for fit in fits)
        assert oracle.best_margin(method, y)[0] <= least + 1e-9


@pytest.mark.parametrize("theta", [0.0, 1e-9, 0.7, 60.0])
def test_oracle_spacings_match_mpmath_with_ties_and_narrow_cells(theta):
    x = np.array([1e-300, 0.3, 0.3, 0.8, 0.8 + 1e-10, 2.5])
    y = np.array([0.2, 0.1, 0.9, 0.5, 0.5 + 1e-10, 0.9])
    margin = (0.1, 0.002, 1.2)

    def cdf(value):
        value = mp.mpf(value)
        return -mp.expm1(-mp.exp(0.1 + 0.002 * mp.log(value) + 1.2 * value)) if value else value

    def copula(u, v):
        t = mp.mpf(theta)
        return (u**-t + v**-t - 1) ** (-1 / t) if t and u and v else u * v

    with mp.workdps(200):
        gaps = [b - a for a, b in pairwise([0, *map(cdf, np.unique(x)), 1])]
        spacings = -mp.log(mp.fprod(gaps) * mp.diff(cdf, 0.3))
        cells = 0
        for a, b in zip(x, y, strict=True):
            u, low_u = cdf(a), cdf(x[x < a].max(initial=0))
            v, low_v = cdf(b), cdf(y[y < b].max(initial=0))
            volume = copula(u, v) - copula(low_u, v) - copula(u, low_v) + copula(low_u, low_v)
            cells -= mp.log(volume)
    assert oracle.margin_objective("mps", x, *margin) == pytest.approx(float(spacings), rel=1e-12)
    found = oracle.copula_objective("mps", x, y, margin, margin, theta)
    assert found == pytest.approx(float(cells), rel=1e-12)


def test_censored_baseline_reproduces_the_fibres():
    _, _, stress, strength = (column.reshape(7, 3) for column in columns("fibres_rss.csv"))
    found = baseline_censored.fit(strength, stress, limits=(2.61, 2.90))
    assert found == pytest.approx(reference("fibres")["censored_weibull"]["rss"]["mle"], abs=1e-5)


def test_censored_fit_recovers_the_model_it_draws_from():
    rng = np.random.default_rng(0)
    x, y = (baseline_censored.draw(5.0, scale, 3000, 3, rng) for scale in (2.4, 2.6))
    found = baseline_censored.fit(x, y, limits=(2.6, 2.9))
    names = ("shape", "strength.scale", "stress.scale")
    assert [found[name] for name in names] == pytest.approx([5.0, 2.4, 2.6], rel=0.02)
