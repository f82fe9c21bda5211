import numpy as np
import pytest
from scipy import stats

import ssrjax as ssr
from ssrjax._inference.rules import auto
from ssrjax._inference.rules.auto import Fallback
from ssrjax._inference.rules.base import Ends


def test_each_fallback_keeps_its_released_column():
    causes = ("model", "robust", "size", "bound", "family", "tail", "solve")
    assert list(auto.RULE.counted[:7]) == [f"auto_fallback_{cause}" for cause in causes]


def test_each_run_of_a_batch_gets_its_own_fallback():
    taken = [None, Fallback.SOLVE, Fallback.BOUND, None]
    counts = {each.column: np.array([own is each for own in taken]) for each in Fallback}
    assert auto.fallbacks(Ends(np.zeros(4), np.ones(4), counts=counts)).tolist() == taken


@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
def test_a_bound_names_its_fallback(strengths):
    grouped = ssr.fit(strengths, 110, "weibull", groups=np.arange(18) // 3)
    assert (grouped.bound().kind, grouped.bound().fallback) == (
        "widened",
        Fallback.GROUPS.reason,
    )
    assert grouped.bound() == grouped.interval(side="lower", kind="auto").low


@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
def test_groups_stretch_the_distance_from_the_estimate(strengths):
    x, basis = np.sort(strengths), ssr.Quantile(0.1)
    plain, grouped = (ssr.fit(x, 110, "weibull", groups=g) for g in (None, np.arange(18) // 3))
    ratio = grouped.standard_error(basis) / plain.standard_error(basis)
    assert ratio > 1
    factor = ratio * stats.t.ppf(0.95, 5) / stats.t.ppf(0.95, 17)
    expected = plain.estimate(basis) * (plain.bound(basis) / plain.estimate(basis)) ** factor
    assert grouped.bound(basis) == pytest.approx(expected)
