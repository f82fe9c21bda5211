"""Quantiles of a posterior's draws."""

import numpy as np

from ssrjax._inference.bayes.draws import Draws
from ssrjax._inference.rules.base import Ends, IntervalRule, Request, quantiles, too_few


def ends(draws: Draws, request: Request) -> Ends:
    values = draws.quantity(request.target).value
    low, high = quantiles(values, request.coverage.tails)
    return Ends(low, high, [too_few(np.array(values.shape[1]), request.coverage, "draws")])


RULE = IntervalRule("equal_tailed", "equal-tailed", "equal_tailed", ends)
