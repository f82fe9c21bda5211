"""Which quantity to draw when asked for one, and on what scale."""

from typing import NamedTuple

from ssrjax._inference.rules.base import Coverage
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.targets import Of
from ssrjax._model.targets.base import Target
from ssrjax._presentation.tables import NEAR_ONE


class Shown(NamedTuple):
    """The quantity that was `asked` for, the `target` drawn for it, and that target's axis."""

    asked: Target
    target: Target
    label: str
    log: bool

    @classmethod
    def of(cls, fit: SingleFit, of: Of) -> "Shown":
        """Choose what to draw: 1 − R in place of an R near 1, on a log axis if it is near 0."""
        asked = fit.target(of)
        if asked.complement is None:
            return cls(asked, asked, asked.name, False)
        target = fit.targets["failure_probability"] if fit.reliability > NEAR_ONE else asked
        label = "Reliability, R" if target.name == "R" else "Failure probability, 1 − R"
        label = ", ".join([label, *fit.demand.in_words("of the {}", "under {}")])
        return cls(asked, target, label, fit.estimate(target) < 1 - NEAR_ONE)

    def coverage(self, level: float, side: str) -> Coverage:
        """Return the level and side for the drawn target. A lower bound on R is upper on 1 − R."""
        return Coverage.of(level, side).matching(self.asked).matching(self.target)
