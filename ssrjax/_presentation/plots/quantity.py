"""Which quantity to draw when asked for one, and on what scale."""

from typing import NamedTuple

from ssrjax._inference.rules.base import Coverage
from ssrjax._inference.single_fit import SingleFit
from ssrjax._model.targets import Of
from ssrjax._model.targets.base import Target
from ssrjax._presentation.tables import NEAR_ONE


class Shown(NamedTuple):
    asked: Target
    target: Target
    label: str
    log: bool

    @classmethod
    def of(cls, fit: SingleFit, of: Of) -> "Shown":
        """An R near 1 gives way to 1 − R, and a probability near 0 gets a log axis."""
        asked = fit.target(of)
        if asked.complement is None:
            return cls(asked, asked, asked.name, False)
        target = fit.targets["failure_probability"] if fit.reliability > NEAR_ONE else asked
        label = "Reliability, R" if target.name == "R" else "Failure probability, 1 − R"
        if fit.demand:
            label = ", ".join([label, *fit.demand.in_words("of the {}", "under {}")])
        return cls(asked, target, label, fit.estimate(target) < 1 - NEAR_ONE)

    def coverage(self, level: float, side: str) -> Coverage:
        """That of the target drawn, from that of the one asked for."""
        return Coverage.of(level, side).matching(self.asked).matching(self.target)
