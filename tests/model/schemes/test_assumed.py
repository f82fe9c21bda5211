"""Draws like a censored sample that has no scheme."""

import numpy as np
import pytest

import ssrjax as ssr
from ssrjax._compilation.kernel import repeat, take
from ssrjax._inference.data import Data
from ssrjax._model.drawing import draw
from ssrjax._model.parts import Parts
from ssrjax._numerics.domain import REAL
from ssrjax._numerics.random import key_words

INF = np.inf


@pytest.mark.parametrize(
    ("low", "high", "centre", "expected"),
    [
        ([1, 2, 3, 4, 5], [1, INF, 3, INF, 5], 9, [(2, INF), (2, INF), (4, INF), (4, INF), (9, 9)]),
        ([1, -INF, 3], [1, 2, 3], 0, [(0, 0), (-INF, 2), (-INF, 2)]),
        ([1, -INF, 3], [INF, 2, INF], 1.5, [(1, INF), (-INF, 2), (-INF, 3)]),
        ([1, 2, 3], [2, 3, INF], 2.5, [(2, 3)] * 3),
        ([1, 2, 3], [2, 3, INF], 0, [(-INF, 1)] * 3),
    ],
)
def test_each_unit_is_seen_through_the_limits_that_the_rows_suggest(low, high, centre, expected):
    data = Data.of([ssr.Sample.interval_censored(low, high)], [REAL])
    lanes = repeat((Parts((ssr.margins.Normal(centre, 1e-9),)), key_words(0)), 1)
    (rows,) = take(draw(*lanes, np.zeros(1, np.uint32), samplers=data.assumed_samplers), 0)
    found = np.column_stack(rows.scheme.limits(rows.x))[rows.mask]
    np.testing.assert_allclose(found, expected, atol=1e-6)
