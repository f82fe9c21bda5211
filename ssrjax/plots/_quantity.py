"""Which quantity to draw when asked for one, and on what scale."""

from typing import NamedTuple

from ssrjax._analysis.fit import Fit
from ssrjax._analysis.quantities import pick, quantities
from ssrjax._model.system import SINGLE
from ssrjax.plots._axes import NEAR_ONE

# A bound on one side of R is a bound on the other side of 1 − R.
OPPOSITE = {"lower": "upper", "upper": "lower", "both": "both"}


class Shown(NamedTuple):
    name: str
    label: str
    log: bool

    @classmethod
    def of(cls, fit: Fit, of: str) -> "Shown":
        """An R near 1 gives way to 1 − R, and a probability near 0 gets a log axis."""
        known = quantities(fit._estimates)
        pick(known, of)
        if of not in ("R", "failure_probability"):
            return cls(of, of, False)
        name = "failure_probability" if fit.reliability > NEAR_ONE else of
        label = "Reliability, R" if name == "R" else "Failure probability, 1 − R"
        if fit.model.system != SINGLE:
            label += ", of the {}-out-of-{} system".format(*fit.model.system)
        return cls(name, label, bool(known[name].value < 1 - NEAR_ONE))
