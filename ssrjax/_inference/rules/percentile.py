"""Quantiles of the replicates."""

from ssrjax._inference.bootstrap import Replicates
from ssrjax._inference.rules.base import Ends, IntervalRule, Request, quantiles
from ssrjax._inference.rules.replicate_notes import count_notes, distortion


def ends(replicates: Replicates, request: Request) -> Ends:
    low, high = quantiles(replicates.quantity(request.target).value, request.coverage.tails)
    notes = count_notes(replicates, request) + distortion(replicates, request, "percentile")
    return Ends(low, high, notes)


RULE = IntervalRule("percentile", "percentile", "bootstrap", ends)
