import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._inference.rules import auto
from ssrjax._inference.rules.auto import Fallback
from ssrjax._inference.rules.base import Ends


def test_each_fallback_keeps_its_released_column():
    causes = ("model", "robust", "size", "bound", "family", "tail", "solve")
    assert [each.column for each in Fallback] == [f"auto_fallback_{cause}" for cause in causes]


def test_each_run_of_a_batch_gets_its_own_fallback():
    taken = [None, Fallback.SOLVE, Fallback.BOUND, None]
    counts = {each.column: np.array([own is each for own in taken]) for each in Fallback}
    assert auto.fallbacks(Ends(np.zeros(4), np.ones(4), counts=counts)).tolist() == taken


@pytest.mark.filterwarnings("ignore::ssrjax.FitWarning")
def test_a_bound_names_its_fallback(strengths):
    grouped = ssr.fit(strengths, 110, "weibull", groups=np.arange(18) // 3)
    assert (grouped.bound().kind, grouped.bound().fallback) == (
        "asymptotic",
        Fallback.ROBUST.reason,
    )
    assert grouped.bound() == grouped.interval(side="lower").low
