"""What can be estimated, and the scale on which each quantity's intervals are built."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ssrjax._engine.replicates import Replicates
from ssrjax._errors import choose
from ssrjax._model.model import PARTS, probability
from ssrjax._numerics.domain import POSITIVE, REAL, UNIT, Domain
from ssrjax._numerics.elementary import Real


class Quantity(NamedTuple):
    """One quantity, for one fit or for an array of them.

    `working` is its logit for a probability, its log if it is strictly positive, else itself.
    """

    value: Real
    working: Real
    domain: Domain
    working_error: Real = None

    @property
    def error(self) -> Real:
        """The standard error of the value itself."""
        if self.domain == UNIT_INTERVAL:
            return self.working_error * self.value * probability(-self.working)
        return self.working_error * (self.value if self.domain == POSITIVE else 1)

    def plain(self) -> "Quantity":
        """The same quantity with intervals built on its own scale, as the 2026 paper has them."""
        error = None if self.working_error is None else self.error
        return Quantity(
            self.value, self.value, Domain(self.domain.low, self.domain.high, "low"), error
        )

    def restore(self, working: Real) -> Real:
        """The value for a point on the working scale, inside the domain."""
        if self.domain == UNIT_INTERVAL:
            return probability(working)
        if self.domain == POSITIVE:
            # exp(log x) can miss x, and a fixed parameter's interval with it.
            return np.where(working == self.working, self.value, _exp(working))
        return np.clip(working, self.domain.low, self.domain.high)


# The domain of R, told apart from that of a parameter that happens to lie in (0, 1).
@dataclass(frozen=True)
class _Probabilities(Domain):
    pass


UNIT_INTERVAL = _Probabilities(UNIT.low, UNIT.high)
COMPLEMENTS = {"R": "failure_probability", "failure_probability": "R"}


def quantities(estimates: Replicates, errors: Replicates | None = None) -> dict[str, Quantity]:
    """Every valid `of`: the parameters, with log a beside a, then R and 1 − R."""
    found = {}
    for k, (role, part) in enumerate(zip(PARTS, estimates.parts, strict=True)):
        for (name, domain), (field, value) in zip(
            part.parameters.items(), part.field_values.items(), strict=True
        ):
            error = None if errors is None else errors.parts[k].field_values[field]
            if field != name:
                found[f"{role}.{name}"] = Quantity(_exp(value), value, POSITIVE, error)
                found[f"{role}.{field}"] = Quantity(value, value, REAL, error)
            elif domain == POSITIVE:
                relative = None if error is None else error / value
                found[f"{role}.{name}"] = Quantity(value, np.log(value), domain, relative)
            else:
                found[f"{role}.{name}"] = Quantity(value, value, domain, error)
    error = None if errors is None else errors.log_odds
    for name, odds in (("R", estimates.log_odds), ("failure_probability", -estimates.log_odds)):
        found[name] = Quantity(probability(odds), odds, UNIT_INTERVAL, error)
    return found


def pick(found: dict[str, Any], of: str) -> Any:
    return found[choose("quantity", of, found)]


def _exp(value: Real) -> Real:
    with np.errstate(over="ignore"):
        return np.exp(value)
