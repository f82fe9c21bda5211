"""Quantiles of the replicates, reflected about the estimate on the working scale."""

from ssrjax._inference.bootstrap import Replicates
from ssrjax._inference.rules.base import Ends, IntervalRule, Request, quantiles
from ssrjax._inference.rules.replicate_notes import count_notes, distortion, no_width


def ends(replicates: Replicates, request: Request) -> Ends:
    fits = replicates.fits
    estimate, own = (fits.on_scale(each.quantity(request.target)) for each in (fits, replicates))
    reflected = 2 * estimate.working - quantiles(own.working, request.coverage.tails[::-1])
    low, high = estimate.restore(reflected)
    notes = count_notes(replicates, request) + distortion(replicates, request, "basic")
    return Ends(low, high, [*notes, no_width(replicates, request, low, high, "basic")])


RULE = IntervalRule("basic", "basic", "bootstrap_basic", ends)
