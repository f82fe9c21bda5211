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
        assert own["system"] == other["system"]
        flat = {"system": None}  # pytest.approx takes no tuple within a dict.
        assert own | flat == pytest.approx(other | flat, rel=tolerance, abs=1e-15)
