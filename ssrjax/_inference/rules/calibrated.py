"""The calibrated interval: where the likelihood root r equals a quantile of its simulated law.

This is the constrained parametric bootstrap of Lee and Young (2005).
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from ssrjax._compilation.effort import one_off
from ssrjax._errors import Message
from ssrjax._inference.calibration import inference
from ssrjax._inference.calibration.inference import Calibrated
from ssrjax._inference.calibration.simulation import replicate_count
from ssrjax._inference.data import Data
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules import profile
from ssrjax._inference.rules.base import NORMAL, Ends, IntervalRule, Note, Request, too_few
from ssrjax._model.schemes.assumed import ASSUMED_LIMITS
from ssrjax._model.targets.base import Target
from ssrjax._model.targets.parameter import parameters_of

# Fewer unsolved replicates than this share change a 95% bound by less than chance does.
_NOTABLE = 0.005


def ends(fits: Fits, request: Request) -> Ends:
    profile.check_applies(fits, request)
    target, coverage, _ = request
    own, tail = target.underlying, coverage.tails[0]
    with _simulating(fits, target):
        found = [
            fits.memo.of(
                (own, sign, tail, coverage.extra),
                partial(inference.bounds, fits, own, sign, tail, coverage.extra),
            )
            for sign in request.signs
        ]
    low, high = (fits.quantity(target).restore(target.sign * found[end].value) for end in (0, -1))
    count = np.full(len(fits), replicate_count(fits, tail))
    notes = [note for each in found for note in _notes(fits, target.name, each)]
    return Ends(low, high, [*notes, too_few(count, coverage, "replicates")])


def p_values(
    fits: Fits, request: Request, working: float, pool: int = 1
) -> tuple[np.ndarray, list[Note]]:
    """Each run's p-value for this working value of the target, on the request's one side."""
    target, (sign,) = request.target, request.signs
    with _simulating(fits, target):
        found = inference.p_values(
            fits, target.underlying, sign, target.sign * working, replicate_count(fits), pool
        )
    return found.value, _notes(fits, target.name, found)


@contextmanager
def _simulating(fits: Fits, target: Target) -> Iterator[None]:
    """A block of thousands of fits. The estimate is needed only once, so it is found before."""
    with np.errstate(all="ignore"):
        fits.quantity(target)
        with one_off(False):
            yield


def _notes(fits: Fits, name: str, found: Calibrated) -> list[Note]:
    simpler = "Try a family with fewer parameters, or fix one."
    lost = Message(f"The likelihood could not be maximised with {name} held fixed.", simpler)
    blocked = Message(
        f"The likelihood is too flat to bound {name}: no value that was reached could be rejected.",
        simpler,
    )
    unsolved = Message(
        f"In {found.unsolved.max():.1%} of the simulated samples, the likelihood's supremum was "
        "not found. They count against the data, so the result errs on the safe side."
    )
    data = fits.problem.data
    return [
        *_floor_notes(fits),
        Note(np.isnan(found.value), lost, fatal=True),
        Note(found.is_blocked, blocked),
        Note(found.unsolved > _NOTABLE, unsolved),
        Note(isinstance(data, Data) and data.samplers is None, ASSUMED_LIMITS),
    ]


def _floor_notes(fits: Fits) -> list[Note]:
    """Notes for the runs whose estimate of a shape lies below the least that the root allows."""
    parts, notes = fits.problem.parts, []
    moving = {(k, each.field) for each in fits.problem.free for k in each.owners}
    for shape in parameters_of(parts):
        margin = parts.margins[min(shape.member, len(parts.margins) - 1)]
        floor = margin.regular_floors.get(shape.leaf)
        if floor is None or (shape.member, margin.location) not in moving:
            continue
        if not (below := fits.quantity(shape).value < floor).any():
            continue
        estimate = fits.with_error(shape, robust=False)
        most = estimate.restore(estimate.working + NORMAL.inv_cdf(0.95) * estimate.working_error)
        limit = (
            f"{shape.name} to be at least {floor:g}, because the likelihood has no limit below that"
        )
        remedy = f"Fix {margin.location}, or use a family whose support does not move."
        refusal = Message(f"A bound needs {limit}. This fit clearly has less.", remedy)
        notes.append(Note(below & ~(most >= floor), refusal, fatal=True))
        notes.append(Note(below, Message(f"The bound takes {limit}. Its estimate is less.")))
    return notes


RULE = IntervalRule("calibrated", "calibrated", "calibrated", ends)
