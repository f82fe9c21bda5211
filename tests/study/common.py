"""A cheap study that the tests share, so that they compile little."""

import pytest

import ssrjax as ssr


def exponentials(strength=2.0, stress=1.0):
    return ssr.Model(ssr.margins.Exponential(strength), ssr.margins.Exponential(stress))


def small_study(**changes):
    settings = {"n": [10, 20], "runs": 40, "replicates": 30, "kind": ["percentile", "t"], "seed": 3}
    return ssr.simulate(**{"model": exponentials(), **settings, **changes})


def assert_same_rows(found, expected, tolerance=1e-9):
    assert len(found) == len(expected)
    for own, other in zip(found, expected, strict=True):
        figures = {name: value for name, value in other.items() if isinstance(value, float)}
        assert own == other | {
            name: pytest.approx(value, rel=tolerance, abs=1e-15) for name, value in figures.items()
        }
