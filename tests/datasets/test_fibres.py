from collections import Counter

import pytest

from ssrjax import datasets


def test_the_full_samples():
    fibres = datasets.fibres()
    mm20, mm50 = fibres["mm20"], fibres["mm50"]
    assert (len(mm20), mm20.min(), mm20.max()) == (69, 1.312, 3.585)
    assert (len(mm50), mm50.min(), mm50.max()) == (65, 1.339, 3.174)
    assert "Bader and Priest" in str(fibres)


@pytest.mark.parametrize("load", [datasets.fibres_srs, datasets.fibres_rss])
@pytest.mark.parametrize("column", ["mm20", "mm50"])
def test_the_samples_come_from_the_full_data(load, column):
    assert len(load()[column]) == 21
    assert set(load()[column]) <= set(datasets.fibres()[column])
    assert "Akgül" in str(load())


def test_every_cycle_has_every_rank_once():
    table = datasets.fibres_rss()
    seen = Counter(zip(table.labels("cycle"), table.labels("rank"), strict=True))
    assert seen == {(cycle, rank): 1 for cycle in range(1, 8) for rank in (1, 2, 3)}
