"""The likelihood roots of samples that are drawn from a constrained fit."""

import math
from functools import partial

import jax
import numpy as np

from ssrjax._compilation.hardware import core_count, lanes_for
from ssrjax._compilation.kernel import put, take
from ssrjax._compilation.parallel import in_parallel, one_batch
from ssrjax._compilation.progress import Progress
from ssrjax._inference.calibration.hypothesis import hypothesis_that
from ssrjax._inference.calibration.profile import Tested, unsigned_root
from ssrjax._inference.calibration.supremum import Surface
from ssrjax._inference.fits import Fits
from ssrjax._model.drawing import draw, for_likelihood
from ssrjax._model.schemes.batches import batch_counts
from ssrjax._model.targets.base import Target
from ssrjax._numerics.derivatives import MOST_UNROLLED
from ssrjax._numerics.random import key_words

# Roots this close are equal but for the solver's error. Passes and fails give many equal roots.
TIE = 1e-3
# Replicates, counting the data as one: for a small model and sample, for a larger or one in
# batches, and for a simulated run or a sample of thousands.
_MANY, _FEWER, _FEWEST = 2000, 1000, 200
_SMALL_SAMPLE, _LARGE_SAMPLE = 128, 4000
# A high level gets more replicates, so that this many lie beyond its critical value.
_LEAST_BEYOND, _MOST = 10, 20_000
# A few lanes climb long after the rest, so several batches climb together.
_BATCHES_AT_ONCE = 32


def replicate_count(fits: Fits, tail: float = 0.05) -> int:
    """How many samples a test draws, if it is to reject with the probability `tail`."""
    rows = max(fits.problem.data.sizes)
    is_small = rows <= _SMALL_SAMPLE and len(fits.problem.free) <= MOST_UNROLLED
    is_small &= not any(batch_counts(fits.problem.data.schemes))
    is_costly = fits.seeds is not None or rows > _LARGE_SAMPLE
    usual = _FEWEST if is_costly else _MANY if is_small else _FEWER
    return min(max(usual, math.ceil(round(_LEAST_BEYOND / min(tail, 1 - tail), 6))), _MOST) - 1


class Simulation:
    """Draws `count` samples at a time for a run, from the same uniforms whatever value is tested.

    `sign` is 1 to test whether that value is too low, and −1 whether it is too high. Roots are
    multiplied by it, so a large one always speaks against the value.
    """

    def __init__(self, fits: Fits, target: Target, sign: int, count: int, rounds: int) -> None:
        self._fits, self._target, self._sign, self.count = fits, target, sign, count
        seeds = [0] * len(fits) if fits.seeds is None else fits.seeds.tolist()
        self._keys = np.array([key_words(seed) for seed in seeds])
        self._samplers = fits.problem.data.assumed_samplers
        expected = rounds * count * int((~fits.failed).sum())
        self.progress = Progress("Calibrating", expected, None if fits.seeds is None else False)

    def roots(self, runs: np.ndarray, tested: Tested, floor: np.ndarray) -> np.ndarray:
        """The roots for these runs, as (runs, count). `tested` and `floor` cover all runs.

        A sample whose root was not found gets ∞, which counts against a rejection. A root below
        the run's `floor` is raised to it, because most can be placed below it with little work.
        """
        total, width = len(runs) * self.count, lanes_for(max(s.mask.size for s in self._samplers))
        # Simulated runs already fill the cores.
        threads = core_count() if self._fits.seeds is None else 1
        width *= min(_BATCHES_AT_ONCE, total // width // threads + 1)
        batches = [range(first, min(first + width, total)) for first in range(0, total, width)]
        work = partial(one_batch, partial(self._batch, runs, tested, floor), width=width)
        pieces = [np.empty(0)]
        for piece in in_parallel(work, batches) if threads > 1 else map(work, batches):
            if self._fits.check:
                self._fits.check()
            self.progress.advance(len(piece))
            pieces.append(piece)
        return np.concatenate(pieces).reshape(-1, self.count)

    def _batch(
        self, runs: np.ndarray, tested: Tested, floors: np.ndarray, lanes: np.ndarray
    ) -> np.ndarray:
        place, number = np.divmod(lanes, np.uint32(self.count))
        own = take((tested, floors, self._keys, self._fits.parts), runs[place])
        (working, _, parts), floor, keys, estimate = own
        samples = for_likelihood(
            draw(parts, keys, number, samplers=self._samplers), parts.is_paired
        )
        with np.errstate(all="ignore"):
            claim = hypothesis_that(self._target, working, parts)
            indices = self._fits.problem.indices
            surface, free = (Surface.of(start, samples, indices) for start in (parts, estimate))
            # The constrained fit may lie so far along a ridge that no climb leaves it. So a free
            # climb starts from the data's estimate, and from that fit only if it must.
            top = free.supremum()
            if (lost := ~top.has_arrived).any():
                free, again = jax.tree.map(np.array, free), take(surface, lost)
                put((free, top), lost, (again, again.supremum()))
            sign = self._sign * np.sign(free.at(top.point).landing(claim).excess)
            is_below = (floor >= 0) & (sign <= 0)
            enough = np.where(floor >= 0, top.loglik - floor**2 / 2, np.inf)
            held = surface.supremum(claim, np.where(is_below, -np.inf, enough))
            # A draw from a point mass has no finite slope at the very fit that it came from.
            if (lost := np.isnan(held.loglik) & ~is_below & top.has_arrived).any():
                again, own_claim = take((free.at(top.point), claim), lost)
                put(held, lost, again.supremum(own_claim, enough[lost]))
        # A constrained climb that is cut short overstates a positive root, which is the safe error.
        root = np.where(is_below, floor, np.maximum(sign * unsigned_root(top, held), floor))
        return np.where(top.has_arrived & ~np.isnan(root), root, np.inf)
