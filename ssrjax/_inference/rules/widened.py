"""The interval for grouped rows, which have no likelihood: that without groups, made wider."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ssrjax._inference.data import Data
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules.base import Ends, Request
from ssrjax._model.targets.reliability import Reliability


def ends(fits: Fits, request: Request, without_groups: Callable[[Fits, Request], Ends]) -> Ends:
    """The interval of one run. `without_groups` is the rule to start from."""
    from scipy.special import stdtrit

    (target, coverage, _), data = request, fits.problem.data
    assert isinstance(data, Data)
    assert len(fits) == 1
    plain, units = ungrouped(fits), max(data.sizes)
    robust = fits.by_likelihood.error(target.underlying, True)[0]
    model = plain.by_likelihood.error(target.underlying, False)[0]
    # Where the errors say nothing, assume the worst: that the rows of a group are copies of one.
    ratio = robust / model if robust > 0 and model > 0 else np.sqrt(units / data.group_count)
    tail = min(coverage.tails[0], 0.5 - 1e-9)
    factor = float(max(ratio, 1) * stdtrit(data.group_count - 1, tail) / stdtrit(units - 1, tail))
    if isinstance(target, Reliability):
        # Far from the data, the widened distance in logit R would outgrow logit R itself, so that a
        # lighter load got a lower bound. So the distance is taken in the bound's own statistic.
        extra = (factor - 1) * max(coverage.z, 0)
        return without_groups(plain, Request(target, coverage._replace(extra=extra)))
    found = without_groups(plain, Request(target, coverage))
    estimate = plain.by_likelihood.quantity(target)
    ends = target.scale.working(np.array([found.low, found.high]))
    with np.errstate(invalid="ignore"):
        wider = estimate.restore(estimate.working + factor * (ends - estimate.working))
    return found._replace(low=np.fmin(wider[0], found.low), high=np.fmax(wider[1], found.high))


def ungrouped(fits: Fits) -> Fits:
    """The same fits, as if their rows were independent."""
    assert isinstance(fits.problem.data, Data)
    problem = replace(fits.problem, data=replace(fits.problem.data, groups=None))
    samples = tuple(replace(each, group=None) for each in fits.samples)
    return fits.memo.of("ungrouped", lambda: Fits(fits.parts, problem, samples))
