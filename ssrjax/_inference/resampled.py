"""One fit's bootstrap."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ssrjax._compilation.kernel import repeat
from ssrjax._compilation.parallel import in_one_queue, over_replicates
from ssrjax._errors import FitError
from ssrjax._inference.bootstrap import Replicates, checked_replicates, is_parametric
from ssrjax._inference.fitted import Fitted
from ssrjax._inference.rules.replicate_notes import spread_notes
from ssrjax._model.targets.base import Target


@dataclass(frozen=True, eq=False)
class Resampled:
    fitted: Fitted
    replicates: Replicates

    @classmethod
    def of(
        cls, fitted: Fitted, count: int, seed: int, resample: str | None, progress: bool | None
    ) -> "Resampled":
        (found,) = cls.of_each([fitted], count, seed, resample, progress)
        return found

    @classmethod
    def of_each(
        cls,
        fits: Iterable[Fitted],
        count: int,
        seed: int,
        resample: str | None,
        progress: bool | None,
    ) -> Iterator["Resampled"]:
        """The cores work on later ones while the caller deals with the first."""
        count, loop = checked_replicates(count), partial(over_replicates, progress=progress)

        def unfitted(fitted: Fitted) -> Resampled:
            parametric, batch = is_parametric(resample, fitted.problem), fitted.batch
            units = repeat(fitted.data.written_out.observed, 1)
            return cls(fitted, Replicates(batch, units, [seed], parametric, loop, batch.estimates))

        ahead, behind = itertools.tee(map(unfitted, fits))
        results = in_one_queue((each.replicates.refits(count) for each in ahead), progress)
        for found, each in zip(results, behind, strict=True):
            yield cls(each.fitted, each.replicates.having(found))

    def answering_for(self, fitted: Fitted) -> "Resampled":
        return Resampled(fitted, self.replicates.answering_for(fitted.batch))

    @property
    def seed(self) -> int:
        return self.replicates.seeds[0]

    @property
    def failed(self) -> int:
        return int(self.replicates.failed[0])

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.replicates.warnings

    def values(self, target: Target) -> np.ndarray:
        return self.replicates.quantity(target).value[0]

    def standard_error(self, target: Target) -> float:
        for note in spread_notes(self.replicates):
            if np.any(note.runs):
                raise FitError(note.message)
        # R and 1 − R share it, and the smaller has the digits.
        values = self.values((self.fitted.estimate(target) > 0.5 and target.complement) or target)
        size = np.nanmax(np.abs(values))
        return float(size * np.nanstd(values / size, ddof=1) if 0 < size < np.inf else size)
